"""The self-test passes on sound code, and fails on code that is wrong."""

import re
import subprocess
from dataclasses import replace

import pytest

from tests.codegen.models import RELEASED_STREAMS, random_model, released
from tests.codegen.running import SELF_TEST_MAIN, SHAPES, WARNINGS, compiler_for, run
from tests.support import program
from vpsvm.host import write_code
from vpsvm.host.profiling.avr import AvrProfiler
from vpsvm.host.profiling.linking import link_functions

WINDOW_CASES = 4


def self_test_status(folder):
    (folder / "main.c").write_text(SELF_TEST_MAIN)
    run(program("gcc"), "-std=c99", *WARNINGS, *folder.glob("*.c"), "-o", folder / "main")
    return subprocess.run([folder / "main"]).returncode


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_self_test_passes(shape, arithmetic, tmp_path):
    write_code(random_model(**SHAPES[shape]), tmp_path, "beats", arithmetic, self_test=True)
    assert self_test_status(tmp_path) == 0


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_the_self_test_finds_a_corrupted_constant(arithmetic, tmp_path):
    write_code(random_model(), tmp_path, "beats", arithmetic, self_test=True)
    source = tmp_path / "beats.c"
    source.write_text(re.sub(r"(_score_bias\[\w+\] = \{).*\}", r"\g<1>500000}", source.read_text()))
    assert self_test_status(tmp_path) == 1


def test_a_self_test_left_from_another_model_does_not_compile(tmp_path):
    write_code(random_model(length=8), tmp_path, "beats", self_test=True)
    write_code(random_model(length=8, seed=1), tmp_path, "beats")
    with pytest.raises(AssertionError, match="is for another model"):
        self_test_status(tmp_path)


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("name", RELEASED_STREAMS)
def test_it_passes_on_each_stream_and_notices_one_that_is_wrong(name, arithmetic, tmp_path):
    write_code(released(name), tmp_path, "beats", arithmetic, self_test=True)
    events = re.search(r"EVENT_COUNT (\d+)", (tmp_path / "beats_selftest.c").read_text())
    assert int(events[1]) >= 16
    assert self_test_status(tmp_path) == 0

    source, stored = tmp_path / "beats.c", r"(queue->samples\[fed .* = )(.*);"
    source.write_text(re.sub(stored, r"\1fed % 8 ? \2 : 0;", source.read_text()))
    assert self_test_status(tmp_path) > WINDOW_CASES


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_it_passes_on_a_stream_whose_counts_are_finer_than_a_float(arithmetic, tmp_path):
    model = released("models-2/sliding-spectrum")
    views = model.classifier.views
    quantiser = replace(views.quantiser, offsets=(101_325.0,) * len(views.quantiser.offsets))
    classifier = replace(model.classifier, views=replace(views, quantiser=quantiser))
    write_code(replace(model, classifier=classifier), tmp_path, "beats", arithmetic, self_test=True)
    assert self_test_status(tmp_path) == 0


def test_on_an_avr_it_notices_a_product_that_needs_a_wider_int(tmp_path):
    program("simavr")
    write_code(released("models-1/ecg"), tmp_path, "beats", "q15", self_test=True)
    source, gcc = tmp_path / "beats.c", compiler_for("avr", "gcc")

    def status(*flags):
        sources, elf = sorted(tmp_path.glob("*.c")), tmp_path / "test.elf"
        image = link_functions(gcc, sources, ["beats_selftest"], elf, *flags)
        return AvrProfiler(image, gcc.core).call("beats_selftest").result

    assert status("-Waddr-space-convert", "-Werror") == 0
    source.write_text(re.sub(r"(#define BEATS_\w+) INT32_C\((\d+)\)", r"\1 \2", source.read_text()))
    assert status("-w") > WINDOW_CASES
