"""Models, pickled estimators and journals of every release still open, and mean the same.

The files in tests/released are never changed. A new version adds a folder beside them.
"""

import json
import pickle

import numpy as np
import pytest
from sklearn.base import clone

from tests.support import RELEASED
from vpsvm.codegen import generate
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Dataset, Events, Model, Recording, cut_windows
from vpsvm.trainer.recipes import RECIPES
from vpsvm.trainer.training.search.journal import Journal

MODELS = sorted(RELEASED.glob("models-*/*.model.json"))


def probe(model):
    """Input made of formulas alone, so that no simulator can move it."""
    front_end = model.front_end
    if front_end.recipe == "windows":
        steps = np.arange(front_end.layout.inputs)
        return Dataset(np.array([np.exp(-(((steps - 16) / width) ** 2)) for width in (2, 3, 5)]))
    times = np.arange(round(12 * front_end.rate)) / front_end.rate
    beats = 0.5 + 0.8 * np.arange(14) - 0.25 * (np.arange(14) % 5 == 4)
    widths = np.where(np.arange(14) % 5 == 4, 0.04, 0.012)
    signal = np.exp(-(((times[:, None] - beats) / widths) ** 2)).sum(1) + 0.05 * np.sin(9 * times)
    signal[round(5.1 * front_end.rate)] += 40 * (front_end.recipe == "spikes")
    events = Events(np.rint(beats * front_end.rate).astype(int), np.full(14, "N"))
    channels = front_end.channels
    return Recording(
        "probe",
        np.tile(signal[:, None], len(channels)),
        front_end.rate,
        channels,
        ("mV",) * len(channels),
        events if front_end.recipe == "qrs" else None,
    )


def test_each_recipe_has_a_sample():
    recipes = {Model.load(path).front_end.recipe for path in MODELS}
    assert recipes == set(RECIPES)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_model_gives_the_scores_that_it_gave(path):
    stored, model = json.loads(path.read_bytes()), Model.load(path)
    assert (list(model.labels), model.provenance) == (stored["labels"], stored["provenance"])
    assert model.to_json() == path.read_text(encoding="utf-8"), "its fingerprint would change"

    expected = json.loads(path.with_name(path.name.replace(".model", ".scores")).read_bytes())
    windows = cut_windows(model, [probe(model)]).windows
    np.testing.assert_allclose(model.scores(windows), expected, atol=1e-5)

    code = generate(model, arithmetic="f32")
    with HostTarget(code) as host:
        found = host.predict(code.interface.encode_windows(windows))
    np.testing.assert_allclose(found.scores, expected, atol=1e-3)


def test_a_released_guard_and_sharpness_mean_the_same():
    model = Model.load(RELEASED / "models-2" / "unknown.model.json")
    windows = probe(model).windows
    assert list(model.predict(windows)) == ["narrow", "wide", "unknown"]
    novelty = model.guard.novelty(windows, model.classifier.layout)
    np.testing.assert_allclose(novelty, [0.0074, 0.0045, 6.1641], atol=1e-4)
    assert model.predict_proba(windows)[0, 1] == pytest.approx(0.999986, abs=1e-6)


def test_a_released_decoy_means_the_same():
    model = Model.load(RELEASED / "models-2" / "decoys.model.json")
    white = np.random.RandomState(0).normal(0, 0.3, (1, 128))  # A stream that never changes.
    assert model.guard.novelty(white, model.classifier.layout) == pytest.approx(1.2595, abs=1e-4)


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("estimators-*/*.pickle")), ids=lambda p: p.stem
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_released_estimator_unpickles_whole(path):
    estimator = pickle.loads(path.read_bytes())
    windows = np.array([np.exp(-(((np.arange(32) - 16) / width) ** 2)) for width in (2, 3, 5)])
    expected = json.loads(path.with_suffix(".scores.json").read_bytes())
    np.testing.assert_allclose(estimator.decision_function(windows), expected, atol=1e-9)

    labels = ["narrow", "medium", "wide"]
    assert list(estimator.predict(windows)) == labels
    assert list(clone(estimator).fit(windows, labels).classes_) == sorted(labels)


def test_a_released_journal_opens():
    results = Journal(RELEASED / "journal-1.search").results
    assert [np.sum(confusion) for confusion in results.values()] == [30, 30]
