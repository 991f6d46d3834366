from dataclasses import replace

import numpy as np
import pytest

from vpsvm.trainer import (
    Events,
    InputError,
    ReadOptions,
    RecipeOptions,
    Recording,
    evaluate,
    read_for_training,
    train,
)
from vpsvm.trainer.evaluation.windows import cut_windows
from vpsvm.trainer.recipes.qrs import Qrs
from vpsvm.trainer.simulation.ecg import simulate_ecg

FRONT_END = Qrs(rate=360, channels=("MLII",))


def ramp(samples, symbols):
    events = Events(np.array(samples), np.array(list(symbols)))
    return Recording("ramp", np.arange(1000.0)[:, None], 360, ("MLII",), ("mV",), events)


def test_windows_are_the_raw_samples_round_each_beat():
    rows = FRONT_END.windows(ramp([10, 200, 300, 400, 500, 990], "N+AEFV"))
    assert rows.labels.tolist() == ["N", "N", "V", "", "V"]
    assert rows.windows[1].tolist() == list(range(250, 350))
    assert (rows.windows[0, 0], rows.windows[-1, -1]) == (0, 999)


def test_a_label_that_is_no_symbol_is_warned_of(caplog):
    Qrs.design([ramp([100, 200, 300, 400], ["N", "+", "PVC", "V"])], RecipeOptions())
    assert "labelled PVC are not taken" in caplog.text


def test_missing_samples_are_bridged():
    recording = ramp([300], "N")
    recording.signal[290:310] = np.nan
    assert FRONT_END.windows(recording).windows[0].tolist() == list(range(250, 350))


def test_a_recording_without_annotations_is_pointed_to_the_ecg_recipe():
    with pytest.raises(InputError, match=r"ramp has no beat annotations.*recipe ecg"):
        FRONT_END.windows(replace(ramp([], ""), events=None))


def test_another_rate_is_resampled_and_reported_at_its_own(caplog):
    model = train([simulate_ecg(60, seed=seed) for seed in range(8)], "qrs", max_iter=10)
    slower = simulate_ecg(60, rate=250, seed=0, name="slower")
    with caplog.at_level("INFO", "vpsvm"):
        assert evaluate(model, [slower]).accuracy > 0.98
    assert "Resampling from 250 Hz to the model's 360 Hz" in caplog.messages
    assert np.array_equal(cut_windows(model, [slower]).samples, slower.events.samples)


def test_the_balanced_protocol_on_mit_bih(data):
    ds1, ds2 = (
        read_for_training(data / "mitdb", "qrs", ReadOptions(records=name))
        for name in ("ds1", "ds2")
    )
    model = train(ds1, "qrs", protocol="balanced")
    evaluation = evaluate(model, ds2, "balanced")
    assert model.provenance["rows"] == 2 * 2 * 4260  # Both classes, and a distorted copy.
    assert [score.support for score in evaluation.classes.values()] == [3220, 3220]
    assert evaluation.accuracy >= 0.90
