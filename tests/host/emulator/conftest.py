from pathlib import Path

import pytest

from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.toolchain.compilers import arm_toolchain

HARNESS = Path(__file__).with_name("harness.h")


@pytest.fixture
def firmware(tmp_path):
    """Link the statements of a program, and any further definitions, with the harness."""

    def link(statements, definitions=""):
        source, toolchain = tmp_path / "program.c", arm_toolchain()
        source.write_text(
            f'#include "{HARNESS.name}"\n{definitions}\n'
            f"__attribute__((noinline)) void program(void) {{ {statements} }}\n",
            encoding="utf-8",
        )
        script = HARNESS.with_suffix(".ld")
        flags = (f"-I{HARNESS.parent}", "-T", str(script), *toolchain.libraries)
        return toolchain.compile([source], tmp_path / "program.elf", *flags)

    return link


@pytest.fixture
def board(firmware):
    """Return the port of an emulator that has started such a program."""

    def start(statements, definitions="", **settings):
        return EmulatedPort(firmware(statements, definitions), **{"timeout": 1, **settings})

    return start
