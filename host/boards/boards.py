"""One row for each board: a core with memory, a clock and a programmer."""

from dataclasses import dataclass

from vpsvm.host.boards.cores import M4, Core
from vpsvm.host.boards.parts import KB, MHZ, Part


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    """As PlatformIO has it."""
    title: str
    core: Core
    part: Part
    """With the clock at which our firmware runs it."""


_ROWS = (
    Board(
        name="nucleo_f401re",
        title="Nucleo-F401RE",
        core=M4,
        part=Part("STM32F401RE", 512 * KB, 96 * KB, 84 * MHZ),
    ),
)
BOARDS = {board.name: board for board in _ROWS}
DEFAULT_BOARD = BOARDS["nucleo_f401re"]
