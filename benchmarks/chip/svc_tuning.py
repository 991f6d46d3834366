"""scikit-learn's SVC, tuned on the folds and by the measure that `vpsvm train --search` uses."""

import sys
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.svm import SVC

from benchmarks.chip.peers import PeerModel
from vpsvm.trainer import Dataset
from vpsvm.trainer.evaluation.scoring import Evaluation, score_labels
from vpsvm.trainer.support.arrays import Floats, Ints, Texts

_CACHE_MEGABYTES = 500
_FOLDS = 4
_THINNING = 4
_STEP = 4.0
_MOST_STEPS = 4

Point = tuple[int, int]
"""The steps from the default `C` and `gamma`."""


@dataclass(frozen=True)
class TunedSvc:
    svc: SVC
    exported: PeerModel

    def predict(self, windows: Floats) -> Texts:
        return self.svc.predict(self.exported.features(windows))


def tune_svc(beats: Dataset, front: PeerModel) -> TunedSvc:
    """Fit the beats, as `front` shows them. Its own centres are not used.

    From scikit-learn's defaults, the search climbs until no step in `C`, `gamma` or both is better.
    It sees every fourth beat, each with four times the weight.
    """
    labels, features = beats.required_labels(), front.features(beats.windows)
    few, groups = np.arange(0, len(beats), _THINNING), np.asarray(beats.groups)
    splits = StratifiedGroupKFold(_FOLDS).split(few, labels[few], groups[few])
    folds = [(few[training], few[validation]) for training, validation in splits]
    first_gamma = 1 / features.var(axis=0).sum()

    def fit(point: Point, rows: Ints, weight: float) -> SVC:
        cost, gamma = weight * _STEP ** point[0], first_gamma * _STEP ** point[1]
        svc = SVC(C=cost, gamma=gamma, cache_size=_CACHE_MEGABYTES)
        return svc.fit(features[rows], labels[rows])

    def validate(point: Point) -> Evaluation:
        found = [fit(point, rows, _THINNING).predict(features[held]) for rows, held in folds]
        truth = np.concatenate([labels[held] for _, held in folds])
        result = score_labels(truth, np.concatenate(found), tuple(np.unique(labels)))
        print(f"SVC at steps {point}: macro F1 {result.macro_f1:.4f}", file=sys.stderr)
        return result

    results: dict[Point, Evaluation] = {}
    best = (0, 0)
    while untried := [point for point in _around(best) if point not in results]:
        results[untried[0]] = validate(untried[0])
        best = max(results, key=lambda point: results[point].macro_f1)

    svc = fit(best, np.arange(len(beats)), 1)
    exported = replace(
        front,
        centers=svc.support_vectors_,
        weights=svc.dual_coef_[0],
        bias=svc.intercept_.item(),
        gamma=svc.gamma,
    )
    return TunedSvc(svc, exported)


def _around(point: Point) -> list[Point]:
    """Return the point and its eight neighbours."""
    steps = product((0, -1, 1), repeat=2)
    near = ((point[0] + cost, point[1] + gamma) for cost, gamma in steps)
    return [each for each in near if max(map(abs, each)) <= _MOST_STEPS]
