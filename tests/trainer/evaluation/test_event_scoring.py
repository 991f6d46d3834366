import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vpsvm.trainer import Events
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.evaluation.events import StreamScore, score_events
from vpsvm.trainer.evaluation.scoring import ClassScore
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED

ascending = st.lists(st.integers(0, 60), max_size=12).map(sorted)


def events(labels):
    return Events(np.array(list(labels), dtype=int), np.array(list(labels.values()), dtype=str))


@given(ascending, ascending, st.integers(0, 9))
def test_matching_pairs_the_nearest_first_and_each_event_once(reference, detected, tolerance):
    pairs = [(abs(a - b), i, j) for i, a in enumerate(reference) for j, b in enumerate(detected)]
    expected = {}
    for distance, i, j in sorted(pairs):
        if distance <= tolerance and i not in expected and j not in expected.values():
            expected[i] = j
    assert dict(zip(*match_events(reference, detected, tolerance), strict=True)) == expected


def test_misses_and_false_detections_count_against_their_class():
    reference = events({100: "N", 400: "V", 700: "V", 1000: "V", 1300: UNSCORED})
    detected = events({154: "N", 400: "V", 755: "V", 1000: "N", 1300: "V"})
    score = score_events(reference, detected, ["N", "V"], 54)

    assert score.classes == {"N": ClassScore(1, 1, 2), "V": ClassScore(1, 3, 2)}
    assert score.detection == ClassScore(4, 5, 5)
    assert score.mistakes.tolist() == [700, 755, 1000]
    assert StreamScore.pool([score, score]).classes["V"] == ClassScore(2, 6, 4)


def test_flutter_is_left_out_and_an_unreadable_report_finds_nothing():
    reference = events({100: "N", 900: "N"})
    detected = events({100: UNREADABLE, 500: "V", 900: "N"})
    score = score_events(reference, detected, ["N", "V"], 10, events({300: "[", 600: "]"}))
    assert score.detection == ClassScore(1, 2, 1)


def test_no_events_at_all_is_a_result():
    score = score_events(events({}), events({}), ["N", "V"], 10)
    assert score.to_dict()["detection"]["sensitivity"] is None
