import re
import shlex
import subprocess
import sys

import pytest

COMMANDS = [
    *("demo", "deploy", "train", "evaluate", "predict", "generate", "build", "flash", "validate"),
    *("stream", "explore", "augment", "capture", "fetch", "report", "doctor", "boards", "inspect"),
    *("simulate", "identify enrol", "identify query", "identify evaluate"),
]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_uses_real_options(vpsvm, command):
    result = vpsvm(*command.split(), "--help")
    example = re.search(rf"Example: (vpsvm {command}\b.*?)\n\n", result.out, re.DOTALL)[1]
    options = result.out[result.out.index("Options:") :]
    for flag in ["--json", *(word for word in shlex.split(example) if word.startswith("-"))]:
        assert re.search(rf"\s{flag}\b", options)


def test_help_loads_no_heavy_library():
    script = "import sys, vpsvm.host.cli.app as app; app.run(['--help']); print(*sys.modules)"
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    loaded = set(shown.stdout.splitlines()[-1].split())
    assert "vpsvm.host.cli.deploy" in loaded
    assert not loaded & {"numpy", "scipy", "sklearn", "matplotlib", "platformio", "unicorn"}


@pytest.mark.parametrize("arguments", [["nothing"], ["train"], ["demo", "--no-such-option"]])
def test_bad_usage_has_status_2(vpsvm, arguments):
    result = vpsvm(*arguments)
    assert (result.status, result.out) == (2, "")
    assert "for help" in result.err


def test_a_missing_file_gets_one_line(vpsvm, tmp_path):
    result = vpsvm("evaluate", tmp_path / "none.json", tmp_path)
    assert result.status == 2
    assert re.fullmatch(r"error: .*none\.json: no such model file.*\n", result.err)
