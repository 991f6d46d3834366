"""A classifier from healthy windows alone: how thinly do they cover the place of a new one?

With no labels to select by, it takes features that describe any signal: each channel's level,
power and spectrum, and for windows that are aligned with an event, their shape.
"""

import warnings
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Self

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.distances import squared_distances
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import RbfKernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.svm.views.spectrum import Spectrum
from vpsvm.trainer.svm.views.spectrum.levels import OCTAVE
from vpsvm.trainer.svm.views.spectrum.transform import MIN_SIZE
from vpsvm.trainer.svm.views.spectrum.view import Statistic

CENTERS = 16

_ROWS_PER_CENTER = 8
_MOST_ROWS = 10_000
_BANDS = 16
_MOST_BANDS = 128
_SHAPE_ORDERS = 12
# What each kind of feature weighs, against its own spread. There are many bands, and few others.
_WEIGHTS = {"mean": 1.0, "power": 1.0, "balance": 1.5, "band": 0.4, "shape": 1.5, "scalar": 1.0}
# Sensors drift, so a feature that happened to be steady in training must not become a fine gauge.
_LEVEL_DRIFT = 0.8 * OCTAVE
_OFFSET_DRIFT = 0.1
"""Of a channel's swing within a window."""
_SHAPE_DRIFT = 0.5
"""Of the typical spread of the coefficients."""
_DECAY = 0.3
"""The kernel's exponent at the usual distance from the nearest centre."""
_LEAST_DISTANCE = 1.0


@dataclass(frozen=True, eq=False)
class Description:
    """Views chosen without labels, and for each feature its weight and its least spread."""

    views: Views
    weights: Floats
    drifts: Floats

    @classmethod
    def design(cls, windows: Floats, layout: Layout, aligned: bool) -> Self:
        """Choose for these windows. `aligned` says that a sample's place in them has a meaning."""
        windows = windows[:: -(-len(windows) // _MOST_ROWS)]
        quantiser = Quantiser.design(windows, layout)
        signals = layout.split(quantiser(windows, layout).astype(np.float64))[0]
        parts, features = [], []
        if aligned or layout.length < MIN_SIZE:
            offered = Views.design(windows, layout, ["aligned"], quantiser)
            each = offered.parts[0].width // layout.channels
            shapes = offered.keep(
                c for c in range(each * layout.channels) if c % each < _SHAPE_ORDERS
            )
            spreads = shapes(windows)[:, : shapes.parts[0].width].std(axis=0)
            parts.append(shapes.parts[0])
            features += [("shape", _SHAPE_DRIFT * np.sqrt(np.mean(spreads**2)))] * len(spreads)
        if layout.length >= MIN_SIZE:
            spectrum = _spectrum(layout)
            offsets = _OFFSET_DRIFT * np.median(np.ptp(signals, axis=2), axis=0)
            parts.append(spectrum)
            features += [
                (kind, offsets[channel] if kind == "mean" else _LEVEL_DRIFT)
                for channel, kind in spectrum.statistics
            ]
            features += [("band", _LEVEL_DRIFT)] * len(spectrum.bands)
        kinds, drifts = zip(*features, *[("scalar", 0.0)] * layout.extras, strict=True)
        weights = np.array([_WEIGHTS[kind] for kind in kinds])
        return cls(Views(layout, quantiser, tuple(parts)), weights, np.array(drifts) + 1)

    def fit(self, features: Floats, centers: int = CENTERS) -> Classifier:
        """Return the classifier whose score is minus the density of these windows' `features`."""
        features = features[:: -(-len(features) // _MOST_ROWS)]
        offset, scale = (
            features.mean(axis=0),
            self.weights / np.hypot(features.std(axis=0), self.drifts),
        )
        points = (features - offset) * scale
        count = int(np.clip(len(points) // _ROWS_PER_CENTER, 1, centers))
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # Of equal rows.
            found = (
                KMeans(count, n_init=1, max_iter=30, random_state=0).fit(points).cluster_centers_
            )
        usual = max(squared_distances(points, found).min(axis=1).mean(), _LEAST_DISTANCE)
        kernel = RbfKernel(float(_DECAY / usual))
        weight = -1 / np.median(kernel(points, found).sum(axis=1))
        layout = self.views.layout
        return Classifier(
            layout=layout,
            basis=empty_basis(layout.length),
            features="coefficients",
            offset=offset,
            scale=scale,
            kernel=kernel,
            centers=found,
            weights=np.full((count, 1), weight),
            bias=np.zeros(1),
            views=self.views,
        )


def with_threshold(classifier: Classifier, threshold: float) -> Classifier:
    """Move a score of `threshold`, which is negative, to 0. The strangest windows then score 1."""
    return replace(classifier, weights=classifier.weights / -threshold, bias=np.ones(1))


def _spectrum(layout: Layout) -> Spectrum:
    channels, bins = range(layout.channels), Spectrum(length=layout.length).transform.bins
    count = int(np.clip(_MOST_BANDS // layout.channels, 2, min(_BANDS, bins)))
    edges = np.linspace(0, bins, count + 1).astype(int).tolist()
    kinds: list[Statistic] = (
        ["mean", "power", "balance"] if layout.channels > 1 else ["mean", "power"]
    )
    return Spectrum(
        length=layout.length,
        statistics=tuple(product(channels, kinds)),
        bands=tuple((channel, *band) for channel in channels for band in pairwise(edges)),
    )
