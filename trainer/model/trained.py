"""All that crosses from training to code generation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.trainer.model.file import encode_model, read_model, write_model
from vpsvm.trainer.model.guard import Guard
from vpsvm.trainer.recipes.base import UNKNOWN, FrontEnd, RecordingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic, Bools, Floats, Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_RATE
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.classifier import Classifier, decide
from vpsvm.trainer.svm.probabilities import MAX_SHARPNESS, probabilities


@dataclass(frozen=True, eq=False)
class Model:
    """A recipe's settings, the classifier trained on its windows, and the names of the classes."""

    front_end: FrontEnd[Any]
    """The recipe, with the settings by which it cuts windows."""
    classifier: Classifier
    """The features, kernel, centres and weights."""
    labels: tuple[str, ...]
    """The classes, in the order of the scores."""
    calibration: Calibration
    """The ranges seen in training, from which q15 takes its scales."""
    arithmetic: Arithmetic = "f32"
    """What code generation uses unless told otherwise."""
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """The data, settings and versions needed to repeat the training."""
    guard: Guard | None = added_in(2, None)
    """Tells the windows that are unlike those of training."""
    sharpness: float | None = added_in(2, None)
    """The factor on the scores whose softmax gives calibrated probabilities."""

    def __post_init__(self) -> None:
        layout, count = self.classifier.layout, len(self.labels)
        require(self.front_end.layout == layout, "the front end does not fit the classifier")
        if isinstance(self.front_end, RecordingFrontEnd):
            require(0 < self.front_end.rate <= MAX_RATE, "the sampling rate is out of range")
            require(self.front_end.channels, "the front end names no channel")
        require(len(set(self.labels)) == count >= 2, "a model needs two or more distinct labels")
        require(
            len(self.classifier.bias) == (1 if count == 2 else count),
            "the number of scores does not fit the number of labels",
        )
        ranges = self.calibration
        require(
            ranges.feature_peaks.shape == self.classifier.scale.shape
            and ranges.input_levels.shape == (layout.channels + layout.extras,)
            and ranges.input_spreads.shape == ranges.input_levels.shape
            and min(ranges.input_peak, ranges.score_peak, *ranges.feature_peaks) >= 0
            and ranges.input_spreads.min() >= 0,
            "the calibration does not fit the classifier",
        )
        require(
            self.guard is None or len(self.guard.channels) == layout.channels,
            "the guard does not fit the window",
        )
        require(
            self.sharpness is None or 0 < self.sharpness <= MAX_SHARPNESS,
            "the sharpness of the probabilities is out of range",
        )

    @property
    def says_unknown(self) -> bool:
        """Whether `predict` may answer "unknown", as it does after training with `unknown`."""
        return self.guard is not None and self.guard.enforced

    def scores(self, windows: Floats) -> Floats:
        """Return decision values, in shape (rows, scores). The SVM's margin is 1.

        Parameters
        ----------
        windows : array of shape (rows, inputs), in the units of training
        """
        windows = self._checked(windows)
        with np.errstate(over="ignore", invalid="ignore"):
            scores = self.classifier.scores(windows)
        for row in np.flatnonzero(~np.isfinite(scores).all(axis=1))[:1]:
            raise InputError(f"Window {row + 1} is so large that its score overflows.")
        return scores

    def label(self, scores: Floats, windows: Floats | None = None) -> Texts:
        """Return the label that each row of scores stands for.

        Parameters
        ----------
        scores : array of shape (rows, scores)
        windows : array of shape (rows, inputs), optional
            What was scored. Without them, no label is "unknown".
        """
        labels = np.array(self.labels)[decide(scores)]
        return labels if windows is None else np.where(self.rejects(windows), UNKNOWN, labels)

    def predict(self, windows: Floats) -> Texts:
        """Return the label of each window.

        Parameters
        ----------
        windows : array of shape (rows, inputs), in the units of training
        """
        return self.label(self.scores(windows), windows)

    def predict_proba(self, windows: Floats) -> Floats:
        """Return the probability of each of `labels`, in shape (rows, classes).

        Parameters
        ----------
        windows : array of shape (rows, inputs), in the units of training
        """
        if self.sharpness is None:
            raise InputError("This model gives no probabilities. Train it with --probabilities.")
        return probabilities(self.scores(windows), self.sharpness)

    def rejects(self, windows: Floats) -> Bools:
        """Return which windows `predict` calls "unknown".

        Parameters
        ----------
        windows : array of shape (rows, inputs), in the units of training
        """
        if self.guard is None or not self.guard.enforced:
            return np.zeros(len(windows), bool)
        return self.guard.novelty(self._checked(windows), self.classifier.layout) > 1

    def to_json(self) -> str:
        """Return the text of the model file."""
        return encode_model(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file, whole or not at all.

        Parameters
        ----------
        path : str or path
            Only another model is ever replaced.
        """
        write_model(self.to_json(), Path(path))

    @staticmethod
    def load(path: str | PathLike[str]) -> "Model":
        """Read a model file of any released version. No code in it is ever run.

        Parameters
        ----------
        path : str or path
            Or "ready:ecg", the heart monitor that ships in the package.
        """
        return read_model(Path(path), Model)

    def _checked(self, windows: Floats) -> Floats:
        windows, inputs = np.asarray(windows), self.classifier.layout.inputs
        require(
            windows.ndim == 2 and windows.shape[1] == inputs,
            f"the model takes windows of shape (rows, {inputs}), not {windows.shape}",
        )
        require(np.isfinite(windows).all(), "the windows hold a value that is not finite")
        return windows
