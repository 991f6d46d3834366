"""Wherever training holds rows out, no generator has seen them."""

from dataclasses import replace

import numpy as np
import pytest

from tests.trainer.manifold.synthesis.shapes import bumps
from vpsvm.trainer import RateTarget, Search, train
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.training import problem
from vpsvm.trainer.training.pipeline import cross_validate

QUICK = {"n_basis": 4, "n_centers": 4, "gamma": 1.0, "max_iter": 3}
TABLE = bumps((12, 12))


def identities(windows):
    return {row.tobytes() for row in np.asarray(windows, np.float32)}


@pytest.fixture
def trials(monkeypatch):
    """For each scoring of held-out rows: what the generator before it saw, and those rows."""
    seen, found = [], []
    generate, score = problem.generate_rows, Model.scores

    def watched_generator(rows, *arguments, **keywords):
        seen.append(identities(rows.windows))
        return generate(rows, *arguments, **keywords)

    def watched_scores(model, windows):
        if len(windows) < len(TABLE):
            found.append((seen[-1], identities(windows)))
        return score(model, windows)

    monkeypatch.setattr(problem, "generate_rows", watched_generator)
    monkeypatch.setattr(Model, "scores", watched_scores)
    return found


def assert_kept_apart(trials, fewest):
    assert len(trials) >= fewest
    for given, held_out in trials:
        assert held_out
        assert not given & held_out
        assert given | held_out == identities(TABLE.windows)


@pytest.mark.parametrize("method", ["bernstein", "nlpca"])
def test_cross_validation(trials, method):
    cross_validate(train([TABLE], augment=method, **QUICK), [TABLE])
    assert_kept_apart(trials, 4)


@pytest.mark.parametrize("grouped", [False, True])
def test_the_search(trials, grouped):
    table = replace(TABLE, groups=np.resize(list("wxyz"), len(TABLE))) if grouped else TABLE
    model = train([table], augment="bernstein", search=Search(jobs=1), **QUICK)
    assert_kept_apart(trials, 12)
    assert model.provenance["rows"] == 2 * len(TABLE)


def test_the_choice_of_a_threshold(trials):
    train([TABLE], augment="bernstein", target=RateTarget("sensitivity", 0.5), **QUICK)
    assert_kept_apart(trials, 4)


def test_a_class_of_one_row_is_still_trained_on():
    model = train([bumps((12, 12, 1))], augment="bernstein", **QUICK)
    assert (model.labels, model.provenance["rows"]) == (("a", "b", "c"), 49)
