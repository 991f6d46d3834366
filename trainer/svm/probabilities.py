"""Turns scores into probabilities, by one factor that is fitted to held-out scores.

Unlike a sigmoid for each class, one factor keeps the likeliest class the predicted one.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from vpsvm.trainer.support.arrays import Floats, Ints

MAX_SHARPNESS = 100.0
_MIN_SHARPNESS = 0.01


def probabilities(scores: Floats, sharpness: float) -> Floats:
    """Return, in shape (rows, classes), the probabilities of scores in shape (rows, scores)."""
    return softmax(sharpness * _of_each_class(scores), axis=1)


def fit_sharpness(scores: Floats, classes: Ints) -> float:
    """Return the factor under which the true `classes` of held-out scores are likeliest."""
    leads = _of_each_class(scores)
    # Laplace's rule, as in Platt's method: a few rows without a mistake do not prove certainty.
    rows, count = leads.shape
    targets = (1 + rows * np.eye(count)[classes]) / (rows + count)

    def loss(logarithm: float) -> float:
        return float(-np.sum(targets * log_softmax(np.exp(logarithm) * leads, axis=1)))

    best = minimize_scalar(loss, bounds=np.log([_MIN_SHARPNESS, MAX_SHARPNESS]))
    return float(np.exp(best.x))


def _of_each_class(scores: Floats) -> Floats:
    return np.hstack([np.zeros_like(scores), scores]) if scores.shape[1] == 1 else scores
