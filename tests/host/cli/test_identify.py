import numpy as np
import pytest

from tests.trainer.manifold.recordings import (
    PEOPLE,
    STRANGER,
    recording_of,
    visit,
    write_recording,
)

FLAT = recording_of(np.zeros(3000))


@pytest.fixture
def people(tmp_path):
    for person, seed in PEOPLE.items():
        for number in (0, 1):
            write_recording(tmp_path / "people" / person / f"{number}.csv", visit(seed, number))
    return tmp_path / "people"


@pytest.fixture
def gallery(vpsvm, people, tmp_path):
    enrolled = vpsvm("identify", "enrol", tmp_path / "gallery.json", people, "--json")
    assert enrolled.json == {"people": dict.fromkeys(PEOPLE, 2)}
    return tmp_path / "gallery.json"


def test_a_stranger_is_unknown_until_enrolled_and_after_removal(vpsvm, gallery, tmp_path):
    first, later = (write_recording(tmp_path / f"{n}.csv", visit(STRANGER, n)) for n in (0, 1))
    unknown = vpsvm("identify", "query", gallery, later)
    assert (unknown.status, unknown.out[:14]) == (0, "Unknown person")

    vpsvm("identify", "enrol", gallery, first, "--person", "Dara")
    page = tmp_path / "answer.html"
    answer = vpsvm("identify", "query", gallery, later, "--top", 2, "--plot", page, "--json").json
    best, second = answer["candidates"]
    assert answer["person"] == best["person"] == "Dara"
    assert answer["margin"] == second["distance"] - best["distance"]
    assert "no access control" in page.read_text(encoding="utf-8")

    vpsvm("identify", "remove", gallery, "Dara")
    assert b"Dara" not in gallery.read_bytes()
    assert vpsvm("identify", "query", gallery, later, "--json").json["person"] is None


def test_a_flat_signal_is_answered_but_not_enrolled(vpsvm, gallery, tmp_path):
    flat, before = write_recording(tmp_path / "flat.csv", FLAT), gallery.read_bytes()
    answer = vpsvm("identify", "query", gallery, flat, "--plot", tmp_path / "answer.html")
    refused = vpsvm("identify", "enrol", gallery, flat, "--person", "Nobody")
    assert (answer.status, refused.status, gallery.read_bytes()) == (0, 2, before)
    assert "0 whole heartbeats" in answer.out
    assert "0 whole heartbeats" in refused.err


@pytest.mark.parametrize("options", [[], ["--method", "diffusion", "--distance", "fisher"]])
def test_evaluation_leaves_out_a_flat_recording(vpsvm, people, tmp_path, options):
    write_recording(people / "Ada" / "flat.csv", FLAT)
    page = tmp_path / "trials.html"
    done = vpsvm("identify", "evaluate", people, "--draws", 2, "--plot", page, "--json", *options)
    assert (done.json["accuracy"], done.json["n"]) == (1, 6)
    assert "left out" in done.err
    assert "100.00%" in page.read_text(encoding="utf-8")


def test_a_file_beside_the_peoples_folders_is_nobody(vpsvm, people, tmp_path):
    (people / "subjects.csv").write_text("name,age\nAda,36\n", encoding="utf-8")
    write_recording(people / "stray.csv", visit(STRANGER, 0))
    done = vpsvm("identify", "enrol", tmp_path / "gallery.json", people)
    assert "Added 6 recordings of Ada, Béla, Chen." in done.out
    assert "left out stray.csv" in done.err
    assert "not read as samples: subjects.csv" in done.err


def test_one_recording_under_two_names_is_warned_of(vpsvm, gallery, people):
    done = vpsvm("identify", "enrol", gallery, people / "Ada" / "0.csv", "--person", "Dara")
    assert "also enrolled as a recording of Ada" in done.err


def test_misuse_names_its_remedy(vpsvm, gallery, people):
    recording = people / "Ada" / "0.csv"
    for arguments, remedy in [
        (["enrol", gallery, recording], "--person"),
        (["enrol", recording, people], "not a gallery"),
        (["query", gallery, recording, "--distance", "kl"], "--method diffusion"),
        (["query", people / "absent.json", recording], "identify enrol"),
        (["remove", gallery, "Nobody"], "not enrolled"),
        (["evaluate", people / "Ada"], "two people"),
    ]:
        refused = vpsvm("identify", *arguments)
        assert refused.status == 2
        assert remedy in refused.err
