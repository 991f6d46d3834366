"""A committee of kernel ridge fits to all the features on offer, each through other views.

It would not fit on a chip. But its cross-validation has a closed form, so it can tell which views
matter, and its scores are what the few chosen features have to reproduce.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack

from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.svm.classifier import decide
from vpsvm.trainer.svm.objective import Rows
from vpsvm.trainer.svm.selection.voting import Lens, Member, elect, worth_curving
from vpsvm.trainer.svm.views.base import View, total_cycles
from vpsvm.trainer.svm.views.combined import Views

Folds = Sequence[tuple[Ints, Ints]]
"""Row numbers to fit, and row numbers to score."""
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, but perhaps in other processes."""

RIDGE = 0.04
GAMMA = 0.3
"""Both are for features whose variances add up to 1."""

# A scalar feature's share of the variance, where that of the views is 1.
_EXTRA_VARIANCE = 0.1
_PRICED_FEATURES = 64
# Real rows may vary far less than their shifted copies, which must not swamp the ridge.
_LEAST_VARIANCE = 0.02


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the committee found."""

    scores: Floats
    """Of every row, labelled or not."""
    weights: Floats
    """How much the members made of each feature."""
    curved: bool
    """Whether an RBF kernel is worth its cost."""
    accuracies: dict[str, float]
    """Under cross-validation, of the best member with each view or pair of views."""


def consult(
    views: Views, features: Floats, labelled: Rows, real: int, folds: Folds, spread: Spread
) -> Verdict:
    """Judge standardised `features`, whose first rows are `labelled`, and first of those `real`."""
    lenses = dict(_lenses(views, np.maximum(features[:real].var(axis=0), _LEAST_VARIANCE)))
    members = _members(lenses, labelled.take(np.arange(real)), folds, spread)
    judged = int(_validated(folds, real).sum())
    voters = elect(members, judged, {part.name: _cycles(part, views) for part in views.parts})

    used = {lens for member in voters for lens in member.lenses}
    grams = {lens: _gram(features, lenses[lens]) for lens in used}
    scores = np.zeros((len(features), labelled.targets.shape[1]))
    variances = np.zeros(views.width)
    for member, vote in voters.items():
        gram = np.mean([grams[lens] for lens in member.lenses], axis=0)
        kernel = _kernel(gram, member.curved)[:, : len(labelled.costs)]
        system = kernel[: kernel.shape[1]] + np.diag(RIDGE / labelled.costs)
        scores += vote * kernel @ cho_solve(cho_factor(system), labelled.targets)
        variances += vote * np.mean([lenses[lens] ** 2 for lens in member.lenses], axis=0)

    accuracies: dict[str, float] = {}
    for member in sorted(members, key=lambda m: (-round(m.accuracy, 9), len(m.lenses), m.loss)):
        accuracies.setdefault("+".join(member.views), member.accuracy)
    return Verdict(scores, np.sqrt(variances), worth_curving(members, voters), accuracies)


def _members(lenses: dict[Lens, Floats], rows: Rows, folds: Folds, spread: Spread) -> list[Member]:
    """Cross-validate each lens, and each pair of the views' usual ones, with either kernel."""
    usual = [lens for lens in lenses if not lens[1]]
    groups = [*((lens,) for lens in lenses), *combinations(usual, 2)]
    grams = {lens: _gram(rows.windows, weights) for lens, weights in lenses.items()}
    judge = partial(_judge, targets=rows.targets, costs=rows.costs, folds=folds)
    results = spread(judge, (np.mean([grams[lens] for lens in own], axis=0) for own in groups))
    return [
        Member(own, curved, *figures)
        for own, by_kernel in zip(groups, results, strict=True)
        for curved, figures in zip((False, True), by_kernel.tolist(), strict=True)
    ]


def _cycles(part: View, views: Views) -> float:
    """Return what a view costs, judged by an even sample of as many features as a model takes."""
    sample = part.keep(range(0, part.width, -(-part.width // _PRICED_FEATURES)))
    return total_cycles(sample.work(views.layout))


def _lenses(views: Views, variances: Floats) -> Iterator[tuple[Lens, Floats]]:
    """Yield the weight of every feature under each lens, with which the variances add up to 1."""
    starts = views.starts
    for part, start in zip(views.parts, starts, strict=False):
        own = slice(start, start + part.width)
        for emphasis, factors in part.emphases().items():
            weights = np.zeros(views.width)
            weights[own] = factors / np.sqrt(variances[own] @ factors**2 or 1)
            weights[starts[-1] :] = np.sqrt(_EXTRA_VARIANCE)
            yield (part.name, emphasis), weights / np.sqrt(variances @ weights**2 or 1)


def _gram(features: Floats, weights: Floats) -> Floats:
    seen = np.flatnonzero(weights)
    points = features[:, seen] * weights[seen].astype(np.float32)
    return points @ points.T


def _kernel(gram: Floats, curved: bool) -> Floats:
    """A constant is added, which stands in for the bias."""
    gram = gram.astype(np.float64)
    if not curved:
        return gram + 1
    norms = np.diag(gram)
    return np.exp(GAMMA * (2 * gram - norms - norms[:, None])) / (2 * GAMMA) + 1


def _judge(gram: Floats, targets: Floats, costs: Floats, folds: Folds) -> Floats:
    """Return the held-out squared hinge loss and accuracy, for the linear and the RBF kernel."""
    results, judged = [], _validated(folds, len(costs))
    for curved in (False, True):
        scores = held_out_scores(_kernel(gram, curved) + np.diag(RIDGE / costs), targets, folds)
        losses = np.square(np.maximum(1 - targets * scores, 0)).mean(axis=1)
        right = decide(scores) == decide(targets)
        results.append(np.average([losses, right], axis=1, weights=costs * judged))
    return np.array(results)


def _validated(folds: Folds, rows: int) -> Bools:
    """Rows that no fold validates are copies of others, and too easy. Without folds, all count."""
    is_validated = np.zeros(rows, bool)
    for _, validation in folds:
        is_validated[validation] = True
    return is_validated if is_validated.any() else ~is_validated


def held_out_scores(system: Floats, targets: Floats, folds: Folds) -> Floats:
    """Return each row's score under a ridge fit that lacked its fold, or else that row alone.

    `system` is the kernel between the rows, with the ridge on its diagonal.
    """
    upper, _ = lapack.dpotri(lapack.dpotrf(system)[0])
    inverse = upper + np.triu(upper, 1).T
    duals = inverse @ targets
    scores: Floats = targets - duals / np.diag(inverse)[:, None]
    for training, validation in folds:
        out = np.flatnonzero(np.bincount(training, minlength=len(system)) == 0)
        if len(validation):
            _, errors, _ = lapack.dposv(inverse[out[:, None], out], duals[out])
            scores[validation] = targets[validation] - errors[out.searchsorted(validation)]
    return scores
