"""The tables and sensors, each with its default model and the windows that every peer is given."""

from dataclasses import dataclass

from benchmarks.common import DATA, timed
from vpsvm.trainer import (
    Dataset,
    Model,
    RecipeOptions,
    cut_windows,
    read_for_training,
    read_tables,
    train,
)
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.training.problem import Problem

TABLES = {
    path.name.removesuffix("_TRAIN.tsv"): path for path in sorted(DATA.glob("ucr*/*_TRAIN.tsv"))
}
SENSORS = {"Watch": 64, "CwruDriveEnd": 512, "MyoA": 256}
"""The samples in a window."""


@dataclass(frozen=True)
class Subject:
    model: Model
    seconds: float
    """Of training, without reading the files."""
    training: Dataset
    test: Dataset

    def signals(self, rows: Dataset) -> Floats:
        """Return windows in shape (rows, channels, samples)."""
        return self.model.classifier.layout.split(rows.windows)[0]


def subject(name: str) -> Subject:
    """Train with default options, but for the length of a sensor's windows."""
    if name in TABLES:
        paths = TABLES[name], TABLES[name].with_name(f"{name}_TEST.tsv")
        training, test = (read_tables(path, ragged=True) for path in paths)
        options = RecipeOptions()
    else:
        paths = (DATA / "sensors" / name / part for part in ("train", "test"))
        training, test = (read_for_training(path) for path in paths)
        options = RecipeOptions(window=SENSORS[name] / training[0].rate)
    model, seconds = timed(lambda: train(training, options=options))
    rows = Problem.of(model.front_end, training, "veb", seed=0).rows
    return Subject(model, seconds, rows, cut_windows(model, test))
