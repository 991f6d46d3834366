"""Which annotated heartbeats count, as what, and for how much."""

from collections.abc import Sequence

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

NORMAL_SYMBOLS = tuple("NLRej")
SUPRAVENTRICULAR_SYMBOLS = tuple("AaJS")
VENTRICULAR_SYMBOLS = tuple("VE")
UNSCORED_SYMBOLS = tuple("FQ/fBrn?")
FLUTTER_WAVE = "!"
_OTHER_MARKS = tuple("+~|\"x[]()ptu^sT*D=@`'")  # WFDB's, for rhythm, noise, waves and comments.
_MIT_BIH_COMMENTS = ("MISSB", "PSE", "TS")  # A missed beat, a pause, tape slippage.

VEB_CLASSES = ("N", "V")
AAMI_CLASSES = ("N", "S", "V")


def beat_classes(chosen: tuple[str, ...] | None) -> tuple[str, ...]:
    """Return the classes to train, in order, from a user's choice."""
    classes = tuple(sorted(set("".join(chosen)))) if chosen else VEB_CLASSES
    require(classes in (VEB_CLASSES, AAMI_CLASSES), "--classes must be N,V or N,S,V.")
    return classes


def annotated_beats(recording: Recording, classes: tuple[str, ...]) -> Events | None:
    """Return every annotated beat with its class, or `UNSCORED`; None without annotations.

    Without a class S, supraventricular beats are N, as in the VEB protocol.
    """
    events = recording.events
    if events is None:
        return None
    class_of = {
        **dict.fromkeys(NORMAL_SYMBOLS, "N"),
        **dict.fromkeys(SUPRAVENTRICULAR_SYMBOLS, "S" if "S" in classes else "N"),
        **dict.fromkeys(VENTRICULAR_SYMBOLS, "V"),
        **dict.fromkeys((*UNSCORED_SYMBOLS, FLUTTER_WAVE), UNSCORED),
    }
    is_beat = np.isin(events.labels, list(class_of))
    labels = np.array([class_of[symbol] for symbol in events.labels[is_beat]], dtype=str)
    return Events(events.samples[is_beat], labels)


def warn_of_unknown_labels(recordings: Sequence[Recording]) -> None:
    """Warn of events that are no WFDB symbol, as when a corrected beat is labelled `PVC`."""
    labels = {label for each in recordings if each.events for label in each.events.labels.tolist()}
    beats = (*NORMAL_SYMBOLS, *SUPRAVENTRICULAR_SYMBOLS, *VENTRICULAR_SYMBOLS, *UNSCORED_SYMBOLS)
    marks = (FLUTTER_WAVE, *_OTHER_MARKS, *_MIT_BIH_COMMENTS, UNSCORED)
    if unknown := sorted(labels - {*beats, *marks}):
        log.warning(
            f"events labelled {listed(unknown)} are not taken for heartbeats. Label beats N, S, V "
            "or Q, or learn other classes with --recipe sliding."
        )


def record_weights(rows: Dataset, few: int) -> Floats:
    """Within a class, weigh each record by the root of its count. Classes keep their shares.

    Counts are raised by `few`, so that a record's lone beat of a class does not count for much.
    """
    labels, weights = rows.required_labels(), np.empty(len(rows))
    for label in np.unique(labels):
        members = labels == label
        _, record, counts = np.unique(
            np.asarray(rows.groups)[members], return_inverse=True, return_counts=True
        )
        damped = (counts[record] + few) ** -0.5
        weights[members] = damped / damped.mean()
    return weights
