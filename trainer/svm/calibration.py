"""The ranges seen in training, from which fixed-point scales are chosen."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import Classifier

_MAX_ROWS = 20_000
# A rare glitch should saturate rather than cost every other window its resolution.
_QUANTILE = 0.9995


@dataclass(frozen=True, eq=False)
class Calibration:
    """Magnitudes that all but the rarest training windows stay within."""

    input_peak: float
    """Of any input value."""
    input_levels: Floats
    """The mean of each channel, then of each scalar feature."""
    input_spreads: Floats
    """The standard deviation about each level."""
    feature_peaks: Floats
    """Of each scaled feature."""
    score_peak: float


def calibrate(classifier: Classifier, windows: Floats) -> Calibration:
    """Measure the ranges of `classifier` on its training windows."""
    windows = np.asarray(windows[:: -(-len(windows) // _MAX_ROWS)], dtype=np.float64)
    signals, extras = classifier.layout.split(windows)

    def peak(magnitudes: Floats) -> Floats:
        return np.quantile(magnitudes, _QUANTILE, axis=0, method="higher")

    return Calibration(
        input_peak=float(peak(np.abs(windows).max(axis=1))),
        input_levels=np.concatenate([signals.mean(axis=(0, 2)), extras.mean(axis=0)]),
        input_spreads=np.concatenate([signals.std(axis=(0, 2)), extras.std(axis=0)]),
        feature_peaks=peak(np.abs(classifier.embed(windows))),
        score_peak=float(peak(np.abs(classifier.scores(windows)).max(axis=1))),
    )
