"""All that crosses from training to code generation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.trainer.model.file import encode_model, read_model, write_model
from vpsvm.trainer.recipes.base import FrontEnd, RecordingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic, Floats, Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_RATE
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.classifier import Classifier, decide


@dataclass(frozen=True, eq=False)
class Model:
    """A front end, the classifier trained on its windows, and the names of the classes."""

    front_end: FrontEnd[Any]
    classifier: Classifier
    labels: tuple[str, ...]
    calibration: Calibration
    arithmetic: Arithmetic = "f32"
    """What code generation uses unless told otherwise."""
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """The data, settings and versions needed to repeat the training."""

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

    def scores(self, windows: Floats) -> Floats:
        """Return decision values for windows of shape (rows, inputs), in shape (rows, scores)."""
        windows, inputs = np.asarray(windows), self.classifier.layout.inputs
        require(
            windows.ndim == 2 and windows.shape[1] == inputs,
            f"the model takes windows of shape (rows, {inputs}), not {windows.shape}",
        )
        require(np.isfinite(windows).all(), "the windows hold a value that is not finite")
        with np.errstate(over="ignore", invalid="ignore"):
            scores = self.classifier.scores(windows)
        for row in np.flatnonzero(~np.isfinite(scores).all(axis=1))[:1]:
            raise InputError(f"Window {row + 1} is so large that its score overflows.")
        return scores

    def label(self, scores: Floats) -> Texts:
        """Return the label that each row of scores stands for."""
        return np.array(self.labels)[decide(scores)]

    def predict(self, windows: Floats) -> Texts:
        """Return the label of each window."""
        return self.label(self.scores(windows))

    def to_json(self) -> str:
        """Return the text of the model file."""
        return encode_model(vars(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file, whole or not at all. Only another model is ever replaced."""
        write_model(self.to_json(), Path(path))

    @staticmethod
    def load(path: str | PathLike[str]) -> "Model":
        """Read a model file of any released version. No code in it is ever run."""
        return read_model(Path(path), Model)
