"""Made-up data like the training data, of which a model keeps only the ranges."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vpsvm.codegen.units import Units, input_runs
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats

_COUNT = 128
# A peak of the training data lies about this many standard deviations out.
_PEAK_SPREADS = 4
# Of an error that is uniform over one count.
_ROUNDING_SPREAD = 12**-0.5


def probe_features(model: Model) -> Floats:
    """Return scaled features: some at centres, and some scattered about the mean."""
    peaks = model.calibration.feature_peaks
    scattered = np.random.default_rng(0).normal(size=(_COUNT, len(peaks))) * peaks / _PEAK_SPREADS
    return np.vstack([np.clip(model.classifier.centers[:_COUNT], -peaks, peaks), scattered])


def probe_windows(model: Model) -> Floats:
    """Return windows like those of training, as far as the model knows them."""
    return _noise_windows(model) if model.classifier.views else _flattest_windows(model)


def _noise_windows(model: Model) -> Floats:
    """Return noise of each channel's level and spread, from rough to smooth."""
    layout, ranges, rng = model.classifier.layout, model.calibration, np.random.default_rng(0)
    noise = rng.normal(size=(_COUNT, layout.inputs))
    widths = np.geomspace(0.3, max(layout.length / 16, 1), _COUNT)
    smooth = np.array([gaussian_filter1d(*each) for each in zip(noise, widths, strict=True)])
    levels, spreads = np.repeat([ranges.input_levels, ranges.input_spreads], input_runs(layout), 1)
    return levels + spreads * smooth / np.sqrt(np.mean(smooth**2, axis=1, keepdims=True))


def _flattest_windows(model: Model) -> Floats:
    """Return the flattest windows that have `probe_features`, within the training range."""
    classifier, ranges, points = model.classifier, model.calibration, probe_features(model)
    layout, transform = classifier.layout, classifier.transform
    features = classifier.offset + np.divide(
        points, classifier.scale, out=np.zeros_like(points), where=classifier.scale != 0
    )
    wanted, extras = replace(layout, length=len(transform)).split(features)
    levels = ranges.input_levels[: layout.channels, None]
    change = (wanted - levels * transform.sum(axis=1)) @ np.linalg.pinv(transform, rtol=1e-3).T
    windows = np.hstack([(levels + change).reshape(len(points), -1), extras])
    return np.clip(windows, -ranges.input_peak, ranges.input_peak)


def rounding_noise(model: Model, units: Units) -> float:
    """Return the RMS change of scores when inputs are rounded, relative where they exceed 1."""
    classifier, layout, points = model.classifier, model.classifier.layout, probe_features(model)
    spreads = np.repeat(_ROUNDING_SPREAD / units.scales, input_runs(layout))
    noise = np.random.default_rng(1).normal(0, spreads, (len(points), layout.inputs))
    moved = points + layout.project(noise, classifier.transform) * classifier.scale
    before, after = (
        classifier.kernel(features, classifier.centers) @ classifier.weights + classifier.bias
        for features in (points, moved)
    )
    return float(np.sqrt(np.mean(np.square((after - before) / np.maximum(np.abs(before), 1)))))
