"""From windows to a `Classifier` with views: offer features, judge the views, select, and fit."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.progress import task
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.fitting import targets_of
from vpsvm.trainer.svm.kernels import LinearKernel, RbfKernel
from vpsvm.trainer.svm.objective import Rows
from vpsvm.trainer.svm.selection.committee import Folds, Spread, Verdict, consult
from vpsvm.trainer.svm.selection.forward import Allowance, select
from vpsvm.trainer.svm.selection.head import fit_head
from vpsvm.trainer.svm.selection.variants import with_variants
from vpsvm.trainer.svm.settings import Settings
from vpsvm.trainer.svm.views import VIEWS
from vpsvm.trainer.svm.views.base import Counts
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser

# The committee's work grows with the cube of its rows, so it sees no more than these.
_SURVEY_ROWS = 1200
# Few rows are made up to this many with shifted copies, each of which counts for less.
_ENOUGH_ROWS = 400
_MOST_COPIES = 3
_COPY_WEIGHT = 1 / 3
_BLENDS = 150
# A dearer row would have a ridge below the rounding of single precision.
_MOST_COST = 50
# Windows are handed to workers in pieces of at least so many values.
_PIECE_VALUES = 1 << 18
_MOST_PIECES = 16

# Rows, and the most features for so many: few rows cannot pin more of them down.
_FEATURES_BY_ROWS = (200, 800), (128, 208)
_FEATURES_PER_CLASS = 12
# A linear kernel's weights then take at most 32 KB of flash.
_MOST_WEIGHTS = 8000
_LEAST_CENTERS = 16
_CENTERS_PER_CLASS = 2
# What the features may take by default.
_CYCLES_PER_INPUT = 280
_LEAST_CYCLES = 4000
# Beside its work, a feature is charged these cycles, and these for each sample of a channel.
_OVERHEAD = (60, 0.3)
# Features in this top share of the committee's weights are all trusted in full.
_TRUSTED = 0.1


@dataclass(frozen=True, kw_only=True)
class Guidance:
    """What a caller knows of its windows, beyond their numbers."""

    quantiser: Quantiser | None = None
    """The counts that a recipe itself makes."""
    views: Collection[str] | None = None
    """Those that "auto" may choose from. None allows all."""
    folds: Callable[[], Folds] = tuple
    """Without any, rows are left out one at a time."""
    spread: Spread = map


def fit_views(
    windows: Floats,
    classes: Ints,
    importance: Floats,
    settings: Settings,
    guidance: Guidance,
    rng: np.random.Generator,
) -> tuple[Classifier, dict[str, float]]:
    """Fit as `fit_classifier` does. Also return the cross-validated accuracy of each view."""
    auto = guidance.views or VIEWS
    names = auto if settings.view == "auto" else str(settings.view).split("+")
    survey, chances = _survey(classes, rng)
    copies = min(_ENOUGH_ROWS // len(survey), _MOST_COPIES)
    labelled = np.tile(survey, 1 + copies)
    shares = np.repeat([1.0, _COPY_WEIGHT], [len(survey), len(survey) * copies])
    costs = importance[labelled] / np.tile(chances, 1 + copies)
    costs = shares * np.minimum(costs / costs.mean(), _MOST_COST)

    with task("Choosing views", 3) as advance:
        offered = Views.design(windows, settings.layout, names, guidance.quantiser)
        seen = with_variants(windows[survey], settings.layout, copies, _BLENDS, rng)
        counts = _features(offered, seen, guidance.spread)
        features, deviations = _standardised(counts, len(labelled))
        advance(1)
        rows = Rows(features[: len(labelled)], targets_of(classes[labelled]), costs)
        folds = _within(guidance.folds(), survey)
        verdict = consult(offered, features, rows, len(survey), folds, guidance.spread)
        advance(1)
        trust = _trust(verdict)
        features = (features - features.mean(axis=0)) * trust.astype(np.float32)
        scalars = range(offered.starts[-1], offered.width)
        allowance = _allowance(settings, len(survey), classes.max() + 1)
        columns = np.sort(select(features, verdict.scores, offered.work(), allowance, scalars))
        advance(1)

    views, gains = offered.keep(columns), trust[columns] / deviations[columns]
    if len(survey) < len(windows):
        counts = _features(views, windows, guidance.spread)
    else:
        counts, classes = counts[: len(labelled), columns], classes[labelled]
        importance = importance[labelled] * shares
    if settings.kernel == "auto":
        settings = _with_kernel(settings, verdict, classes.max() + 1)
    return fit_head(views, counts, gains, classes, importance, settings, rng), verdict.accuracies


def _survey(classes: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Return rows in rising order, as evenly from each class as can be, and the chance of each."""
    sizes = np.bincount(classes)
    by_class = np.lexsort((rng.random(len(classes)), classes))
    turns = np.concatenate([np.arange(size) for size in sizes])
    rows = np.sort(by_class[np.argsort(turns, kind="stable")[:_SURVEY_ROWS]])
    return rows, (np.bincount(classes[rows]) / sizes)[classes[rows]]


def _within(folds: Folds, survey: Ints) -> Folds:
    """Return the folds with the surveyed rows alone, numbered as they are there."""
    return [
        (np.flatnonzero(np.isin(survey, training)), np.flatnonzero(np.isin(survey, validation)))
        for training, validation in folds
    ]


def _features(views: Views, windows: Floats, spread: Spread) -> Counts:
    pieces = min(-(-windows.size // _PIECE_VALUES), len(windows), _MOST_PIECES)
    return np.vstack(list(spread(views, np.array_split(windows, pieces))))


def _standardised(counts: Counts, labelled: int) -> tuple[Floats, Floats]:
    """Return the features, and what they were divided by: infinity for those that never vary."""
    features = counts.astype(np.float32)
    features -= features[:labelled].mean(axis=0)
    deviations = features[:labelled].std(axis=0)
    deviations = np.where(deviations > 0, deviations + 0.5, np.inf)  # Half a count is rounding.
    features /= deviations
    return features, deviations


def _trust(verdict: Verdict) -> Floats:
    weights = verdict.weights
    return np.minimum(weights / np.quantile(weights[weights > 0], 1 - _TRUSTED), 1)


def _allowance(settings: Settings, rows: int, classes: int) -> Allowance:
    layout = settings.layout
    wanted = max(int(np.interp(rows, *_FEATURES_BY_ROWS)), _FEATURES_PER_CLASS * classes)
    count = min(wanted, _MOST_WEIGHTS // classes)
    return Allowance(
        features=settings.n_features or max(count, 1),
        cycles=settings.max_cycles or max(_CYCLES_PER_INPUT * layout.inputs, _LEAST_CYCLES),
        overhead=_OVERHEAD[0] + _OVERHEAD[1] * layout.length,
    )


def _with_kernel(settings: Settings, verdict: Verdict, classes: int) -> Settings:
    """Take an RBF kernel where it is worth its centres, and no more of them than it needs."""
    budget, centers = settings.n_centers, max(_LEAST_CENTERS, _CENTERS_PER_CLASS * int(classes))
    if not verdict.curved or (budget != "all" and budget < _CENTERS_PER_CLASS * classes):
        return replace(settings, kernel=LinearKernel.name)
    n_centers = budget if budget == "all" else min(budget, centers)
    return replace(settings, kernel=RbfKernel.name, n_centers=n_centers)
