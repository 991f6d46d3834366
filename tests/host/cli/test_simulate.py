import numpy as np
import pytest

from vpsvm.trainer import read_recordings
from vpsvm.trainer.simulation.gestures import GESTURES, simulate_gestures


@pytest.mark.parametrize(
    ("name", "files", "rate", "channels"),
    [("gestures", 4, 100, 3), ("machine", 8, 2000, 1), ("ecg", 1, 512, 1)],
)
def test_a_simulation_is_read_back(vpsvm, tmp_path, name, files, rate, channels):
    written = vpsvm("simulate", name, "-o", tmp_path, "--json").json["files"]
    (last,) = read_recordings(written[-1], multichannel=True)
    assert (len(written), last.rate, len(last.channels)) == (files, rate, channels)
    if name == "gestures":
        made = simulate_gestures(60, 3)
        np.testing.assert_allclose(last.signal, made.signal, atol=1e-6)
        assert set(last.events.labels) == set(GESTURES)
        assert np.array_equal(last.events.ends, made.events.ends)


def test_labels_that_were_corrected_are_not_replaced(vpsvm, tmp_path):
    assert vpsvm("simulate", "gestures", "-o", tmp_path).status == 0
    labels = tmp_path / "train" / "take1.events.csv"
    labels.write_text("start,end,label\n1,2,wave\n")
    assert vpsvm("simulate", "gestures", "-o", tmp_path).status == 2
    assert "wave" in labels.read_text()
