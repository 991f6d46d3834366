import os
import signal
from contextlib import contextmanager

import pytest
from distributed import LocalCluster

from tests.signals import bump_table
from vpsvm.trainer import Budget, Cost, InputError, Search, train
from vpsvm.trainer.support.progress import listening
from vpsvm.trainer.training.problem import Problem

TABLE = bump_table(("a", "b", "c"), rows=60, length=16, noise=0.25, groups=2)
QUICK = {"max_iter": 3, "basis": "sampled"}


def size_cost(model, windows, *, exact):
    return Cost(model.classifier.centers.size, 1000 + model.classifier.centers.size * 4)


def after_fits(count, action):
    """Listen to progress, and act once when `count` validation fits have finished."""
    finished = []

    @contextmanager
    def listener(description, total):
        def advance(steps):
            if description in ("Tuning", "Sizing"):
                finished.append(steps)
                if len(finished) == count:
                    action()

        yield advance

    return listening(listener)


@pytest.fixture(scope="module")
def searched():
    return train([TABLE], search=Search(cost=size_cost, jobs=1), **QUICK)


def test_the_front_trades_accuracy_for_cycles(searched):
    front = searched.provenance["search"]["front"]
    assert len(front) > 1
    assert front[0]["parameters"].items() <= searched.provenance["parameters"].items()
    assert {"n_basis", "n_centers", "gamma", "C"} <= set(front[0]["parameters"])
    for key in ("macro_f1", "cycles"):
        assert [trial[key] for trial in front] == sorted({t[key] for t in front}, reverse=True)


def test_given_parameters_stay():
    model = train([TABLE], search=Search(jobs=1), n_basis=5, gamma=0.7, **QUICK)
    assert (model.classifier.basis.size, model.classifier.kernel.gamma) == (5, 0.7)


def test_a_budget_is_checked_on_the_final_model():
    def dearer_than_estimated(model, windows, *, exact):
        return Cost(model.classifier.centers.size * (3 if exact else 1), 0)

    search = Search(budget=Budget(max_cycles=60), cost=dearer_than_estimated, jobs=1)
    assert train([TABLE], search=search, **QUICK).classifier.centers.size <= 20


def test_a_budget_between_two_sizes_is_filled(monkeypatch):
    tried, fit = set(), Problem.held_out_scores
    monkeypatch.setattr(
        Problem, "held_out_scores", lambda *a: tried.add(a[1]["n_centers"]) or fit(*a)
    )
    search = Search(budget=Budget(max_cycles=110), cost=size_cost, tune_kernel=False, jobs=1)
    train([TABLE], search=search, n_basis=4, kernel="rbf", **QUICK)
    assert tried == {16, 26}


def test_a_size_that_cannot_be_compiled_is_passed_over():
    def picky(model, windows, *, exact):
        if model.classifier.basis.size > 4:
            raise InputError("too wide")
        return size_cost(model, windows, exact=exact)

    search = Search(budget=Budget(max_cycles=30), cost=picky, tune_kernel=False, jobs=1)
    assert train([TABLE], search=search, **QUICK).classifier.basis.size <= 4
    with pytest.raises(InputError, match="too wide"):
        train([TABLE], search=search, n_basis=5, **QUICK)


def test_an_impossible_budget_names_the_smallest_need():
    search = Search(budget=Budget(max_flash=900), cost=size_cost)
    with pytest.raises(InputError, match="smallest would need 8 modelled cycles and 1,032 bytes"):
        train([TABLE], search=search, kernel="rbf", **QUICK)


def test_an_interrupted_search_redoes_no_fit(searched, tmp_path, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    search = Search(cost=size_cost, jobs=1, journal=tmp_path / "journal")
    fits, fit = [], Problem.held_out_scores
    monkeypatch.setattr(Problem, "held_out_scores", lambda *a: fits.append(str(a[1:])) or fit(*a))
    with after_fits(25, interrupt), pytest.raises(KeyboardInterrupt):
        train([TABLE], search=search, **QUICK)
    with search.journal.open("ab") as file:
        file.write(b'\n["cut sho')
    assert train([TABLE], search=search, **QUICK).to_json() == searched.to_json()
    assert len(fits) == len(set(fits)) > 25
    assert not search.journal.exists()


def test_a_users_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="no search journal"):
        train([TABLE], search=Search(journal=tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "mine"


def test_two_processes_find_the_same_model(searched):
    model = train([TABLE], search=Search(cost=size_cost, jobs=2), **QUICK)
    assert model.to_json() == searched.to_json()


def test_dask_finds_the_same_model_though_a_worker_is_lost(searched):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        address, process_id = cluster.workers[0].worker_address, cluster.workers[0].pid
        with after_fits(5, lambda: os.kill(process_id, signal.SIGKILL)):
            search = Search(cost=size_cost, scheduler=cluster.scheduler_address)
            model = train([TABLE], search=search, **QUICK)
        assert address not in cluster.scheduler.workers
    assert model.to_json() == searched.to_json()
