from dataclasses import replace

import numpy as np
import pytest

from tests.sensors import recording_of, write_recording
from tests.signals import bump_table
from vpsvm.codegen import generate
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams, stream_failures
from vpsvm.trainer import InputError, RecipeOptions, cut_windows, evaluate, read_recordings, train
from vpsvm.trainer.evaluation.anomalies import as_normal_or_anomaly, healthy_part

WINDOW = RecipeOptions(window=0.128)


def machine(seed, seconds=8, whine=0.0, gain=1.0):
    """A simulated shaft on two axes, at 1 kHz. A worn bearing whines."""
    rng, times = np.random.default_rng(seed), np.arange(1000 * seconds) / 1000
    turning = np.sin(2 * np.pi * 30 * times[:, None] + [0, 1]) * rng.lognormal(0, 0.03)
    worn = whine * np.sin(2 * np.pi * 310 * times[:, None])
    signal = gain * (turning + worn + rng.normal(0, 0.1, turning.shape))
    return recording_of(signal, 1000.0, f"run{seed}")


@pytest.fixture(scope="module")
def model():
    return train([machine(seed) for seed in range(4)], options=WINDOW, one_class=True)


def alarms(model, recording):
    return np.mean(model.predict(cut_windows(model, recording).windows) == "anomaly")


def test_faults_that_were_never_seen_are_anomalies(model):
    assert model.labels == ("normal", "anomaly")
    assert alarms(model, machine(9, 30)) < 0.04
    for fault in ({"whine": 0.3}, {"gain": 3}, {"gain": 0}):
        assert alarms(model, machine(9, **fault)) > 0.98


def test_the_rate_of_false_alarms_is_an_option():
    eager = train([machine(s) for s in range(4)], options=WINDOW, one_class=True, false_alarms=0.2)
    assert alarms(eager, machine(9, 60)) == pytest.approx(0.2, abs=0.07)


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_the_stream_agrees_with_python(model, arithmetic):
    code, runs = generate(model, arithmetic=arithmetic), [machine(9), machine(10, whine=0.1)]
    with HostTarget(code) as host:
        found = compare_streams(model, code.interface, runs, host)
    assert found.events > 200
    assert not stream_failures(found, arithmetic)


def test_a_table_needs_no_labels_and_shape_counts():
    table = bump_table(rows=400)
    healthy = replace(table.take(table.labels == "narrow"), labels=None)
    model = train(healthy, one_class=True)
    test = bump_table(("normal", "wide"), seed=1)
    assert evaluate(model, test).auc > 0.99
    assert set(model.predict(healthy.windows[:, ::-1])) == {"anomaly"}
    with pytest.raises(InputError, match="not clear which of narrow, wide"):
        evaluate(model, table)


def test_only_the_healthy_labels_are_learned():
    table = bump_table(("ok", "worn"), rows=200)
    assert train(table, one_class=True).provenance["rows"] == 100
    picked = train(table, options=RecipeOptions(classes=("worn",)), one_class=True)
    assert picked.provenance["one_class"]["normal"] == ["worn"]


def test_folders_of_recordings_are_deployed_and_scored(vpsvm, tmp_path):
    runs = {"train/pump": [0, 0, 0], "test/pump": [0], "test/worn": [0.3]}
    for offset, (folder, whines) in enumerate(runs.items()):
        (tmp_path / folder).mkdir(parents=True)
        for seed, whine in enumerate(whines, 10 * offset):
            write_recording(tmp_path / folder / f"run{seed}.csv", machine(seed, 4, whine))
    options = ("--one-class", "--window", 0.128, "-o", tmp_path / "out", "--json")
    alone = vpsvm("deploy", tmp_path / "train", *options).json
    assert alone["evaluation"]["accuracy"] == pytest.approx(0.99, abs=0.005)
    assert "no window of anomaly" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    scored = vpsvm("evaluate", tmp_path / "out" / "model.json", tmp_path / "test", "--json").json
    assert scored["auc"] == 1
    assert scored["classes"]["anomaly"]["sensitivity"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"unknown": True}, "does not go with --unknown"),
        ({"kernel": "poly"}, "only --centers"),
        ({"false_alarms": 5}, "such as 0.01"),
        ({"recipe": "ecg"}, "one of the recipes"),
        ({"options": RecipeOptions(classes=("none",))}, "the labels are narrow, wide"),
        ({"one_class": False, "false_alarms": 0.1}, "needs --one-class"),
    ],
)
def test_bad_choices_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        train(bump_table(), **{"one_class": True, **arguments})


def test_too_few_windows_are_refused():
    with pytest.raises(InputError, match="8 or more healthy windows, and there are 3"):
        train(bump_table(("ok", "bad"), rows=6), one_class=True)


def saved_as(folder, names):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_recording(folder / f"{name}.csv", machine(seed, 1))
    return read_recordings(folder, multichannel=True)


@pytest.mark.parametrize(
    ("training", "asked", "test", "labels"),
    [
        (["idle_1", "idle_2", "worn_1"], ["idle"], ["idle_3", "worn_2"], ["normal", "anomaly"]),
        (["idle_1", "idle_2"], [], ["idle_3", "worn_2"], ["normal", "anomaly"]),
        (["pump/ann0_1", "pump/bo1_1"], [], ["pump/cy2_1", "worn/ann0_2"], ["normal", "anomaly"]),
        (["pump/a1", "pump/a2"], [], ["pump/b", "worn/a3"], ["normal", "anomaly"]),
        (
            ["healthy/no_fault_1", "healthy/monday", "worn/nominal_speed"],
            [],
            ["healthy/no_fault_2", "worn/nominal_load"],
            ["normal", "anomaly"],
        ),
    ],
)
def test_files_are_named_as_in_any_training(tmp_path, training, asked, test, labels):
    healthy, normal = healthy_part(saved_as(tmp_path / "train", training), asked)
    kept = [each.name for each in healthy if each.events.labels[0] == "normal"]
    assert len(kept) == 2
    assert not any("worn" in name for name in kept)
    tested = as_normal_or_anomaly(saved_as(tmp_path / "test", test), normal)
    assert [each.events.labels[0] for each in tested] == labels


def test_files_of_two_kinds_are_not_mixed_in_silence(tmp_path, caplog):
    healthy_part(saved_as(tmp_path, ["idle_1", "idle_2", "worn_1"]))
    assert "All of idle, worn count as normal" in caplog.text


def test_a_rate_of_false_alarms_that_cannot_be_kept_is_named():
    runs = [machine(seed, 4, gain=gain) for seed, gain in enumerate([1, 1, 1, 30])]
    (warning,) = train(runs, options=WINDOW, one_class=True).provenance["warnings"]
    assert "25% of held-out windows raise an alarm" in warning
