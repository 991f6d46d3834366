"""One row for each core: an instruction set, with its compilers' flags and its emulator."""

from dataclasses import dataclass
from typing import Literal

from vpsvm.host.boards.parts import KB, MB, MHZ, Part
from vpsvm.trainer.support.errors import require

Family = Literal["arm", "riscv", "avr"]


@dataclass(frozen=True, kw_only=True)
class Core:
    """What it takes to compile for a processor and to emulate it."""

    name: str
    title: str
    family: Family
    gcc: str = ""
    """The flags that select it. Empty if we do not use that compiler for it."""
    zig: str = ""
    emulated_as: str
    """Unicorn's name for the processor, or simavr's for the chip."""
    lacks: str = ""
    """A pattern for the instructions that Unicorn runs although the core does not have them."""
    part: Part
    """A large and fast chip with this core. What does not fit that one is refused."""
    tried: str = "Unicorn"
    """Where the tests run its code."""

    @property
    def flags(self) -> dict[str, tuple[str, ...]]:
        """By compiler, the preferred one first."""
        both = {"gcc": self.gcc, "zig": self.zig}
        return {compiler: tuple(flags.split()) for compiler, flags in both.items() if flags}


_DSP_INSTRUCTIONS = (
    r"(sm(la[bdtw]|lal[bdt]|ls[dl]|m|u[as]d|ul[btw])|umaal|pkh|sel|usad|[su]xt(a|b16)|[su]sat16"
    r"|(q|qd|[su][hq]?)(add|sub|asx|sax)).*"
)
_ROWS = (
    Core(
        name="m0plus",
        title="Cortex-M0+",
        family="arm",
        gcc="-mcpu=cortex-m0plus -mthumb -mfloat-abi=soft",
        zig="-target thumb-freestanding-eabi -mcpu=cortex_m0plus",
        emulated_as="ARM_CORTEX_M0",  # The same instruction set.
        lacks=r"cbn?z|it[te]*",
        part=Part("RP2040", 2 * MB, 264 * KB, 133 * MHZ),
        tried="Unicorn, QEMU",
    ),
    Core(
        name="m3",
        title="Cortex-M3",
        family="arm",
        gcc="-mcpu=cortex-m3 -mthumb -mfloat-abi=soft",
        zig="-target thumb-freestanding-eabi -mcpu=cortex_m3",
        emulated_as="ARM_CORTEX_M3",
        lacks=_DSP_INSTRUCTIONS,
        part=Part("STM32F207ZG", 1 * MB, 128 * KB, 120 * MHZ),
    ),
    Core(
        name="m4",
        title="Cortex-M4F",
        family="arm",
        gcc="-mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard",
        zig="-target thumb-freestanding-eabihf -mcpu=cortex_m4+vfp4d16sp",
        emulated_as="ARM_CORTEX_M4",
        part=Part("STM32F429ZI", 2 * MB, 256 * KB, 180 * MHZ),
        tried="Unicorn, QEMU",
    ),
    Core(
        name="m7",
        title="Cortex-M7F",
        family="arm",
        gcc="-mcpu=cortex-m7 -mthumb -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
        zig="-target thumb-freestanding-eabihf -mcpu=cortex_m7+fp_armv8d16sp",
        emulated_as="ARM_CORTEX_M7",
        lacks=r"v.*\.f64.*",
        part=Part("STM32H743ZI", 2 * MB, 1 * MB, 480 * MHZ),
    ),
    Core(
        name="m33",
        title="Cortex-M33F",
        family="arm",
        gcc="-mcpu=cortex-m33 -mthumb -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
        zig="-target thumb-freestanding-eabihf -mcpu=cortex_m33+dsp+fp_armv8d16sp",
        emulated_as="ARM_CORTEX_M33",
        part=Part("RP2350", 4 * MB, 520 * KB, 150 * MHZ),
    ),
    Core(
        name="rv32imc",
        title="RISC-V RV32IMC",
        family="riscv",
        zig="-target riscv32-freestanding-none -mcpu=generic_rv32+m+c",
        emulated_as="RISCV32_SIFIVE_E31",
        lacks=r"(amo\w+|lr|sc)\.w.*",
        part=Part("ESP32-C3", 4 * MB, 400 * KB, 160 * MHZ),
        tried="Unicorn, QEMU",
    ),
    Core(
        name="avr",
        title="8-bit AVR",
        family="avr",
        gcc="-mmcu=atmega1284p",
        emulated_as="atmega1284p",
        part=Part("ATmega1284P", 128 * KB, 16 * KB, 20 * MHZ),
        tried="simavr",
    ),
)
CORES = {core.name: core for core in _ROWS}
M4 = CORES["m4"]


def core_named(name: str) -> Core:
    """Return the row that `--core` names."""
    require(name in CORES, f"There is no core {name!r}. Use one of {', '.join(CORES)}.")
    return CORES[name]
