"""Episodes against the annotations of public databases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.common import DATA, print_table
from vpsvm.codegen import generate
from vpsvm.host.streaming.replay import Replay, stream_recording
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Events, Model, ReadOptions
from vpsvm.trainer.data.reading import open_recordings
from vpsvm.trainer.evaluation.episodes import (
    FIBRILLATION,
    VENTRICULAR,
    annotated_episodes,
    covered,
    reported_episodes,
)
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.ecg_arithmetic import SUBTICKS, TICK_RATE
from vpsvm.trainer.recipes.rhythms import Rhythms
from vpsvm.trainer.support.arrays import Bools, Ints
from vpsvm.trainer.training.rhythms.cases import Case, read_cases
from vpsvm.trainer.training.rhythms.fitting import examples_of, fit_rhythms

FOLDS = 5
LABELS = ("AF", "VT", "VF", "pause")
STRETCH = 30 * TICK_RATE


@dataclass(frozen=True)
class Outcome:
    """What is known of one lead, and what was reported. All times are in ticks."""

    source: str
    ticks: int
    rhythms: Events
    found: Events
    unreadable: Ints

    def known(self, *labels: str) -> Bools:
        return covered(self.rhythms, labels, self.ticks)

    def called(self, *labels: str) -> Bools:
        return covered(self.found, labels, self.ticks)


def folds(model: Model) -> None:
    """Cross-validate by person, in the Python that the C repeats bit for bit."""
    report(cross_validate(list(read_cases(model, DATA))))


def shipped(model: Model) -> None:
    """Stream DS2, which the model never saw, and vfdb, which it was trained on, through the C."""
    code = generate(model, arithmetic="q15")
    with HostTarget(code) as host:
        report(
            [
                replayed(source, stream_recording(model, code.interface, host, recording))
                for source, records in (("vfdb", None), ("mitdb", "ds2"))
                for recording in open_recordings([DATA / source], ReadOptions(records=records))
            ]
        )


def replayed(source: str, replay: Replay) -> Outcome:
    def in_ticks(samples: Ints) -> Ints:
        return (samples * (TICK_RATE / recording.rate)).astype(int)

    recording, events = replay.recording, replay.events
    known = annotated_episodes(recording.events, len(recording))
    if replay.reference is not None:  # mitdb marks beats, and so its pauses, but no asystole.
        beats = replay.reference.samples
        gaps = np.flatnonzero(np.diff(beats) >= 3 * recording.rate)
        known = Events(
            np.append(known.samples, beats[gaps]),
            np.append(known.labels, ["ASYS"] * len(gaps)),
            np.append(known.ends, beats[gaps + 1]),
        )
    ranges = [
        Events(in_ticks(e.samples), e.labels, in_ticks(e.ends)) for e in (known, replay.episodes)
    ]
    unreadable = in_ticks(events.samples[events.labels == UNREADABLE])
    return Outcome(source, int(in_ticks(np.array(len(recording)))), *ranges, unreadable)


def outcome_of(rhythms: Rhythms, case: Case) -> Outcome:
    changes = rhythms.follow(case.seen)
    in_ticks = replace(changes, samples=changes.samples // SUBTICKS)
    found = reported_episodes(in_ticks, case.ticks, TICK_RATE)
    unreadable = case.seen.centres[case.seen.unreadable] // SUBTICKS
    return Outcome(case.source, case.ticks, case.rhythms, found, unreadable)


def cross_validate(cases: Sequence[Case]) -> list[Outcome]:
    places = np.unique([case.person for case in cases], return_inverse=True)[1] % FOLDS
    examples = [examples_of(case) for case in cases]
    fitted = [
        fit_rhythms([each for each, own in zip(examples, places, strict=True) if own != fold])
        for fold in range(FOLDS)
    ]
    return [outcome_of(fitted[fold], case) for case, fold in zip(cases, places, strict=True)]


def report(outcomes: Sequence[Outcome]) -> None:
    sources: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        sources.setdefault(outcome.source, []).append(outcome)
    if "cinc2017" in sources:
        print_table(
            ["AF on cinc2017: Se", "+P", "F1", "normal recordings with any episode"],
            [handheld(sources["cinc2017"])],
        )
    print_table(
        ["source", "VF episodes found", "false VF time", "VT episodes found", "silent stretches"],
        [[name, *dangerous(own)] for name, own in sources.items() if name.startswith("vfdb")],
    )
    print_table(
        [
            "source",
            "hours",
            *(f"{label}: unannotated episodes" for label in LABELS),
            "AF time found",
        ],
        [[name, *unannotated(own)] for name, own in sources.items()],
    )


def handheld(outcomes: Sequence[Outcome]) -> list[str]:
    """A recording counts as AF if episodes cover half of it."""
    known = np.array([each.known("AFIB").any() for each in outcomes])
    called = np.array([each.called("AF").mean() >= 0.5 for each in outcomes])
    hits = (known & called).sum()
    shares = hits / known.sum(), hits / called.sum(), 2 * hits / (known.sum() + called.sum())
    alarmed = [len(each.found) > 0 for each in outcomes if each.known("N").any()]
    return [*(f"{share:.3f}" for share in shares), f"{sum(alarmed)} of {len(alarmed):,}"]


def dangerous(outcomes: Sequence[Outcome]) -> list[str]:
    """An episode of 10 s or more is found if a VF or VT episode overlaps it."""
    found: dict[tuple[str, ...], list[bool]] = {FIBRILLATION: [], ("VT",): []}
    false, outside, silent = 0, 0, []
    for each in outcomes:
        alarm, other = each.called("VF", "VT"), ~each.known(*VENTRICULAR)
        false, outside = false + (each.called("VF") & other).sum(), outside + other.sum()
        for labels, hits in found.items():
            hits += [alarm[a:b].any() for a, b in ranges(each, labels) if b - a >= 10 * TICK_RATE]
        spoken = each.called(*LABELS)
        spoken[np.clip(each.unreadable, 0, each.ticks - 1)] = True
        for start, end in ranges(each, (*VENTRICULAR, "ASYS")):
            firsts = range(start, end - STRETCH + 1, STRETCH)
            silent += [not spoken[first : first + STRETCH].any() for first in firsts]
    fibrillation, tachycardia, passed = (f"{sum(x)} of {len(x)}" for x in (*found.values(), silent))
    return [fibrillation, f"{false / outside:.2%}", tachycardia, passed]


def unannotated(outcomes: Sequence[Outcome]) -> list[object]:
    """Count the episodes that overlap no annotation of their kind."""
    kinds = {"AF": ("AFIB", "AFL"), "VT": VENTRICULAR, "VF": VENTRICULAR, "pause": ("ASYS",)}
    counts = dict.fromkeys(LABELS, 0)
    for each in outcomes:
        for label, start, end in zip(
            each.found.labels, each.found.samples, each.found.ends, strict=True
        ):
            counts[label] += not any(a < end and start < b for a, b in ranges(each, kinds[label]))
    atrial = np.concatenate([each.called("AF")[each.known("AFIB")] for each in outcomes])
    hours = sum(each.ticks for each in outcomes) / TICK_RATE / 3600
    return [f"{hours:.1f}", *counts.values(), f"{atrial.mean():.0%}" if len(atrial) else ""]


def ranges(outcome: Outcome, labels: tuple[str, ...]) -> list[tuple[int, int]]:
    chosen = outcome.rhythms.take(np.isin(outcome.rhythms.labels, labels))
    return list(zip(chosen.samples.tolist(), chosen.ends.tolist(), strict=True))
