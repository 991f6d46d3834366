"""Windows with known answers, made from the model alone and scored by Python."""

from typing import Any

import numpy as np

from vpsvm.codegen.interface import Interface
from vpsvm.trainer.arrays import Floats
from vpsvm.trainer.model import Model
from vpsvm.trainer.svm.classifier import decide, leads

_CASES = 4
_CANDIDATES = 128
_TOLERANCES = {"f32": 1e-3, "q15": 0.05}
# A peak of the training data lies about this many standard deviations out.
_PEAK_SPREADS = 4
_NO_LABEL = -1


def known_answers(model: Model, interface: Interface) -> dict[str, Any]:
    """Return the cases of `packaging/selftest.c.j2`: several classes, each near its margin."""
    inputs = interface.encode_windows(_candidates(model))
    scores = model.scores(inputs.astype(np.float64) / interface.input_scale)
    classes = decide(scores)
    lead, turn = np.empty(len(scores)), np.empty(len(scores))
    for label in np.unique(classes):
        members = classes == label
        lead[members] = leads(scores[members], label)
        turn[members] = np.argsort(np.argsort(np.abs(lead[members] - 1)))
    chosen = np.lexsort((np.abs(lead - 1), turn))[:_CASES]

    tolerance = _TOLERANCES[interface.arithmetic] * max(1, np.abs(scores[chosen]).max())
    cases = {
        "input": inputs[chosen],
        "scores": (scores[chosen] * interface.score_scale).astype(interface.score_dtype),
        "label": np.where(lead > 2 * tolerance, classes, _NO_LABEL)[chosen],
    }
    return {"cases": cases, "tolerance": tolerance * interface.score_scale}


def _candidates(model: Model) -> Floats:
    """Return windows whose features lie at centres, or scattered like the training data's."""
    classifier, ranges = model.classifier, model.calibration
    layout, count = classifier.layout, len(classifier.transform)
    noise = np.random.default_rng(0).normal(size=(_CANDIDATES, len(classifier.scale)))
    points = np.vstack(
        [classifier.centers[:_CANDIDATES], noise * ranges.feature_peaks / _PEAK_SPREADS]
    )
    features = classifier.offset + np.divide(
        points, classifier.scale, out=np.zeros_like(points), where=classifier.scale != 0
    )
    end = layout.channels * count
    levels = ranges.input_levels[: layout.channels, None]
    wanted = features[:, :end].reshape(len(points), layout.channels, count)
    change = wanted - levels * classifier.transform.sum(axis=1)
    signals = levels + change @ np.linalg.pinv(classifier.transform, rtol=1e-3).T
    windows = np.hstack([signals.reshape(len(points), -1), features[:, end:]])
    return np.clip(windows, -ranges.input_peak, ranges.input_peak)
