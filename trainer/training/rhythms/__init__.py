"""Trains the rhythm part of an ECG model on public databases."""

from dataclasses import replace
from pathlib import Path

from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.training.rhythms.cases import read_cases
from vpsvm.trainer.training.rhythms.fitting import examples_of, fit_rhythms


def with_rhythms(model: Model, data: Path) -> Model:
    """Return the beat model with rhythms, trained on the databases that `fetch` put in `data`."""
    assert isinstance(model.front_end, Ecg)
    rhythms = fit_rhythms([examples_of(case) for case in read_cases(model, data)])
    return replace(model, front_end=replace(model.front_end, rhythms=rhythms))
