"""What the pictures of a model's windows share: axes, names and legends."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpsvm.host.validation.results import Example
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import RecordingFrontEnd
from vpsvm.trainer.support.arrays import Floats

MOST_CLASSES = 8


def time_axis(model: Model) -> tuple[Floats, str]:
    """Return the position of each sample in a window, and its unit."""
    positions = np.arange(model.classifier.layout.length, dtype=np.float64)
    rate, step = model.front_end.window_rate, model.front_end.window_step
    return (positions, f"{step}s") if rate is None else (positions * 1000 / rate, "ms")


def signals_of(model: Model, examples: Sequence[Example]) -> Floats:
    """Return the examples' windows, in shape (examples, channels, samples)."""
    return model.classifier.layout.split(np.array([e.window for e in examples]))[0]


def channel_name(model: Model, channel: int) -> str:
    """Return the name that a channel of the window had in the recordings, or else its number."""
    front_end = model.front_end
    if isinstance(front_end, RecordingFrontEnd) and not front_end.window_content:
        return front_end.channels[channel]
    return f"channel {channel + 1}"


def with_names(model: Model, feature: str) -> str:
    """Return the description of a feature, with each channel's name in place of its number."""

    def named(found: re.Match[str]) -> str:
        first, link, second = found.groups()
        rest = f"{link}{channel_name(model, int(second) - 1)}" if second else ""
        return channel_name(model, int(first) - 1) + rest

    return re.sub(r"channels? (\d+)(?:( and | over )(\d+))?", named, feature)


def by_class(examples: Sequence[Example]) -> dict[int, list[Example]]:
    """Return the examples of as many classes as there are colours."""
    indices = sorted({example.truth for example in examples})[:MOST_CLASSES]
    return {index: [e for e in examples if e.truth == index] for index in indices}


def legend(axes: Axes, below: Figure | None = None) -> None:
    """Name the labelled marks of `axes`, in them or `below` a whole figure."""
    # Given outright, because a label that starts with an underscore is otherwise left out.
    marks = [m for m in (*axes.lines, *axes.collections) if "_child" not in str(m.get_label())]
    labels = [str(mark.get_label()) for mark in marks]
    if below:
        below.legend(marks, labels, loc="outside lower center", ncols=MOST_CLASSES)
    else:
        axes.legend(marks, labels, ncols=2)
