"""Warns when a model is run on data that is unlike what it was trained on."""

from collections.abc import Sequence

import numpy as np

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNREADABLE, StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import listening, log, muted

_MUCH = 0.2
"""The share of strange windows worth a warning. Data like that of training has a few percent."""
_MOST_WINDOWS = 2000
_EXCERPTS = 12
_EXCERPT_SPANS = 30
_OTHER_UNIT = 5
"""A signal so many times larger or smaller than in training suggests another unit."""


def warn_of_unfamiliar_windows(model: Model, windows: Floats, name: str) -> None:
    """Warn if much of the data of this name is strange, unless the model itself says so."""
    if model.guard is None or model.says_unknown or not len(windows):
        return
    layout, sample = model.classifier.layout, windows[:: -(-len(windows) // _MOST_WINDOWS)]
    strange = model.guard.novelty(sample, layout) > 1
    if strange.mean() < _MUCH:
        return
    spreads = layout.split(sample[strange].astype(np.float64))[0].std(axis=(0, 2))
    gain = float(np.median(spreads / [each.ranges.spread for each in model.guard.channels]))
    cause = "Look for noise, hum, clipping or another kind of sensor"
    if not gain:
        cause = "They are flat: check the sensor"
    elif not 1 / _OTHER_UNIT < gain < _OTHER_UNIT:
        size = f"{gain:,.0f} times larger" if gain > 1 else f"{1 / gain:,.0f} times smaller"
        cause = f"They are about {size}: check the unit"
    log.warning(
        f"{strange.mean():.0%} of the windows of {name} are unlike anything in training, so their "
        f"labels mean little. {cause}. To have them called unknown, train with --unknown."
    )


def warn_of_unfamiliar(model: Model, recordings: Sequence[StoredRecording]) -> None:
    """Do the same for a stream's recordings, from a few excerpts however long they are."""
    front_end = model.front_end
    if model.guard is None or model.says_unknown or not isinstance(front_end, StreamingFrontEnd):
        return
    chosen = recordings[:: -(-len(recordings) // _EXCERPTS)] if recordings else ()
    windows: list[Floats] = [np.zeros((0, front_end.layout.inputs))]
    with muted(), listening(None):
        for recording in chosen:
            for excerpt in _excerpts(recording, front_end, _EXCERPTS // len(chosen)):
                rows = front_end.detect(excerpt)
                readable = slice(None) if rows.labels is None else rows.labels != UNREADABLE
                windows.append(rows.windows[readable])
    name = recordings[0].name if len(recordings) == 1 else "the recordings"
    warn_of_unfamiliar_windows(model, np.concatenate(windows), name)


def _excerpts(whole: StoredRecording, front_end: StreamingFrontEnd, most: int) -> list[Recording]:
    length = round(
        _EXCERPT_SPANS * (front_end.span + front_end.latency) * whole.rate / front_end.rate
    )
    count = min(most, -(-len(whole) // length))
    starts = np.linspace(0, max(len(whole) - length, 0), count).astype(int)
    pieces = (whole.read(start, min(start + length, len(whole))) for start in starts)
    excerpts = [
        Recording(whole.name, piece, whole.rate, whole.channels, whole.units) for piece in pieces
    ]
    return (
        [resample(each, front_end.rate) for each in excerpts] if front_end.resamples else excerpts
    )
