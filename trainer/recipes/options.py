"""The choices that recipes take. The command line makes its flags and help from these fields."""

from dataclasses import dataclass, field
from typing import Any


def _option(description: str, metavar: str, **limits: float) -> Any:
    return field(default=None, metadata={"help": description, "metavar": metavar, **limits})


@dataclass(frozen=True, kw_only=True)
class RecipeOptions:
    """Choices for a recipe, each of which it must accept. None leaves the choice to the recipe."""

    classes: tuple[str, ...] | None = _option("ecg, qrs: N,V or N,S,V. Else: which labels.", "A,B")
    model_rate: float | None = _option("The rate that the device will sample at, in Hz.", "HZ")
    window: float | None = _option(
        "sliding, spikes: a window's length; clips: a frame's. In seconds.", "S"
    )
    hop: float | None = _option("sliding: the step between windows, in seconds.", "S")
    smoothing: int | None = _option("sliding: smooth over this many decisions.", "N")
    trigger: float | None = _option(
        "spikes: the height that makes a peak; clips: the least amplitude.", "LEVEL"
    )
    window_channels: int | None = _option(
        "windows: channels in a row, one after another.", "N", min=1
    )
    extras: int | None = _option("windows: scalar features that end a row.", "N", min=0)
    view: str | None = _option(
        "What describes a window: auto, the default for windows, sliding and clips, "
        "or aligned, bank, spectrum, or several joined by +.",
        "NAME",
    )
