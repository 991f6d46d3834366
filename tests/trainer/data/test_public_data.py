"""The quirks of published files."""

import numpy as np
import pytest
import wfdb

from tests.trainer.data.twins import recording, refusal, table
from vpsvm.trainer.data.reading import ReadOptions, open_recordings, read_recordings


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("mitdb/114", "MLII"),
        ("mitdb/102", "V5"),
        ("mitdb/207", "MLII"),
        ("svdb/800", "ECG1"),
        ("ecgiddb/Person_74/rec_1", "ECG I"),
    ],
)
def test_signal_and_annotations_are_those_of_the_wfdb_package(data, name, channel):
    (found,) = read_recordings([data / name])
    record = wfdb.rdrecord(str(data / name), channel_names=[channel])
    notes = wfdb.rdann(str(data / name), "atr")
    assert (found.channels, found.rate) == ((channel,), record.fs)
    np.testing.assert_allclose(found.signal, record.p_signal, atol=1e-6)
    assert found.events.samples.tolist() == notes.sample.tolist()
    assert found.events.labels.tolist() == notes.symbol


def test_whole_databases_open(data):
    counts = [len(open_recordings([data / name])) for name in ("mitdb", "svdb", "ecgiddb")]
    assert counts == [48, 10, 310]
    sets = [open_recordings([data / "mitdb"], ReadOptions(records=name)) for name in ("ds1", "DS2")]
    assert len({each.name for part in sets for each in part}) == 44


@pytest.mark.parametrize("name", ["03700181", "a103l", "mixedsignals", "v102s"])
def test_each_icu_channel_keeps_its_own_rate_skew_and_gaps_in_any_block(data, name):
    record = wfdb.rdrecord(str(data / "icu" / name), smooth_frames=False)
    for index, signal in enumerate(record.e_p_signal):
        (stored,) = open_recordings([data / "icu" / name], ReadOptions(channel=str(index)))
        assert stored.rate == record.fs * record.samps_per_frame[index]
        np.testing.assert_allclose(stored.load().signal[:, 0], signal, atol=1e-4)
        np.testing.assert_allclose(stored.read(1001, 2003)[:, 0], signal[1001:2003], atol=1e-4)


def test_the_annotation_channel_of_edf_does_not_change_the_rate(data):
    found = recording(data / "eeg" / "S001R04.edf")
    assert (found.rate, found.signal.shape, found.channels[0]) == (160, (20_000, 64), "Fc5")
    assert set(found.events.labels) == {"T0", "T1", "T2"}


def test_labview_columns_have_their_own_rate_and_length(data):
    path = data / "shaker" / "impact-0.2_vibration-0.5.lvm"
    board = recording(path, channel="accelerometer_board")
    shock = recording(path, channel="excitation_shock")
    assert (len(board), board.rate) == (12_375, pytest.approx(1 / 0.000586))
    assert (len(shock), shock.rate) == (13_216, pytest.approx(1 / 0.000606))
    assert board.signal[0, 0] == 0.347204


def test_ucr(data):
    found = table(data / "ucr" / "ECG200_TRAIN.tsv")
    assert (found.windows.shape, set(found.labels)) == ((100, 96), {"-1", "1"})


def test_daily_series(data):
    gas = recording(data / "series" / "henry-hub-gas.csv")
    assert (gas.rate, np.isnan(gas.signal).sum()) == (1 / 86400, 1)
    assert len(recording(data / "series" / "melbourne-temperatures.csv")) == 3650
    rates = data / "series" / "bank-of-england-rate.csv"
    assert "row 856, column 1 (date): the times are out of order" in refusal(recording, rates)
    assert not np.isnan(recording(rates, sort_times=True).signal).any()
