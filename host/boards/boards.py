"""One row for each board. Its firmware is in the folders of firmware/boards that the row names."""

from dataclasses import dataclass

from vpsvm.host.boards.cores import M4, Core
from vpsvm.host.boards.parts import KB, MHZ, Part
from vpsvm.trainer.support.errors import require


@dataclass(frozen=True, kw_only=True)
class ClockLimits:
    """What the emulator holds an STM32F4's clock tree to, in MHz and at 3.3 V."""

    lowest_vco: int
    lowest_pll_n: int
    apb1: int
    apb2: int
    by_voltage_scale: dict[int, int]
    """The fastest core at each of ST's scales. The fastest of all may need the over-drive too."""
    voltage_scale_at_reset: int
    over_drive: bool = False
    by_wait_states: tuple[int, ...]
    """The fastest core with no wait state, with one, and so on."""


@dataclass(frozen=True, kw_only=True)
class Board:
    """A core with memory, a clock and a programmer."""

    name: str
    """As PlatformIO has it."""
    title: str
    part: Part
    """With the clock at which our firmware runs it."""
    core: Core = M4
    family: str = "stm32f4"
    device_id: int
    """The low 12 bits of DBGMCU_IDCODE."""
    drive_code: str
    """How the page on its ST-Link's drive names it."""
    limits: ClockLimits
    tried: str = "the emulator, QEMU"
    """Where the tests run its firmware."""

    @property
    def uart_hz(self) -> int:
        """The clock of the serial port, whose bus our firmware runs at its limit."""
        return self.limits.apb1 * MHZ


_ROWS = (
    Board(
        name="nucleo_f401re",
        title="Nucleo-F401RE",
        part=Part("STM32F401RE", 512 * KB, 96 * KB, 84 * MHZ),
        device_id=0x433,
        drive_code="0720",
        limits=ClockLimits(
            lowest_vco=192,
            lowest_pll_n=192,
            apb1=42,
            apb2=84,
            by_voltage_scale={2: 84, 3: 60},
            voltage_scale_at_reset=2,
            by_wait_states=(30, 60, 84),
        ),
    ),
    Board(
        name="nucleo_f411re",
        title="Nucleo-F411RE",
        part=Part("STM32F411RE", 512 * KB, 128 * KB, 100 * MHZ),
        device_id=0x431,
        drive_code="0740",
        limits=ClockLimits(
            lowest_vco=100,
            lowest_pll_n=50,
            apb1=50,
            apb2=100,
            by_voltage_scale={1: 100, 2: 84, 3: 64},
            voltage_scale_at_reset=2,
            by_wait_states=(30, 64, 90, 100),
        ),
    ),
    Board(
        name="nucleo_f446re",
        title="Nucleo-F446RE",
        part=Part("STM32F446RE", 512 * KB, 128 * KB, 180 * MHZ),
        device_id=0x421,
        drive_code="0777",
        limits=ClockLimits(
            lowest_vco=100,
            lowest_pll_n=50,
            apb1=45,
            apb2=90,
            by_voltage_scale={1: 168, 2: 144, 3: 120},
            voltage_scale_at_reset=1,
            over_drive=True,
            by_wait_states=(30, 60, 90, 120, 150, 180),
        ),
    ),
)
BOARDS = {board.name: board for board in _ROWS}
DEFAULT_BOARD = BOARDS["nucleo_f401re"]


def board_named(name: str) -> Board:
    """Return the row that `--board` names."""
    require(name in BOARDS, f"There is no board {name!r}. Use one of {', '.join(BOARDS)}.")
    return BOARDS[name]
