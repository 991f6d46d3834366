"""Labels the windows of files, in Python."""

from dataclasses import dataclass
from typing import Any

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.finding import Paths
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.evaluation.familiarity import warn_of_unfamiliar_windows
from vpsvm.trainer.evaluation.windows import cut_windows, title
from vpsvm.trainer.model.sources import read_for_model
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Texts
from vpsvm.trainer.svm.probabilities import probabilities


@dataclass(frozen=True, eq=False)
class Labelled:
    """Windows, with a model's answer to each."""

    classes: tuple[str, ...]
    rows: Dataset
    labels: Texts
    scores: Floats
    probabilities: Floats | None

    def columns(self) -> dict[str, Any]:
        """Return the table that `predict` writes, by heading."""
        rows = self.rows
        places: dict[str, Any] = {"row": range(1, len(rows) + 1)}
        if rows.samples is not None:
            places = {"record": rows.groups, "sample": rows.samples}
        numbers = self._named("score", self.scores) | self._named("probability", self.probabilities)
        return {**places, "label": self.labels, **numbers}

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        found: dict[str, Any] = {"labels": self.labels, "scores": self.scores}
        if self.probabilities is not None:
            found["probabilities"] = self.probabilities
        if self.rows.samples is not None:
            found |= {"records": self.rows.groups, "samples": self.rows.samples}
        return found

    def _named(self, kind: str, values: Floats | None) -> dict[str, Floats]:
        if values is None:
            return {}
        names = [kind] if values.shape[1] == 1 else [f"{kind} {name}" for name in self.classes]
        return dict(zip(names, values.T, strict=True))


def predict_files(model: Model, data: Paths, reading: ReadOptions) -> Labelled:
    """Label every window of these tables or recordings."""
    sources = read_for_model(model, data, reading)
    rows = cut_windows(model, sources)
    scores = model.scores(rows.windows)
    warn_of_unfamiliar_windows(model, rows.windows, title(sources))
    chances = None if model.sharpness is None else probabilities(scores, model.sharpness)
    return Labelled(model.labels, rows, model.label(scores, rows.windows), scores, chances)
