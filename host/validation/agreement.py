"""How close the C must come to Python for a validation to pass.

Two things can part them, and each has its own check. The C may compute something else than Python
does from the very same input. Or the input's type may not hold the windows.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from vpsvm.codegen.answers import Predictions
from vpsvm.codegen.interface import UNKNOWN, Interface
from vpsvm.codegen.saturation import saturated
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Bools, Floats, Texts
from vpsvm.trainer.svm.classifier import blocks, decide


@dataclass(frozen=True)
class Tolerance:
    """For scores, whose scale is set by the SVM's margin of 1."""

    absolute: float
    relative: float
    """For scores so large that `absolute` is below their resolution."""
    of_terms: float
    """For a score that is the small sum of large terms, each of which is rounded."""
    events: float
    """The least share of stream events that must be the same."""

    def exceeded(self, found: Floats, expected: Floats, terms: Floats | float = 0.0) -> Bools:
        """Return the rows in which a score is too far off."""
        allowed = np.maximum(self.relative * np.abs(expected), self.of_terms * terms)
        within = np.abs(found - expected) <= np.maximum(self.absolute, allowed)
        return ~np.asarray(within.all(axis=1))


TOLERANCES = {
    "f32": Tolerance(absolute=1e-3, relative=1e-5, of_terms=2e-6, events=0.999),
    "q15": Tolerance(absolute=0.05, relative=0.01, of_terms=0, events=0.99),
}
_INPUT_TOLERANCE = TOLERANCES["q15"]
"""What rounding or clipping a window to the input's type, whichever it is, may do to a score."""
_MISFITS = 0.01
"""The share of windows to which it may do more."""
_GUARD_TIE = 0.1
"""Within this share of the guard's limit, rounding may decide whether a window is unknown."""
_LARGEST_ERROR = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class Agreement:
    """One run of the C beside Python."""

    same_label: Bools
    max_score_error: float
    saturated: dict[str, int]
    """By class, the windows that q15 clips."""
    saturated_mislabelled: dict[str, int]
    """Those of them whose label this changes."""
    failures: tuple[str, ...]


def compare_with_python(
    model: Model, interface: Interface, rows: Dataset, found: Predictions
) -> Agreement:
    """Check scores against the tolerance, so that labels can differ only on near ties."""
    tolerance, count = TOLERANCES[interface.arithmetic], len(rows)
    given = interface.decode_windows(interface.encode_windows(rows.windows))
    exact, expected = model.scores(rows.windows), model.scores(given)
    scores, unknown = interface.decode_scores(found.scores), found.classes == UNKNOWN
    errors = np.nan_to_num(np.abs(scores - expected), nan=_LARGEST_ERROR, posinf=_LARGEST_ERROR)
    off = tolerance.exceeded(scores, expected)
    off[off] = tolerance.exceeded(scores[off], expected[off], _terms(model, given[off]))
    clipped = saturated(model, interface, rows.windows)
    # Python was given the clipped inputs too, so only a clipped score can excuse the C.
    failed = off & ~saturated(model, interface, given)

    failures = []
    if refused := np.sum((found.classes < 0) & ~unknown):
        failures.append(f"The C returned an error code for {refused:,} of {count:,} windows.")
    if stray := np.sum((found.classes >= 0) & (found.classes != decide(scores))):
        failures.append(f"The C's label does not follow from its scores on {stray:,} windows.")
    if failed.any():
        failures.append(
            f"The C's scores differ from Python's by more than {tolerance.absolute:g} on "
            f"{failed.sum():,} of {count:,} windows, by up to {errors[failed].max():.3g}."
        )
    if disputed := np.sum(_disputed(model, given, unknown)):
        failures.append(f"The C and Python differ on whether {disputed:,} windows are unknown.")

    same_label = found.classes == np.where(model.rejects(rows.windows), UNKNOWN, decide(exact))
    spoiled = (_INPUT_TOLERANCE.exceeded(expected, exact) | off & ~failed) & ~(unknown & same_label)
    if spoiled.sum() > np.ceil(_MISFITS * count):
        failures.append(
            f"{spoiled.sum():,} of {count:,} windows do not fit {interface.arithmetic}: they have "
            "a large offset, or lie beyond the range seen in training."
        )

    names = model.label(exact, rows.windows) if rows.labels is None else rows.labels
    return Agreement(
        same_label,
        float(errors.max()),
        _by_class(names[clipped]),
        _by_class(names[clipped & ~same_label]),
        tuple(failures),
    )


def _terms(model: Model, windows: Floats) -> Floats:
    """Return the sum of the sizes of the terms of each score."""
    classifier, weights = model.classifier, np.abs(model.classifier.weights)
    points = (classifier.embed(windows[block]) for block in blocks(len(windows)))
    return np.vstack([np.abs(classifier.kernel(z, classifier.centers)) @ weights for z in points])


def _disputed(model: Model, windows: Floats, unknown: Bools) -> Bools:
    if model.guard is None or not model.guard.enforced:
        return unknown
    novelty = model.guard.novelty(windows, model.classifier.layout)
    return np.where(unknown, novelty < 1 - _GUARD_TIE, novelty > 1 + _GUARD_TIE)


def _by_class(labels: Texts) -> dict[str, int]:
    return dict(sorted(Counter(label or "no class" for label in labels.tolist()).items()))
