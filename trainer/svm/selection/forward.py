"""Forward selection: the features that explain the most of some scores for each cycle."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.views.base import Work

_RIDGE = 0.01
# Gains are divided by this power of the cycles. At 1, accuracy would suffer for little saving.
_THRIFT = 0.6
_LEAST_FEATURES = 8
# Selection ends once only this share of the scores is left to explain.
_UNEXPLAINED = 0.01
# For each 1% more cycles, a feature must explain this many per cent of what a score has left.
_LEAST_RETURN = 0.4


@dataclass(frozen=True)
class Allowance:
    """The most features, and the most cycles that they may take between them."""

    features: int
    cycles: float
    overhead: float
    """The cycles that each feature is charged beside its own work, for the kernel and for flash."""


def select(
    features: Floats, scores: Floats, work: Sequence[Work], allowance: Allowance, given: range
) -> list[int]:
    """Return columns for a ridge fit of `scores`, in the order chosen, starting with `given`.

    The features are centred, and each is scaled by how far it is trusted: at most 1.
    """
    needs, unpaid = _steps(work)
    ridge = np.float32(_RIDGE * len(features))
    scores = (scores - scores.mean(axis=0)).astype(np.float32)
    pulls = scores.T @ features
    norms = np.einsum("ij,ij->j", features, features) + ridge
    open_ = norms > ridge
    left = total = float(np.square(scores).sum())
    # The Cholesky factor of the features' covariance, a row for each that is chosen.
    factor = np.empty((len(given) + allowance.features, features.shape[1]), np.float32)
    chosen: list[int] = []
    spent = 0.0
    for step in range(len(factor)):
        prices = needs @ unpaid
        if step < len(given):
            column = given[step]
        else:
            gains = np.einsum("ij,ij->j", pulls, pulls) / norms
            allowed = open_ & (prices <= allowance.cycles - spent)
            if step == len(given) and not allowed.any():
                allowed = prices == prices[: given.start].min()
            if step >= len(given) + _LEAST_FEATURES:
                allowed &= gains * spent >= _LEAST_RETURN * left / len(pulls) * prices
                allowed &= left > _UNEXPLAINED * total
            if not allowed.any():
                break
            worth = gains / (prices + allowance.overhead) ** _THRIFT
            column = int(np.where(allowed, worth, -1).argmax())
        chosen.append(column)
        open_[column] = False
        spent += prices[column]
        unpaid[needs.indices[needs.indptr[column] : needs.indptr[column + 1]]] = 0

        size = np.sqrt(norms[column])
        row = (features[:, column] @ features - factor[:step, column] @ factor[:step]) / size
        explained = pulls[:, column] / size
        factor[step] = row
        pulls -= explained[:, None] * row
        norms = np.maximum(norms - row * row, ridge)
        left -= float(explained @ explained)
    return chosen


def _steps(work: Sequence[Work]) -> tuple[csr_array, Floats]:
    """Return which steps each feature needs, and the cycles of each step."""
    cycles: dict[Hashable, float] = {}
    for steps in work:
        cycles.update(steps)
    numbers = {step: number for number, step in enumerate(cycles)}
    indices = [numbers[step] for steps in work for step in steps]
    ends = np.cumsum([0, *map(len, work)])
    needs = csr_array((np.ones(len(indices)), indices, ends), (len(work), len(cycles)))
    return needs, np.array(list(cycles.values()), np.float64)
