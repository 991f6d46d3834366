import numpy as np
import pytest

from tests.sensors import faulty_vibration, recording_of, vibration, with_gaps
from vpsvm.trainer import InputError
from vpsvm.trainer.simulation.faults import SLOT, inject_faults


def test_events_mark_narrow_peaks_of_either_sign():
    clean, faulty = vibration(100 * SLOT, 1), faulty_vibration(100 * SLOT, 1)
    added, at = (faulty.signal - clean.signal)[:, 0], faulty.events.samples
    rise = added[at] - (added[at - 3] + added[at + 3]) / 2

    assert 40 < len(at) < 65
    assert (np.diff(at) > 3).all()
    assert np.median(np.abs(rise)) > clean.signal.std()
    assert 0.3 < np.mean(rise > 0) < 0.7
    assert np.count_nonzero(added) > 10 * 3 * len(at), "the impacts ring for longer"


def test_sizes_follow_the_signal_and_the_seed_fixes_all():
    small, large = (
        inject_faults(recording_of(gain * vibration().signal), np.random.default_rng(3))
        for gain in (1, 1000)
    )
    assert large.events.samples.tolist() == small.events.samples.tolist()
    np.testing.assert_allclose(large.signal, 1000 * small.signal, atol=1e-6)


def test_no_fault_is_listed_where_the_signal_is_missing():
    faulty = inject_faults(with_gaps(vibration(), (0, 4000)), np.random.default_rng(0))
    assert faulty.events.samples.min() >= 4000


def test_a_recording_too_short_is_refused():
    with pytest.raises(InputError, match="100 samples"):
        inject_faults(vibration(100), np.random.default_rng(0))
