from dataclasses import replace

import numpy as np
import pytest

from tests.trainer.manifold.recordings import PEOPLE, STRANGER, recording_of, small_gallery, visit
from vpsvm.trainer import InputError
from vpsvm.trainer.manifold import Gallery, Matcher, enrol_files, evaluate_identification
from vpsvm.trainer.manifold.identification.evaluation import draw_splits
from vpsvm.trainer.manifold.identification.signature import describe
from vpsvm.trainer.simulation.ecg import simulate_ecg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def gallery():
    return small_gallery()


@pytest.mark.parametrize("method", ["fast", "diffusion"])
def test_each_person_is_named_with_a_margin(gallery, method):
    matcher = Matcher(gallery, method)
    for person, seed in PEOPLE.items():
        match = matcher.identify(visit(seed, 2))
        distances = [candidate.distance for candidate in match.candidates]
        assert match.person == match.candidates[0].person == person
        assert distances == sorted(distances)
        assert match.margin == distances[1] - distances[0] > 0


def test_the_printed_form_ranks_everyone(gallery):
    match = Matcher(gallery, "paper", "kl").identify(visit(1, 2))
    assert {each.person for each in match.candidates if np.isfinite(each.distance)} == set(PEOPLE)


def test_a_stranger_is_unknown_but_has_candidates(gallery):
    match = Matcher(gallery).identify(visit(STRANGER, 0))
    assert (match.person, len(match.candidates)) == (None, 3)
    assert match.verdict.startswith("Unknown person")
    assert "polarity" not in match.verdict


def test_swapped_electrodes_name_nobody_but_are_pointed_out(gallery):
    recording = visit(PEOPLE["Chen"], 2)
    match = Matcher(gallery).identify(replace(recording, signal=-recording.signal))
    assert match.person is None
    assert "Upside down it is like Chen" in match.verdict


@pytest.mark.parametrize("method", ["fast", "diffusion"])
def test_a_gallery_of_one_recording_gives_no_margin(method):
    matcher = Matcher(Gallery().enrol("Ada", [describe(visit(1, 0))]), method)
    match = matcher.identify(visit(1, 2))
    assert (match.person, match.margin) == ("Ada", None)
    assert matcher.identify(visit(STRANGER, 0)).person is None


@pytest.mark.parametrize(("rate", "gain"), [(1000, 1), (128, 1), (250, 1e-6), (250, 1e6)])
def test_another_rate_or_unit_is_the_same_person(gallery, rate, gain):
    recording = simulate_ecg(15, rate, PEOPLE["Béla"])
    match = Matcher(gallery).identify(replace(recording, signal=gain * recording.signal))
    assert match.person == "Béla"


@pytest.mark.parametrize(
    "signal",
    [
        [],
        np.full(5000, 3.3),
        np.full(5000, np.nan),
        np.random.default_rng(0).normal(size=5000),
        visit(1, 0).signal[:700, 0],
    ],
    ids=["empty", "flat", "missing", "noise", "short"],
)
def test_no_heartbeat_gets_a_plain_answer(gallery, signal):
    match = Matcher(gallery).identify(recording_of(signal))
    assert (match.person, match.candidates) == (None, ())
    assert "heartbeat" in match.verdict


def test_noise_while_the_electrodes_settle_is_passed_over(gallery):
    noise = np.random.default_rng(0).normal(0, 0.3, 60 * 250)
    signal = np.append(noise, simulate_ecg(90, 250, PEOPLE["Ada"]).signal)
    assert Matcher(gallery).identify(recording_of(signal)).person == "Ada"


def test_a_draw_enrols_up_to_five_recordings_and_never_the_query():
    people = Gallery({"many": tuple("abcdefgh"), "two": tuple("ij"), "one": ("k",)})
    for enrolled, queries in draw_splits(people, 10):
        assert enrolled.counts == {"many": 5, "two": 1, "one": 1}
        assert set(queries) == {"many", "two"}
        assert all(query not in enrolled.people[name] for name, query in queries.items())


def test_what_cannot_be_matched_is_refused(gallery):
    with pytest.raises(InputError, match="empty"):
        Matcher(Gallery())
    with pytest.raises(InputError, match="Choose fast"):
        Matcher(gallery, "best")
    with pytest.raises(InputError, match="Choose kl"):
        Matcher(gallery, distance="far")
    with pytest.raises(InputError, match="two people"):
        evaluate_identification(gallery.remove("Ada").remove("Chen"))


def test_ecg_id_is_above_the_papers_accuracy(data):
    result = evaluate_identification(enrol_files([data / "ecgiddb"]), draws=5)
    assert (result.people, len(result.trials)) == (90, 5 * 89)
    assert result.accuracy > 0.9725
