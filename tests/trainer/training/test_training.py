from dataclasses import replace

import numpy as np
import pytest

from tests.signals import bump_table
from vpsvm.trainer import CheckFailed, InputError, RateTarget, RecipeOptions, evaluate, train
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.training import problem
from vpsvm.trainer.training.pipeline import cross_validate

QUICK = {"n_basis": 4, "n_centers": 4, "max_iter": 10}


def test_the_same_arguments_give_the_same_file():
    assert train([bump_table()], **QUICK).to_json() == train([bump_table()], **QUICK).to_json()


def test_numeric_labels_are_ordered_by_value():
    model = train([bump_table(("10", "2", "-1"))], **QUICK)
    assert model.labels == ("-1", "2", "10")
    assert evaluate(model, [bump_table(("10", "2", "-1"), seed=1)]).accuracy > 0.9


@pytest.mark.parametrize(
    ("sources", "arguments", "cause"),
    [
        ([bump_table(("only",))], {}, "bumps has only one class, 'only'"),
        ([replace(bump_table(), labels=None)], {}, "bumps has no labels"),
        ([bump_table(), bump_table(length=9)], {}, "has 9 values a row"),
        ([bump_table()], {"recipe": "qrs"}, "takes recordings"),
        ([bump_table()], {"options": RecipeOptions(hop=1)}, "has no --hop"),
        ([bump_table()], {"options": RecipeOptions(window_channels=3)}, "3 equal channels"),
        ([bump_table()], {"protocol": "balanced"}, "beat annotations"),
        ([bump_table()], {"class_weight": {"odd": 2}}, "no labels"),
        ([bump_table()], {"centres": 4}, "centres"),
        ([simulate_ecg(5)], {"recipe": "qrs", "options": RecipeOptions(model_rate=-1)}, "rate"),
    ],
)
def test_what_cannot_be_trained_is_explained(sources, arguments, cause):
    with pytest.raises(InputError, match=cause):
        train(sources, **arguments)


def test_an_unknown_label_stops_an_evaluation():
    with pytest.raises(InputError, match="window 2: the model has never seen the label 'new'"):
        evaluate(train([bump_table()], **QUICK), [bump_table(("narrow", "new"))])


def test_shared_records_and_groups_are_warned_of(caplog):
    model = train([bump_table(groups=3)], **QUICK)
    evaluate(model, [bump_table(seed=1)])
    assert not caplog.messages
    evaluate(model, [bump_table(groups=2, seed=1)])
    assert "share group 0, group 1" in caplog.text
    evaluate(model, [replace(bump_table(), name="a renamed copy")])
    assert "share a renamed copy" in caplog.text


@pytest.mark.parametrize("names", [("a", "b"), ("a", "b", "c")])
@pytest.mark.parametrize(
    ("rate", "key"), [("sensitivity", "sensitivity"), ("precision", "positive_predictivity")]
)
def test_a_target_holds_on_new_data(names, rate, key):
    training, test = (bump_table(names, rows=900, noise=0.55, seed=seed) for seed in (0, 1))
    plain, tuned = (
        getattr(evaluate(train([training], target=target, **QUICK), [test]).classes["a"], key)
        for target in (None, RateTarget(rate, 0.96, "a"))
    )
    assert plain < 0.9 < tuned


def test_an_impossible_target_says_what_is_possible():
    table = replace(bump_table(), windows=np.ones((60, 5)))
    with pytest.raises(CheckFailed, match="the best is"):
        train([table], target=RateTarget("precision", 0.99), **QUICK)


def test_generators_see_only_the_training_fold(monkeypatch):
    table, seen, generate = bump_table(groups=4), [], problem.generate_rows

    def watched(rows, *arguments, **keywords):
        seen.append(set(rows.groups))
        return generate(rows, *arguments, **keywords)

    model = train([table], augment="bernstein", **QUICK)
    assert model.provenance["rows"] == 2 * len(table)
    monkeypatch.setattr(problem, "generate_rows", watched)
    rows, _, _ = cross_validate(model, [table])
    assert sorted(len(groups) for groups in seen) == [3, 3, 3, 3]
    assert np.array_equal(rows.windows, table.windows)


def test_one_table_needs_no_list_but_a_file_name_is_no_table():
    table = bump_table()
    assert evaluate(train(table, n_basis=4), table).accuracy == 1
    with pytest.raises(InputError, match="use read_for_training"):
        train("table.csv")


def test_the_estimators_own_seed_is_taken_and_its_layout_is_not():
    rows = bump_table()
    assert (
        train(rows, random_state=3, max_iter=2).to_json()
        == train(rows, seed=3, max_iter=2).to_json()
    )
    with pytest.raises(InputError, match="window_channels"):
        train(rows, n_channels=2)


def test_settings_of_the_basis_are_not_dropped_in_silence():
    model = train(bump_table(), view="spectrum", n_basis=4)
    assert model.provenance["warnings"] == [
        "--view spectrum does not use --n-basis; only --view aligned does."
    ]
