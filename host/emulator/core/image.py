"""An ELF file as it lies in a chip's flash and RAM."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from vpsvm.trainer.support.errors import InputError, require

FLASH_START, RAM_START = 0x0800_0000, 0x2000_0000
"""As on every STM32. Code for the other 32-bit cores is linked likewise."""

_ROOM_32_BIT = range(FLASH_START, 0x1000_0000), range(RAM_START, 0x3000_0000)
# The addresses at which an ELF file may place flash and RAM.
_ROOM = {
    "EM_ARM": _ROOM_32_BIT,
    "EM_RISCV": _ROOM_32_BIT,
    "EM_AVR": (range(0x80_0000), range(0x80_0000, 0x81_0000)),
}


@dataclass(frozen=True)
class Symbol:
    name: str
    address: int
    size: int


@dataclass(frozen=True, eq=False)
class Image:
    """A linked program."""

    path: Path
    flash_start: int
    flash: bytes
    """What a programmer would write, from the start of flash. It may exceed the chip's."""
    variables: Mapping[int, bytes]
    """By address, what RAM holds once start-up code has run."""
    symbols: Mapping[str, Symbol]
    functions: tuple[Symbol, ...]
    """In order of address."""

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Image":
        """Load an ELF file that was linked for one of our cores."""
        try:
            with Path(path).open("rb") as file:
                return cls._from_elf(Path(path), ELFFile(file))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Build it again.") from error
        except ELFError as error:
            raise InputError(f"{path} is not a whole ELF file. Build it again.") from error

    @classmethod
    def _from_elf(cls, path: Path, elf: ELFFile) -> "Image":
        foreign = f"{path} was not linked for an STM32. Build it with `vpsvm build`."
        require(elf["e_machine"] in _ROOM, foreign)
        in_flash, in_ram = _ROOM[elf["e_machine"]]
        flash, variables = bytearray(), {}
        for segment in elf.iter_segments("PT_LOAD"):
            content, start = segment.data(), segment["p_paddr"]
            if segment["p_vaddr"] in in_ram:
                require(segment["p_vaddr"] + segment["p_memsz"] <= in_ram.stop, foreign)
                variables[segment["p_vaddr"]] = content.ljust(segment["p_memsz"], b"\0")
            if content and start in in_flash:
                offset = start - in_flash.start
                flash = flash.ljust(offset, b"\xff")
                flash[offset : offset + len(content)] = content
        require(flash, foreign)

        symbols, functions = {}, {}
        table = elf.get_section_by_name(".symtab")
        for entry in table.iter_symbols() if isinstance(table, SymbolTableSection) else ():
            is_function = entry["st_info"]["type"] == "STT_FUNC"
            # The lowest bit of a function's address only marks it as Thumb code.
            address = entry["st_value"] & ~1 if is_function else entry["st_value"]
            symbols[entry.name] = Symbol(entry.name, address, entry["st_size"])
            if is_function:
                functions[address] = symbols[entry.name]
        ordered = tuple(functions[address] for address in sorted(functions))
        return cls(path, in_flash.start, bytes(flash), variables, symbols, ordered)

    @property
    def variable_bytes(self) -> int:
        return sum(map(len, self.variables.values()))

    def symbol(self, name: str) -> Symbol:
        """Return a function, variable or linker symbol."""
        require(name in self.symbols, f"{self.path} has no symbol {name}. Build it again.")
        return self.symbols[name]

    def function_at(self, address: int) -> str:
        """Return the name of the function that holds `address`, or else the address."""
        after = bisect_right(self.functions, address, key=lambda function: function.address)
        inside = after and address - self.flash_start < len(self.flash)
        return self.functions[after - 1].name if inside else f"{address:#010x}"
