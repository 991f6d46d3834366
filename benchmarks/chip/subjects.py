"""The recordings and the trained models that the comparisons share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np

from benchmarks.common import DATA
from benchmarks.packages import CACHE
from vpsvm.trainer import Model, ReadOptions, cut_windows, read_for_training, train
from vpsvm.trainer.model.sources import Sources
from vpsvm.trainer.support.arrays import Floats

T = TypeVar("T")

BASES = ("sampled", "discrete")
ARITHMETICS = ("f32", "q15")
_TIMED_BEATS = 256


@cache
def recordings(records: str) -> Sources:
    """Return `ds1` or `ds2` of MIT-BIH."""
    return read_for_training(DATA / "mitdb", "qrs", ReadOptions(records=records))


@dataclass(frozen=True)
class Subjects:
    """Trains on DS1. With `reuse`, it takes what the last run trained, to try changes to the C."""

    reuse: bool
    toolchains: tuple[str, ...]
    test_records: str
    _made: set[Path] = field(default_factory=set)

    def kept(self, name: str, make: Callable[[], T]) -> T:
        """Return what `make` gives, which runs at most once."""
        return joblib.load(self._file(f"{name}.joblib", lambda path: joblib.dump(make(), path)))

    def model(self, name: str, recipe: str, **arguments: Any) -> Model:
        """Return the model that `train` makes of DS1."""

        def write(path: Path) -> None:
            train(recordings("ds1"), recipe, **arguments).save(path)

        return Model.load(self._file(f"{name}.json", write))

    def reference(self, basis: str) -> Model:
        """Return the model of 100 samples, 8 functions and 32 centres."""
        return self.model(f"qrs-{basis}", "qrs", n_basis=8, n_centers=32, basis=basis)

    def beats(self) -> Floats:
        """Return windows for the reference models, drawn at random from DS1."""
        model = self.reference(BASES[0])
        return self.kept("qrs-beats", lambda: drawn(cut_windows(model, recordings("ds1")).windows))

    def _file(self, name: str, write: Callable[[Path], object]) -> Path:
        path = CACHE / name
        if not (path in self._made or (self.reuse and path.exists())):
            CACHE.mkdir(parents=True, exist_ok=True)
            write(path)
            self._made.add(path)
        return path


def drawn(windows: Floats, count: int = _TIMED_BEATS) -> Floats:
    """Return the same random few of `windows` in every run."""
    return np.random.default_rng(0).choice(windows, count, replace=False)
