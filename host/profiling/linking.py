"""Link C functions for the profiler, with only what they need."""

from collections.abc import Sequence
from pathlib import Path

from vpsvm.host.emulator.core.image import Image
from vpsvm.host.toolchain.compilers import Toolchain

_SCRIPT = Path(__file__).with_name("bare.ld")
_MEMORY_FUNCTIONS = Path(__file__).with_name("memory_functions.c")


def link_functions(
    toolchain: Toolchain, sources: Sequence[Path], keep: Sequence[str], elf: Path, *flags: str
) -> Image:
    """Compile `sources` into `elf`, dropping all that the symbols in `keep` do not reach."""
    # Zig has no option for further roots, so the script names them.
    script, roots = elf.with_suffix(".ld"), f"EXTERN({' '.join(keep)})\n"
    script.write_text(roots + _SCRIPT.read_text(encoding="utf-8"), encoding="utf-8")
    toolchain.compile(
        [*sources, _MEMORY_FUNCTIONS],
        elf,
        *("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
        *("-T", str(script), f"-Wl,--entry={keep[0]}"),
        *flags,
        *toolchain.libraries,
    )
    return Image.read(elf)
