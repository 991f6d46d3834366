"""results.json: what was found out about a build, with enough examples to draw its report."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np

from vpsvm.host.building.folder import RESULTS, Build
from vpsvm.host.targets.opening import open_target
from vpsvm.host.validation.checking import Validation
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.evaluation.folds import in_turns
from vpsvm.trainer.evaluation.scoring import Evaluation
from vpsvm.trainer.evaluation.windows import answers, score_windows
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.svm.classifier import decide, leads

ScoredOn = Literal["test data", "validation folds", "training data"]

_FORMAT = "vpsvm-results"
_VERSION = 2
_EXAMPLE_ROWS = 400
_EXAMPLE_VALUES = 100_000
_MISTAKES = 8
_CURVE_POINTS = 200


class Scored(NamedTuple):
    """Labelled windows, a model's scores for them, and which it called unknown."""

    rows: Dataset
    scores: Floats
    rejected: Bools
    on: ScoredOn


@dataclass(frozen=True)
class Example:
    """One scored window."""

    place: str
    truth: int
    predicted: int
    margin: float
    """How far the true class led its best rival; negative for a mistake."""
    window: tuple[float, ...]
    c_error: float = 0.0
    """The largest difference between its scores in the C and in Python."""


@dataclass(frozen=True, kw_only=True)
class Results:
    """The scores of a model and the validation of its build."""

    fingerprint: int
    """Of the model and arithmetic that these results belong to."""
    scored_on: ScoredOn
    """Whether the model had seen the data."""
    evaluation: Evaluation
    """How good the model is."""
    validation: Validation
    """Whether the chip computes what Python does."""
    examples: tuple[Example, ...]
    """Drawn at random, equally from each class."""
    mistakes: tuple[Example, ...]
    """The worst, with each record and class taking its turn."""
    curves: dict[str, tuple[tuple[float, float], ...]]
    """Points of sensitivity and precision for each label."""
    command: str = ""
    """The command line that made them."""
    simulated: bool = False
    """Whether the data was simulated."""
    warnings: tuple[str, ...] = ()
    """Every warning of the training and of the test."""

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        evaluation = {**self.evaluation.to_dict(), "scored_on": self.scored_on}
        validation = self.validation.to_dict()
        return {"evaluation": evaluation, "validation": validation, "warnings": list(self.warnings)}

    def encode(self) -> bytes:
        """Return the content of results.json."""
        stored = {**vars(self), "evaluation": self.evaluation.to_dict()}
        return msgspec.json.encode({"format": _FORMAT, "version": _VERSION, **stored}) + b"\n"


def gather_results(
    build: Build, scored: Scored, validation: Validation, warnings: Sequence[str]
) -> Results:
    """Summarise the answers to labelled windows."""
    model, (rows, scores, rejected, scored_on) = build.model, scored
    evaluation = score_windows(model, rows, scores, rejected)
    known = np.isin(rows.required_labels(), model.labels)
    require(known.any(), "The data has no window of any class that the model was trained on.")
    if not known.all():
        rows, scores = rows.take(known), scores[known]
    truth = np.argmax(rows.required_labels()[:, None] == np.array(model.labels), axis=1)
    lead = np.column_stack([leads(scores, index) for index in range(len(model.labels))])
    margins, predicted = lead[np.arange(len(rows)), truth], decide(scores)

    def examples(chosen: Ints) -> tuple[Example, ...]:
        errors = _c_errors(build, rows.windows[chosen])
        return tuple(
            Example(
                place=_place(rows, row),
                truth=int(truth[row]),
                predicted=int(predicted[row]),
                margin=float(margins[row]),
                window=tuple(float(f"{value:.7g}") for value in rows.windows[row]),
                c_error=float(error),
            )
            for row, error in zip(chosen, errors, strict=True)
        )

    wanted = min(_EXAMPLE_ROWS, _EXAMPLE_VALUES // rows.windows.shape[1])
    shuffled = np.random.default_rng(0).permutation(len(rows))
    wrong = np.flatnonzero(predicted != truth)
    wrong = wrong[np.argsort(margins[wrong])]
    kinds = truth.astype(str) if rows.groups is None else rows.groups + " " + truth.astype(str)
    return Results(
        fingerprint=build.code.interface.fingerprint,
        scored_on=scored_on,
        evaluation=evaluation,
        validation=validation,
        examples=examples(in_turns(shuffled, truth)[: max(wanted, len(model.labels))]),
        mistakes=examples(in_turns(wrong, kinds)[:_MISTAKES]),
        curves={
            label: _curve(lead[:, index], truth == index)
            for index, label in enumerate(model.labels)
            if index in truth
        },
        warnings=tuple(dict.fromkeys([*model.provenance.get("warnings", ()), *warnings])),
    )


def read_results(build: Build) -> Results | None:
    """Return the results that a build folder holds, if it has any of this very build."""
    path = build.folder / RESULTS
    if not path.is_file():
        return None
    try:
        stored = json.loads(path.read_bytes())
        require(stored["format"] == _FORMAT, "it is of another format")
        if stored["version"] <= _VERSION:
            evaluation = Evaluation.from_dict(stored["evaluation"])
            results = msgspec.convert({**stored, "evaluation": evaluation}, Results)
            if results.fingerprint != build.code.interface.fingerprint:
                return None
            return _checked(replace(results, evaluation=evaluation), build)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}). Give DATA to score again.") from None
    raise InputError(f"{path} has version {stored['version']}, from a newer vpsvm. Upgrade vpsvm.")


def _checked(results: Results, build: Build) -> Results:
    labels, inputs = build.model.labels, build.model.classifier.layout.inputs
    require(
        results.evaluation.labels == answers(build.model)
        and results.examples
        and set(results.curves) <= set(labels)
        and all(
            len(example.window) == inputs
            and {example.truth, example.predicted} <= set(range(len(labels)))
            for example in results.examples + results.mistakes
        ),
        "it does not fit the model",
    )
    return results


def _place(rows: Dataset, row: int) -> str:
    if rows.samples is None or rows.groups is None:
        return f"window {row + 1}" if rows.file_rows is None else f"row {rows.file_rows[row]}"
    return f"{rows.groups[row]}, sample {rows.samples[row]}"


def _c_errors(build: Build, windows: Floats) -> Floats:
    if not len(windows):
        return np.empty(0)
    interface = build.code.interface
    inputs = interface.encode_windows(windows)
    with open_target(build, "host") as host:
        scores = interface.decode_scores(host.predict(inputs).scores)
    expected = build.model.scores(interface.decode_windows(inputs))
    return np.nan_to_num(np.abs(scores - expected).max(axis=1))


def _curve(lead: Floats, truth: np.ndarray[Any, Any]) -> tuple[tuple[float, float], ...]:
    hits = np.cumsum(truth[np.argsort(-lead)])
    cuts = np.unique(np.searchsorted(hits, np.linspace(1, hits[-1], _CURVE_POINTS)))
    return tuple((float(hits[cut] / hits[-1]), float(hits[cut] / (cut + 1))) for cut in cuts)
