"""Numbers, labels and names, as they appear in the C."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from tests.codegen.models import RELEASED_MODELS, random_model, released
from tests.codegen.running import SHAPES, WARNINGS, run, write
from tests.firmware.builds import motor_model
from tests.support import program
from vpsvm.codegen import generate, rendering
from vpsvm.codegen.literals import c_array, c_float
from vpsvm.trainer import InputError, Model

LABELS = [
    "*/ x /*",
    'say "hi"',
    "back\\",
    "what??/",
    "two\nlines",
    "é1",
    "心房",
    "%s{{ x }}",
    "\t7",
]


def printed(folder, declarations, statements, *sources):
    main = folder / "main.c"
    main.write_text(f"#include <stdio.h>\n{declarations}\nint main(void) {{ {statements} }}\n")
    run(program("gcc"), "-std=c99", *WARNINGS, main, *sources, "-o", folder / "main")
    return subprocess.run([folder / "main"], capture_output=True, check=True).stdout


def test_the_compiler_reads_every_float_back_exactly(tmp_path):
    bits = np.random.default_rng(0).integers(2**32, size=3000, dtype=np.uint32)
    values = np.append(bits.view(np.float32), np.float32([0, -0.0, 1e-45, 3.4028235e38, 1e7, 1]))
    values = values[np.isfinite(values)]
    table = f"static const float values[] = {c_array(values)};"
    assert printed(tmp_path, table, "fwrite(values, sizeof values, 1, stdout);") == values.tobytes()


def test_a_float_literal_is_as_short_as_it_can_be():
    assert [c_float(value) for value in (0.1, 2048, 1e-9)] == ["0.1f", "2048.0f", "1e-09f"]


def test_labels_stay_text(tmp_path):
    code = generate(random_model(length=8, labels=LABELS))
    loop = 'for (int i = 0; i < MODEL_CLASS_COUNT; i++) printf("%s|", model_labels[i]);'
    output = printed(tmp_path, '#include "model.h"', loop, write(code, tmp_path))
    assert output.decode().split("|")[:-1] == LABELS
    assert (code.header + code.source).isascii()


def test_each_label_has_an_enumerator_of_its_own(tmp_path):
    labels = ["walk", "-1", "1", "a b", "A_b", "a b 3", "心房", "7", "?"]
    endings = ["WALK", "MINUS_1", "1", "A_B_3_3", "A_B_4", "A_B_3_5", "6", "7", "8"]
    source = write(generate(random_model(length=8, labels=labels)), tmp_path)
    lines = "".join(f"puts(model_labels[MODEL_LABEL_{ending}]);" for ending in endings)
    assert printed(tmp_path, '#include "model.h"', lines, source).decode().splitlines() == labels


def test_names_that_differ_only_in_case_share_a_program(tmp_path):
    lengths, sources = {"beats": 5, "Beats": 6, "BEATS": 7, "Gait": 8}, []
    for name, length in lengths.items():
        (folder := tmp_path / str(length)).mkdir()
        sources.append(write(generate(random_model(length=length), name), folder))
    includes = "".join(f'#include "{source}"\n' for source in sources)
    prefixes = ("BEATS", "Beats", "beats", "Gait", "GAIT")
    lines = "".join(f'printf("%d", {prefix}_INPUT_LENGTH);' for prefix in prefixes)
    assert printed(tmp_path, includes, lines) == b"56788"


def test_the_header_carries_a_models_notice_as_a_comment(tmp_path):
    notice = "Data by A. Person, under ODC-By. " * 5 + "*/ é ??/ \\"
    code = generate(replace(random_model(length=8), provenance={"notice": notice}))
    assert "\n * Data by A. Person, under ODC-By." in code.header
    run(program("gcc"), "-std=c99", "-fsyntax-only", *WARNINGS, write(code, tmp_path))


def test_the_header_gives_the_order_of_a_streams_channels_as_text(tmp_path):
    model = motor_model()
    front_end = replace(model.front_end, channels=("x */ é??/", "y\\"))
    code = generate(replace(model, front_end=front_end))
    assert re.search(r'sample\[0\]  "x .*\n.*sample\[1\]  "y', code.header)
    header = write(code, tmp_path).with_suffix(".h")
    run(program("gcc"), "-std=c99", "-fsyntax-only", *WARNINGS, header)


@pytest.mark.parametrize(
    "name",
    [
        *("", "2x", "a-b", "a b", "é", "_x", "a__b", "x\n", "../x"),
        *("int", "class", "math", "Float", "endian", "NUL"),
    ],
)
def test_a_name_that_c_or_a_file_system_cannot_take_is_refused(name):
    with pytest.raises(InputError, match="Choose a name such as"):
        generate(random_model(length=8), name)


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("name", [*SHAPES, *RELEASED_MODELS])
def test_the_source_is_tidy(name, arithmetic):
    model = random_model(**SHAPES[name]) if name in SHAPES else released(name)
    code = generate(model, arithmetic=arithmetic)
    most = 100 if name in SHAPES else 120  # Assembly and subscripts have no joint to break at.
    for text in (code.header, code.source):
        assert "\n\n\n" not in text
        assert [line for line in text.split("\n") if len(line) > most or line.endswith(" ")] == []


def test_wrapping_changes_only_white_space_and_the_place_of_comments(tmp_path, monkeypatch):
    def tokens():
        code = generate(released("models-1/ecg"), "a_name_of_forty_characters_is_the_limit0")
        return run(program("gcc"), "-E", "-P", write(code, tmp_path)).split()

    wrapped = tokens()
    monkeypatch.setattr(rendering, "wrapped", str)
    assert tokens() == wrapped


def test_a_saved_model_gives_the_same_text_and_each_arithmetic_its_own_fingerprint(tmp_path):
    model = random_model(basis="discrete", arithmetic="q15")
    model.save(tmp_path / "model.json")
    code = generate(model)
    assert generate(Model.load(tmp_path / "model.json")) == code
    assert code.interface.arithmetic == "q15"
    assert generate(model, arithmetic="f32").interface.fingerprint != code.interface.fingerprint
