import cffi
import pytest

from tests.support import program
from vpsvm.host.toolchain.compilers import arm_toolchain, host_toolchain
from vpsvm.trainer.support.errors import CheckFailed, InputError


@pytest.fixture
def bare_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)


def test_gcc_is_preferred():
    program("arm-none-eabi-gcc")
    assert str(arm_toolchain()).startswith("gcc ")
    assert str(arm_toolchain("zig")).startswith("zig 0.")


def test_zig_stands_in_for_both_compilers(bare_path, tmp_path):
    assert arm_toolchain().name == host_toolchain().name == "zig"
    source = tmp_path / "answer.c"
    source.write_text("int answer(void) { return 42; }\n", encoding="utf-8")
    ffi = cffi.FFI()
    ffi.cdef("int answer(void);")
    library = host_toolchain().shared_library([source], tmp_path / "answer")
    assert ffi.dlopen(str(library)).answer() == 42


def test_a_host_compiler_that_does_not_work_is_passed_over(bare_path, tmp_path):
    stub = tmp_path / "cc"
    stub.write_text("#!/bin/sh\necho No developer tools were found. >&2; exit 1\n", "utf-8")
    stub.chmod(0o755)
    assert host_toolchain().name == "zig"


def test_a_compiler_that_is_not_there_is_explained(bare_path, monkeypatch):
    with pytest.raises(InputError, match="--toolchain zig"):
        arm_toolchain("gcc")
    with pytest.raises(InputError, match="auto, gcc or zig"):
        arm_toolchain("iar")
    monkeypatch.setenv("CC", "tcc -g")
    with pytest.raises(InputError, match="CC names tcc"):
        host_toolchain()


def test_a_failed_compilation_gives_its_first_error(tmp_path):
    source = tmp_path / "broken.c"
    source.write_text("int one(void) { return first; }\nint two = second;\n", encoding="utf-8")
    with pytest.raises(CheckFailed, match=r"broken\.c:1.*first") as failure:
        arm_toolchain().compile([source], tmp_path / "broken.o", "-c")
    assert "\n" not in str(failure.value)
