"""The choices that shape a firmware."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from vpsvm.host.boards.analog import FULL_SCALE, AnalogInput
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.codegen.interface import Interface
    from vpsvm.trainer.support.arrays import Arithmetic

DEFAULT_BAUD = 115_200

_TOOLCHAINS = ("auto", "gcc", "zig", "platformio")
_BAUD_RANGE = range(9600, 2_000_001)
_UART_CLOCK_HZ = 42_000_000
_BAUD_TOLERANCE = 0.015
_USUAL_NORMAL_LABELS = ("n", "normal", "ok", "healthy", "good", "idle", "rest", "background")


@dataclass(frozen=True, kw_only=True)
class Standalone:
    """How the firmware classifies its own analog pins while no host is attached."""

    analog: AnalogInput = field(default_factory=AnalogInput)
    normal: str | None = None
    """The one label that does not blink the LED. By default N, normal or the like, or the first."""

    def completed(self, interface: "Interface", labels: tuple[str, ...]) -> Self:
        """Return these settings with the defaults filled in, if they suit the model."""
        require(
            interface.stream_channels,
            "Stand-alone mode needs a model that takes raw samples. "
            "Train one with --recipe ecg, spikes or sliding.",
        )
        analog = self.analog.sampling(interface.stream_channels, interface.stream_rate)
        peak = (FULL_SCALE + abs(analog.offset)) * abs(analog.gain) * interface.stream_scale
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
    toolchain: str = "auto"
    baud: int = DEFAULT_BAUD
    tables_in_ram: bool = False
    standalone: Standalone | None = None

    def __post_init__(self) -> None:
        require(
            self.toolchain in _TOOLCHAINS,
            f"There is no toolchain {self.toolchain!r}. Use one of {', '.join(_TOOLCHAINS)}.",
        )
        check_baud(self.baud)


def check_baud(baud: int) -> None:
    """Refuse a rate that the board's serial port cannot make."""
    require(
        baud in _BAUD_RANGE,
        f"--baud {baud} is outside {_BAUD_RANGE.start} to {_BAUD_RANGE.stop - 1}.",
    )
    nearest = _UART_CLOCK_HZ / round(_UART_CLOCK_HZ / baud)
    require(
        abs(nearest / baud - 1) <= _BAUD_TOLERANCE,
        f"The chip cannot make --baud {baud} closely enough. The nearest rate is {nearest:.0f}.",
    )
