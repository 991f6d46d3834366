"""Brings a recording in an unknown unit, such as a converter's counts, to the size of a model's."""

from dataclasses import replace

import numpy as np

from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.recipes.ecg.trace import Filters, choose_scale
from vpsvm.trainer.support.progress import log

_PIECES = 16
_PIECE_SECONDS = 10
# A tall signal is always an ECG in another unit. A faint one may be a loose lead or asystole.
_TOO_TALL = 16
_TOO_FAINT = 128


def at_model_size(recording: StoredRecording, scale: float) -> StoredRecording:
    """Return one lead as it is, or centred and rescaled if `scale` counts a unit are far off."""
    length = min(round(_PIECE_SECONDS * recording.rate), len(recording))
    if recording.units == ("mV",) or length < 2 * recording.rate:
        return recording
    starts = np.unique(np.linspace(0, len(recording) - length, _PIECES).astype(int))
    pieces = np.array([recording.read(start, start + length)[:, 0] for start in starts])
    present = pieces[np.isfinite(pieces)]
    if not len(present) or not np.ptp(present):
        return recording
    gain, offset = choose_scale(list(pieces), recording.rate) / scale, float(np.median(present))
    if 1 / _TOO_TALL < gain < _TOO_FAINT and abs(offset) * scale < Filters.COUNT_LIMIT / 2:
        return recording
    log.warning(
        f"{recording.name} seems to be in another unit than the model's, so each sample is taken "
        f"as (sample {-offset:+g}) * {gain:g}. Do the same before a device's stream."
    )
    return replace(
        recording, read=lambda start, stop: (recording.read(start, stop) - offset) * gain
    )
