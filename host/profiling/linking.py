"""Link C functions for the profiler, with only what they need."""

from collections.abc import Sequence
from pathlib import Path

from vpsvm.host.emulator.core.image import Image
from vpsvm.host.toolchain.compilers import Toolchain

_SCRIPT = Path(__file__).with_name("bare.ld")
_MEMORY_FUNCTIONS = Path(__file__).with_name("memory_functions.c")
_AVR_CALLER = Path(__file__).with_name("avr_caller.S")
_ONLY_WHAT_IS_USED = ("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")


def link_functions(
    toolchain: Toolchain, sources: Sequence[Path], keep: Sequence[str], elf: Path, *flags: str
) -> Image:
    """Compile `sources` into `elf`, dropping all that the symbols in `keep` do not reach."""
    if toolchain.core and toolchain.core.family == "avr":
        support, options = _AVR_CALLER, [f"-Wl,--undefined={name}" for name in keep]
    else:
        # Zig has no option for further roots, so the script names them.
        script, roots = elf.with_suffix(".ld"), f"EXTERN({' '.join(keep)})\n"
        script.write_text(roots + _SCRIPT.read_text(encoding="utf-8"), encoding="utf-8")
        support, options = _MEMORY_FUNCTIONS, ["-T", str(script), f"-Wl,--entry={keep[0]}"]
    options += [*_ONLY_WHAT_IS_USED, *flags, *toolchain.libraries]
    return Image.read(toolchain.compile([*sources, support], elf, *options))
