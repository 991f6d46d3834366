import numpy as np
import pytest

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.resampling import resample, resample_stored
from vpsvm.trainer.data.stored import StoredRecording


def tone(rate, hertz=7, seconds=4):
    signal = 5 + np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)
    events = Events(np.array([round(rate)]), np.array(["N"]), np.array([round(2 * rate)]))
    return Recording("tone", signal[:, None], rate, ("a",), ("",), events)


@pytest.mark.parametrize("rate", [128, 250, 500, 1000])
def test_a_tone_and_its_events_are_not_delayed(rate):
    found = resample(tone(rate), 360)
    np.testing.assert_allclose(found.signal[30:-30], tone(360).signal[30:-30], atol=2e-3)
    assert (*found.events.samples, *found.events.ends) == (360, 720)


def test_what_the_new_rate_cannot_hold_is_removed():
    np.testing.assert_allclose(resample(tone(1000, hertz=300), 360).signal[30:-30], 5, atol=2e-3)


def test_gaps_stay_gaps_and_any_block_is_part_of_the_whole():
    source = tone(250)
    source.signal[500:525] = np.nan
    whole = resample(source, 360).signal
    assert np.flatnonzero(np.isnan(whole)).tolist() == list(range(720, 756))
    stored = resample_stored(StoredRecording.of(source), 360)
    blocks = [stored.read(start, start + 60) for start in range(0, len(stored), 60)]
    np.testing.assert_allclose(np.concatenate(blocks), whole, atol=1e-12)
