"""Models of any shape without training, and windows to try them on."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tests.support import RELEASED
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.recipes.windows import Windows
from vpsvm.trainer.svm.bases import BASES
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import LinearKernel, PolyKernel, RbfKernel

RELEASED_MODELS = {
    f"{path.parent.name}/{path.name.partition('.')[0]}": path
    for path in sorted(RELEASED.glob("models-*/*.model.json"))
}


@cache
def released(name):
    return Model.load(RELEASED_MODELS[name])


RELEASED_STREAMS = [
    name for name in RELEASED_MODELS if isinstance(released(name).front_end, StreamingFrontEnd)
]


def random_windows(model, rows=64, seed=1):
    """Return windows like those that `model` was calibrated on, exact in float32."""
    ranges = model.calibration
    layout = model.classifier.layout
    return _windows(layout, rows, ranges.input_levels, ranges.input_spreads, seed)


def random_model(
    *,
    length=100,
    channels=1,
    extras=0,
    n_basis=8,
    n_centers=32,
    basis="sampled",
    features="coefficients",
    kernel="rbf",
    gamma=1.0,
    degree=3,
    classes=2,
    labels=None,
    level=0.0,
    spread=1.0,
    arithmetic="f32",
    front_end=None,
    windows=None,
    seed=0,
):
    """Return a model whose centres lie among its data, and which uses all of its classes.

    The defaults are the reference model. A `front_end` sets the layout, and `windows` stand in
    for the random data of mean `level` and deviation `spread`.
    """
    rng = np.random.default_rng(seed)
    front_end = front_end or Windows(length=length, channels=channels, extras=extras)
    layout = front_end.layout
    labels = tuple(labels or map(str, range(classes)))
    scores = 1 if len(labels) == 2 else len(labels)
    if windows is None:
        each = np.ones(layout.channels + layout.extras)
        windows = _windows(layout, 256, level * each, spread * each, seed)

    size = min(n_basis, layout.length)
    dilation = rng.uniform(2.6, 3.4) * np.sqrt(2 * size + 1) / layout.length
    shift = (layout.length - 1) * rng.uniform(0.47, 0.53)
    functions = BASES[basis](layout.length, size, dilation, shift)
    raw = layout.project(windows, functions.transform(features))
    floor = 1e-2 * (windows.std(axis=0).mean() if np.isscalar(spread) else np.min(spread))
    deviation = np.maximum(raw.std(axis=0), floor)
    offset, scale = raw.mean(axis=0), 1 / (deviation * np.sqrt(raw.shape[1]))
    points = (raw - offset) * scale

    similarity = {
        "rbf": RbfKernel(gamma),
        "poly": PolyKernel(gamma, degree, 1.0),
        "linear": LinearKernel(),
    }[kernel]
    count = scores if kernel == "linear" else n_centers
    centers = points[rng.integers(len(points), size=count)]
    centers = centers + 0.1 * points.std() * rng.normal(size=centers.shape)
    weights = np.eye(scores) if kernel == "linear" else rng.normal(size=(count, scores))
    if kernel == "poly":
        weights /= 1 + similarity(points, centers).std(axis=0)[:, None]
    bias = -np.median(similarity(points, centers) @ weights, axis=0)
    classifier = Classifier(
        layout, functions, features, offset, scale, similarity, centers, weights, bias
    )
    return Model(front_end, classifier, labels, calibrate(classifier, windows), arithmetic)


def _windows(layout, rows, levels, spreads, seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(rows, layout.channels, layout.length))
    smooth = gaussian_filter1d(noise, max(layout.length / 30, 0.1), mode="wrap")
    signals = 0.95 * smooth / smooth.std() + 0.3 * rng.normal(size=noise.shape)
    unit = np.hstack([signals.reshape(rows, -1), rng.normal(size=(rows, layout.extras))])
    runs = [layout.length] * layout.channels + [1] * layout.extras
    windows = np.repeat(levels, runs) + np.repeat(spreads, runs) * unit
    return windows.astype(np.float32).astype(np.float64)
