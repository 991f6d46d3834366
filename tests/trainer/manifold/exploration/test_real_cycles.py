import numpy as np
import pytest

from benchmarks.explore import measured_breathing, score
from vpsvm.trainer import ReadOptions
from vpsvm.trainer.manifold import explore, read_recording


def icu(data, name, channel):
    return read_recording(data / "icu" / name, ReadOptions(channel=channel))


@pytest.mark.parametrize("name", ["119", "208", "221"])
def test_ventricular_beats_even_if_fusion_beats_count_against_them(data, name):
    found = explore(read_recording(data / "mitdb" / name))
    veb = score(found).classes["V"]
    assert 2 * veb.hits / (veb.support + found.ectopic.sum()) >= 0.95


@pytest.mark.parametrize("name", ["115", "122"])
def test_a_record_without_ectopy_is_left_alone(data, name):
    found = explore(read_recording(data / "mitdb" / name))
    assert len(found.ectopic) > 1900
    assert found.ectopic.mean() < 0.01


def test_the_ecg_gives_the_respiration_channels_rate(data):
    derived = explore(icu(data, "03700181", "MCL1")).respiration.rate
    assert derived == pytest.approx(measured_breathing(icu(data, "03700181", "RESP")), abs=1)


@pytest.mark.parametrize(("channel", "kind"), [("ABP", "abp"), ("Pleth", "ppg")])
def test_each_pulse_follows_a_heartbeat_of_its_own(data, channel, kind):
    beats, pulses = (explore(icu(data, "mixedsignals", name)) for name in ("II", channel))
    assert pulses.kind == kind
    leaders = np.searchsorted(beats.seconds, pulses.seconds[pulses.seconds > beats.seconds[0]])
    assert len(set(leaders)) >= max(0.99 * len(leaders), 0.95 * len(beats.seconds))
