import csv

import numpy as np
import pytest

from tests.trainer.manifold.recordings import pulse_wave, recording_of, write_recording
from vpsvm.trainer import simulate_ecg

ECG = simulate_ecg(120, seed=1)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def holter(tmp_path):
    return write_recording(tmp_path / "holter.csv", ECG)


def test_proposed_labels_are_corrected_trained_on_and_never_overwritten(vpsvm, holter, tmp_path):
    folder, model = tmp_path / "explored", tmp_path / "model.json"
    labels = folder / "labels.csv"
    beats = vpsvm("explore", holter, "-o", folder, "--json").json["beats"]
    assert [beat["ectopic"] for beat in beats] == (ECG.events.labels == "V").tolist()
    rows = rows_of(labels)
    assert [int(row["sample"]) for row in rows] == [beat["sample"] for beat in beats]
    assert {row["source"] for row in rows} == {"machine-made"}
    assert [row["sample"] for row in rows_of(folder / "embedding.csv")] == [
        row["sample"] for row in rows
    ]

    corrected = labels.read_bytes().replace(b"V,machine-made", b"N,checked", 1)
    labels.write_bytes(corrected)
    proposed = sum(beat["ectopic"] for beat in beats)
    trained = vpsvm("train", holter, "--events", labels, "-o", model)
    assert trained.status == 0, trained.err
    assert f"V ({proposed - 1})" in trained.err
    scored = vpsvm("evaluate", model, holter, "--events", labels, "--json").json
    assert scored["classes"]["V"]["support"] == proposed - 1
    assert scored["accuracy"] > 0.97

    again = vpsvm("explore", holter, "-o", folder)
    assert (again.status, labels.read_bytes()) == (2, corrected)
    assert "was edited" in again.err


def test_a_pulse_wave_gets_its_page(vpsvm, tmp_path):
    path = write_recording(tmp_path / "finger.csv", pulse_wave("light", early=(30,))[0])
    done = vpsvm("explore", path, "--signal", "ppg", "-o", tmp_path / "explored")
    assert "read as PPG" in done.out
    page = (tmp_path / "explored" / "report.html").read_text(encoding="utf-8")
    assert "Of 120 pulses, 1 came early" in page
    assert "trajectory" in page


def test_breathing_is_printed_drawn_and_written(vpsvm, data, tmp_path):
    answer = vpsvm("explore", data / "icu" / "03700181", "-o", tmp_path, "--json").json
    assert answer["respiration_rate"] == pytest.approx(18, abs=1)
    assert len(rows_of(tmp_path / "respiration.csv")) > 4 * 400
    assert "Breathing" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_flat_signal_gets_a_plain_answer_and_no_labels(vpsvm, tmp_path):
    path = write_recording(tmp_path / "flat.csv", recording_of(np.ones(5000)))
    done = vpsvm("explore", path, "-o", tmp_path / "explored")
    assert (done.status, done.out[:19]) == (0, "No heartbeats found")
    assert not (tmp_path / "explored" / "labels.csv").exists()


def test_a_folder_of_several_recordings_is_refused(vpsvm, holter, tmp_path):
    write_recording(tmp_path / "other.csv", simulate_ecg(5))
    refused = vpsvm("explore", holter.parent)
    assert refused.status == 2
    assert "--records" in refused.err
