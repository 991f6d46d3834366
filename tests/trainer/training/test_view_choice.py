import logging
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

from tests.signals import bump_table
from tests.trainer.svm.events import moving_events
from vpsvm.host.workflows.pricing import CompiledCost
from vpsvm.trainer import Budget, Cost, Dataset, InputError, RecipeOptions, Search, train
from vpsvm.trainer.svm.views.base import total_cycles

WINDOWS, CLASSES = moving_events(rows=24, length=32)
TABLE = Dataset(WINDOWS, np.array(["peak", "doublet"])[CLASSES], name="events")


@pytest.fixture(scope="module")
def default():
    return train(TABLE)


def rough_cost(model, windows, *, exact):
    views, width = model.classifier.views, model.classifier.centers.size
    return Cost(int(total_cycles(views.work())) + width, 20 * width)


def test_the_default_chooses_a_view_and_says_which(caplog):
    with caplog.at_level(logging.INFO, "vpsvm"):
        model = train(TABLE)
    assert f"Chose the view {model.classifier.views.names[0]} (" in caplog.text
    assert {"aligned", "bank", "spectrum", "bank+spectrum"} <= set(model.provenance["view_scores"])


@pytest.mark.parametrize("given", [{"n_basis": 4}, {"basis": "discrete"}, {"view": "aligned"}])
def test_a_setting_of_the_basis_means_the_learned_basis(given):
    classifier = train(TABLE, max_iter=2, **given).classifier
    assert classifier.views is None
    assert classifier.basis.size


def test_of_views_that_tie_the_cheapest_is_used_alone():
    model = train(bump_table())
    assert set(model.provenance["view_scores"].values()) == {1}
    assert (model.classifier.view, model.classifier.kernel.name) == ("aligned", "linear")


def test_groups_keep_a_view_from_being_flattered():
    """Each person has a tone of their own and one class, so only their own rows give them away."""
    rng, people = np.random.default_rng(0), np.arange(96) // 8
    turns = rng.permutation(np.linspace(0.05, 0.45, 12))[people, None] * np.arange(64)
    windows = np.sin(2 * np.pi * (turns + rng.random((96, 1)))) + rng.normal(0, 0.1, turns.shape)
    table = Dataset(windows, (people % 2).astype(str))
    mixed, grouped = (
        train(rows, view="spectrum").provenance["view_scores"]["spectrum"]
        for rows in (table, replace(table, groups=people.astype(str)))
    )
    assert mixed > 0.95 > 0.75 > grouped


@pytest.mark.parametrize("limit", ["max_cycles", "max_flash"])
def test_a_budget_shrinks_the_views_until_they_fit(limit):
    full = rough_cost(train(TABLE, view="bank"), None, exact=True)
    budget = Budget(**{limit: (full.cycles if limit == "max_cycles" else full.flash_bytes) // 2})
    search = Search(budget=budget, cost=rough_cost, tune_kernel=False, jobs=1)
    model = train(TABLE, search=search, view="bank")
    assert 0.7 < budget.load(rough_cost(model, None, exact=True)) <= 1


def test_a_budget_holds_on_another_core():
    cost, budget = CompiledCost(core="m0plus"), Budget(max_cycles=9000)
    search = Search(budget=budget, cost=cost, tune_kernel=False, jobs=1)
    model = train(TABLE, search=search, view="bank", kernel="linear", arithmetic="q15")
    small, large = (c(model, WINDOWS, exact=True) for c in (cost, CompiledCost(core="m4")))
    assert large.cycles < small.cycles <= 9000


def test_threads_and_a_cluster_choose_as_one_core_does(default):
    assert train(TABLE, jobs=2).to_json() == default.to_json()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        assert train(TABLE, scheduler=cluster.scheduler_address).to_json() == default.to_json()
        assert cluster.workers[0].state.executed_count > 5


def test_a_lone_example_is_refused_with_the_remedy():
    table = replace(TABLE, labels=np.append(TABLE.labels[:-1], "rare"))
    with pytest.raises(InputError, match=r"only one example of 'rare'.*Add more examples"):
        train(table)


def test_a_constant_channel_is_refused_with_the_remedy():
    table = replace(TABLE, windows=np.hstack([WINDOWS, np.full_like(WINDOWS, 3.3)]))
    with pytest.raises(InputError, match=r"channel 2 of events is constant.*remove its columns"):
        train(table, options=RecipeOptions(window_channels=2))


@pytest.mark.parametrize(("gains", "warns"), [((1, 1e-5, 1e-5), True), ((1, 1, 1e-5), False)])
def test_classes_too_faint_to_tell_apart_are_named(caplog, gains, warns):
    windows = np.random.default_rng(0).normal(size=(30, 16)) * np.tile(gains, 10)[:, None]
    train(Dataset(windows, ["loud", "hum", "hiss"] * 10), n_features=8)
    assert ("hiss, hum are too faint" in caplog.text) == warns
