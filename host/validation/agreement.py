"""How close the C must come to Python for a validation to pass."""

from dataclasses import dataclass

import numpy as np

from vpsvm.codegen.answers import Predictions
from vpsvm.host.building.folder import Build
from vpsvm.host.validation.streams import StreamComparison
from vpsvm.trainer.support.arrays import Bools, Floats
from vpsvm.trainer.svm.classifier import decide


@dataclass(frozen=True)
class _Tolerance:
    absolute: float
    relative: float
    """For scores so large that `absolute` is below their resolution."""
    outliers: float
    """The share of windows that may be further off, because they saturate."""
    events: float
    """The least share of stream events that must be the same."""


# The margin of an SVM is 1, which gives scores their scale.
_TOLERANCES = {
    "f32": _Tolerance(absolute=1e-3, relative=1e-5, outliers=0, events=0.999),
    "q15": _Tolerance(absolute=0.05, relative=0.01, outliers=0.01, events=0.99),
}
_LARGEST_ERROR = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class Agreement:
    """One run of the C beside Python."""

    same_label: Bools
    max_score_error: float
    failures: tuple[str, ...]


def compare_with_python(build: Build, windows: Floats, found: Predictions) -> Agreement:
    """Check scores against the tolerance, so that labels can differ only on near ties."""
    interface = build.code.interface
    tolerance = _TOLERANCES[interface.arithmetic]
    expected, scores = build.model.scores(windows), interface.decode_scores(found.scores)
    errors = np.nan_to_num(np.abs(scores - expected), nan=_LARGEST_ERROR, posinf=_LARGEST_ERROR)
    off = (errors > np.maximum(tolerance.absolute, tolerance.relative * np.abs(expected))).any(1)
    same_label = found.classes == decide(expected)

    count, failures = len(windows), []
    if refused := np.sum(found.classes < 0):
        failures.append(f"The C returned an error code for {refused:,} of {count:,} windows.")
    if stray := np.sum((found.classes >= 0) & (found.classes != decide(scores))):
        failures.append(f"The C's label does not follow from its scores on {stray:,} windows.")
    # A saturated score that keeps its label does no harm, and one such window proves nothing.
    excused = np.ceil(tolerance.outliers * count)
    if off.sum() > excused or np.sum(off & ~same_label) > tolerance.outliers * count:
        failures.append(
            f"The C's scores differ from Python's by more than {tolerance.absolute:g} on "
            f"{off.sum():,} of {count:,} windows, by up to {errors.max():.3g}."
            + _cause(build, windows[off], errors.max())
        )
    return Agreement(same_label, float(errors.max()), tuple(failures))


def _cause(build: Build, windows: Floats, error: float) -> str:
    """Blame the input's type, if Python is as far off when given what the C was given."""
    interface = build.code.interface
    encoded = interface.encode_windows(windows).astype(np.float64) / interface.input_scale
    if np.abs(build.model.scores(encoded) - build.model.scores(windows)).max() < error / 2:
        return ""
    return (
        f" The windows do not fit {interface.arithmetic}: they have a large offset, "
        "or lie beyond the range seen in training."
    )


def stream_failures(stream: StreamComparison, arithmetic: str) -> tuple[str, ...]:
    """Return a sentence for each check of the stream that did not pass."""
    least, failures = _TOLERANCES[arithmetic].events, []
    differing = round((1 - stream.event_agreement) * stream.events)
    if differing > max((1 - least) * stream.events, 1):  # One may be a tie, however few there are.
        failures.append(
            f"Python and the C stream differ on {differing:,} of {stream.events:,} events."
        )
    if stream.bit_identical is False:
        failures.append("The firmware's stream and the host's give different events.")
    return tuple(failures)
