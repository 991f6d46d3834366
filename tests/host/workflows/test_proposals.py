"""Groups follow the true classes, whatever the sensor."""

from dataclasses import replace

import numpy as np
import pytest

from vpsvm.host.workflows.proposals.grouping import propose
from vpsvm.trainer.data.reading import read_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.simulation.gestures import simulate_gestures
from vpsvm.trainer.support.errors import InputError


def purity(groups, truth):
    """Return the share that is right if each group takes its commonest label."""
    counts = [np.unique(truth[groups == group], return_counts=True)[1] for group in set(groups)]
    return sum(map(max, counts)) / len(truth)


def test_gestures_are_bursts_in_any_unit_and_despite_gaps():
    take = simulate_gestures(90, seed=5)
    signal = take.signal * (1000, 1, 1e-3)
    signal[50:60] = np.nan
    found = propose(replace(take, signal=signal))
    assert (found.kind, found.groups.max()) == ("bursts", 2)
    np.testing.assert_allclose(found.starts, take.events.samples, atol=20)
    assert purity(found.groups, take.events.labels) == 1


def test_heartbeats_are_instants():
    ecg = simulate_ecg(120)
    found = propose(ecg)
    nearest = np.abs(found.starts[:, None] - ecg.events.samples).argmin(axis=1)
    assert (found.kind, {*(found.ends - found.starts)}) == ("heartbeats", {1})
    assert purity(found.groups, ecg.events.labels[nearest]) > 0.98


def test_a_machines_faults_are_states(data):
    classes = sorted((data / "sensors" / "CwruDriveEnd" / "train").iterdir())
    parts = [read_recordings(min(folder.iterdir()))[0] for folder in classes]
    truth = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    found = propose(replace(parts[0], signal=np.vstack([part.signal for part in parts])), count=9)
    assert found.kind == "states"
    assert purity(found.groups, truth[found.starts]) > 0.9


def test_a_flat_signal_is_one_group_and_a_short_one_is_refused():
    assert not propose(Recording("flat", np.ones(3000), 100)).groups.any()
    with pytest.raises(InputError, match="too few bursts"):
        propose(Recording("flat", np.ones(3000), 100), "bursts")
    with pytest.raises(InputError, match="too short"):
        propose(Recording("short", np.ones(9), 100))
