"""Sizes the firmware's stack and queues from the model, and refuses what cannot fit the chip."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from elftools.dwarf.callframe import FDE
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection

from vpsvm.codegen.generation import GeneratedCode
from vpsvm.host.boards.parts import Part
from vpsvm.host.link.protocol import CHUNK_BYTES
from vpsvm.host.toolchain.compilers import Toolchain
from vpsvm.trainer.support.errors import require

# The firmware around the model takes at least this much; the linker has the last word.
_OWN_FLASH = 3500
_OWN_RAM = 1000
_OWN_STACK = 512
"""Its deepest calls, and on top of them an interrupt that saves the FPU's registers."""

_QUEUE_SECONDS = 0.25
_QUEUE_LENGTHS = (512, 1024, 2048, 4096, 8192)


@dataclass(frozen=True)
class MemoryPlan:
    stack_bytes: int
    queue_length: int
    """ADC counts that may wait to be read."""


def plan_memory(
    code: GeneratedCode, part: Part, toolchain: Toolchain, standalone: bool
) -> MemoryPlan:
    """Compile the model alone to learn its needs. Raises `InputError` if they exceed the chip."""
    interface = code.interface
    value_bytes = interface.input_dtype().itemsize
    require(
        interface.stream_channels * value_bytes <= CHUNK_BYTES,
        f"The model has {interface.stream_channels} channels, but the firmware's link carries "
        f"{CHUNK_BYTES // value_bytes} at most. Choose fewer with --channel.",
    )
    flash, ram, frames = _compiled_sizes(code, toolchain)
    waiting = standalone * interface.stream_channels * interface.stream_rate * _QUEUE_SECONDS
    plan = MemoryPlan(
        # An eighth to spare, for another release of the compiler.
        stack_bytes=_OWN_STACK + 64 * math.ceil(frames * 1.125 / 64),
        queue_length=next((n for n in _QUEUE_LENGTHS if n >= waiting), _QUEUE_LENGTHS[-1]),
    )
    buffers = interface.input_length * value_bytes + 2 * plan.queue_length
    part.require_room(_OWN_FLASH + flash, _OWN_RAM + ram + buffers + plan.stack_bytes)
    return plan


def _compiled_sizes(code: GeneratedCode, toolchain: Toolchain) -> tuple[int, int, int]:
    """Return the bytes of flash, of RAM with the stream's state, and of the stack."""
    name = code.interface.name
    state = f"\n{name}_stream sized_stream = {{0}};\n" if code.interface.stream_channels else ""
    with TemporaryDirectory(prefix="vpsvm-") as scratch:
        source = Path(scratch, f"{name}.c")
        source.write_text(code.source + state, encoding="utf-8")
        source.with_suffix(".h").write_text(code.header, encoding="utf-8")
        flags = ("-c", "-g", "-ffunction-sections")
        with toolchain.compile([source], source.with_suffix(".o"), *flags).open("rb") as file:
            elf = ELFFile(file)
            loaded = [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC]
            flash = sum(s["sh_size"] for s in loaded if s["sh_type"] == "SHT_PROGBITS")
            ram = sum(s["sh_size"] for s in loaded if s["sh_flags"] & SH_FLAGS.SHF_WRITE)
            return flash, ram, _frame_bytes(elf)


def _frame_bytes(elf: Any) -> int:
    """Add up the frames along the deepest chain of calls.

    Generated C has no recursion and no pointers to functions. Each function has a section of its
    own, so the relocations tell which it may call.
    """
    symbols = elf.get_section_by_name(".symtab")
    targets: dict[int, dict[int, int]] = defaultdict(dict)
    for section in elf.iter_sections():
        if isinstance(section, RelocationSection):
            for each in section.iter_relocations():
                target = symbols.get_symbol(each["r_info_sym"])["st_shndx"]
                targets[section["sh_info"]][each["r_offset"]] = target

    owners, frames = targets[elf.get_section_index(".debug_frame")], {}
    for entry in elf.get_dwarf_info(relocate_dwarf_sections=False).CFI_entries():
        if isinstance(entry, FDE):  # Its third word is the address of its function.
            rows = entry.get_decoded().table
            frames[owners[entry.offset + 8]] = max(row["cfa"].offset or 0 for row in rows)

    @cache
    def deepest(function: int) -> int:
        callees = (set(targets[function].values()) & frames.keys()) - {function}
        return frames[function] + max(map(deepest, callees), default=0)

    return max(map(deepest, frames))
