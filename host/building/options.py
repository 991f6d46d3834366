"""The choices that shape a firmware."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from vpsvm.host.boards.analog import FULL_SCALE, AnalogInput
from vpsvm.host.boards.boards import DEFAULT_BOARD, Board, board_named
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.codegen.interface import Interface
    from vpsvm.trainer.support.arrays import Arithmetic, Floats

DEFAULT_BAUD = 115_200

_TOOLCHAINS = ("auto", "gcc", "zig", "platformio")
_BAUD_RANGE = range(9600, 2_000_001)
_BAUD_TOLERANCE = 0.015
_USUAL_NORMAL_LABELS = ("n", "normal", "ok", "healthy", "good", "idle", "rest", "background")


@dataclass(frozen=True, kw_only=True)
class Standalone:
    """How the firmware classifies its own analog pins while no host is attached."""

    analog: AnalogInput = field(default_factory=AnalogInput)
    """The pins, and how their counts become the model's units."""
    normal: str | None = None
    """The one label that does not blink the LED. By default N, normal or the like, or the first."""

    def conversion(self, interface: "Interface") -> tuple["Floats", "Floats"]:
        """Return each channel's gain and bias from ADC counts to the counts of a q15 stream.

        Parameters
        ----------
        interface : Interface
            That of the generated C.
        """
        units, analog = interface.stream_units, self.analog
        gains = analog.gain * units.scales
        return gains, -analog.offset * gains - units.offsets * units.scales

    def completed(
        self, interface: "Interface", labels: tuple[str, ...], board: Board = DEFAULT_BOARD
    ) -> Self:
        """Return these settings with the defaults filled in, if they suit the model.

        Parameters
        ----------
        interface : Interface
            That of the generated C.
        labels : tuple of str
            The model's.
        board : Board
            Whose ADC is to sample.
        """
        require(
            interface.stream_channels,
            "Stand-alone mode needs a model that takes raw samples. "
            "Train one with --recipe sliding, clips, ecg or spikes.",
        )
        channels, rate = interface.stream_channels, interface.stream_rate
        analog = self.analog.sampling(channels, rate, board.part.clock_hz)
        gains, biases = self.conversion(interface)
        peak = max(FULL_SCALE * abs(gains) + abs(biases))
        require(
            interface.arithmetic == "f32" or peak < 2**30,
            f"--adc-gain {analog.gain:g} is far beyond the fixed-point range of this model.",
        )
        usual = (label for label in labels if label.lower() in _USUAL_NORMAL_LABELS)
        normal = next(usual, labels[0]) if self.normal is None else self.normal
        require(normal in labels, f"--normal {normal!r} is none of the labels {list(labels)}.")
        return type(self)(analog=analog, normal=normal)


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """The keyword arguments of `build_firmware`, as one value."""

    arithmetic: "Arithmetic | None" = None
    board: str = DEFAULT_BOARD.name
    toolchain: str = "auto"
    baud: int = DEFAULT_BAUD
    tables_in_ram: bool = False
    standalone: Standalone | None = None

    def __post_init__(self) -> None:
        require(
            self.toolchain in _TOOLCHAINS,
            f"There is no toolchain {self.toolchain!r}. Use one of {', '.join(_TOOLCHAINS)}.",
        )
        check_baud(self.baud, board_named(self.board))


def check_baud(baud: int, board: Board) -> None:
    """Refuse a rate that the board's serial port cannot make."""
    require(
        baud in _BAUD_RANGE,
        f"--baud {baud} is outside {_BAUD_RANGE.start} to {_BAUD_RANGE.stop - 1}.",
    )
    nearest = board.uart_hz / round(board.uart_hz / baud)
    require(
        abs(nearest / baud - 1) <= _BAUD_TOLERANCE,
        f"The {board.part.name} cannot make --baud {baud} closely enough. "
        f"The nearest rate is {nearest:.0f}.",
    )
