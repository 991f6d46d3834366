"""DDmap on real recordings. Name the parts to run: ds1, unseen, signals, day or fit."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import welch
from sklearn.linear_model import LogisticRegression

from benchmarks.common import DATA, print_table
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.evaluation.events import StreamScore, in_flutter, score_events
from vpsvm.trainer.manifold import Exploration, explore, read_recording
from vpsvm.trainer.manifold.exploration.ectopy import WEIGHTS, evidence
from vpsvm.trainer.recipes.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.support.arrays import Bools, Floats

TOLERANCE_SECONDS = 0.15
MANY_V_BEATS = 100
OTHER_LEAD_WEIGHT = 0.25
# Each ICU record's ECG lead, its pulse channels, and the channel that measures its breathing.
ICU = {
    "03700181": ("MCL1", ["ABP"], "RESP"),
    "mixedsignals": ("II", ["ABP", "Pleth"], "Resp"),
    "v102s": ("II", ["PLETH"], "RESP"),
    "a103l": ("II", ["PLETH"], None),
}


def records(folder: str, chosen: str | None, channel: str | None = None) -> Iterator[Recording]:
    for stored in open_recordings([DATA / folder], ReadOptions(chosen, channel)):
        yield stored.load()


def reference(recording: Recording) -> Events:
    beats = annotated_beats(recording, VEB_CLASSES)
    assert beats is not None
    return beats


def score(found: Exploration) -> StreamScore:
    """Score under the VEB protocol: a missed V and a false detection called V are both errors."""
    recording, proposed = found.recording, Events(found.samples, np.where(found.ectopic, "V", "N"))
    tolerance = TOLERANCE_SECONDS * recording.rate
    return score_events(reference(recording), proposed, VEB_CLASSES, tolerance, recording.events)


def summary(scores: Iterable[StreamScore]) -> str:
    veb = StreamScore.pool(list(scores)).classes["V"]
    rates = (100 * (rate or 0) for rate in (veb.sensitivity, veb.positive_predictivity))
    return "{:.3f} ({:.1f} / {:.1f})".format(veb.f1 or 0, *rates)


def print_scores(columns: dict[str, dict[str, StreamScore]]) -> None:
    """Print F1 (Se / +P) by record and pooled, and what is flagged where there is no V beat."""
    first = next(iter(columns.values()))
    counts = {name: each.classes["V"].support for name, each in first.items()}
    many = [name for name, count in counts.items() if count >= MANY_V_BEATS]
    groups = {name: [name] for name in many} | {"those, pooled": many, "all, pooled": list(counts)}
    rows = [
        [title, sum(counts[name] for name in names)]
        + [summary(column[name] for name in names) for column in columns.values()]
        for title, names in groups.items()
    ]
    for name in [name for name, count in counts.items() if not count]:
        scores = [column[name] for column in columns.values()]
        shares = [each.classes["V"].claimed / each.detection.claimed for each in scores]
        rows.append([name, 0, *(f"{share:.2%} flagged" for share in shares)])
    print_table(["record", "V beats", *columns], rows)


def compare(folder: str, chosen: str | None) -> None:
    columns: dict[str, dict[str, StreamScore]] = {"robust": {}, "paper": {}}
    for recording in records(folder, chosen):
        columns["robust"][recording.name] = score(explore(recording))
        columns["paper"][recording.name] = score(explore(recording, method="paper"))
    print_scores(columns)


def ds1() -> None:
    """The records on which the settings were chosen."""
    compare("mitdb", "ds1")


def unseen() -> None:
    """Records that had no part in choosing the evidence or its weights."""
    compare("mitdb", "ds2")
    compare("svdb", None)


@dataclass(frozen=True)
class Lesson:
    """One lead of one record, as the logistic regression sees it."""

    found: Exploration
    columns: Floats
    ventricular: Bools
    scored: Bools
    is_mlii: bool

    @staticmethod
    def of(recording: Recording) -> "Lesson":
        found, beats = explore(recording), reference(recording)
        rows, hits = match_events(beats.samples, found.samples, TOLERANCE_SECONDS * recording.rate)
        labels = np.full(len(found.samples), "N", dtype=object)
        labels[hits] = beats.labels[rows]
        assert recording.events is not None
        fusions = recording.events.samples[recording.events.labels == "F"]
        labels[hits[np.isin(beats.samples[rows], fusions)]] = "N"  # Not scored, yet no V beats.
        scored = np.isin(labels, VEB_CLASSES) & ~in_flutter(found.samples, recording.events)
        columns = evidence(found.cycles, found.coordinates)
        return Lesson(found, columns, labels == "V", scored, recording.channels[0] == "MLII")


def regress(lessons: list[Lesson]) -> LogisticRegression:
    weights = [each.scored * (1 if each.is_mlii else OTHER_LEAD_WEIGHT) for each in lessons]
    return LogisticRegression(solver="newton-cholesky").fit(
        np.concatenate([each.columns for each in lessons]),
        np.concatenate([each.ventricular for each in lessons]),
        np.concatenate(weights),
    )


def fit() -> None:
    """Derive the weights from both leads of DS1, and score each record with it left out."""
    lessons = [Lesson.of(each) for channel in "01" for each in records("mitdb", "ds1", channel)]
    model = regress(lessons)
    weights = zip([*WEIGHTS, "bias"], [*model.coef_[0], *model.intercept_], strict=True)
    print_table(["evidence", "weight"], [(name, f"{weight:.2f}") for name, weight in weights])

    columns: dict[str, dict[str, StreamScore]] = {"MLII": {}, "other lead": {}}
    for name in sorted({each.found.recording.name for each in lessons}):
        model = regress([each for each in lessons if each.found.recording.name != name])
        for each in [each for each in lessons if each.found.recording.name == name]:
            relabelled = replace(each.found, ectopic=model.predict(each.columns))
            columns["MLII" if each.is_mlii else "other lead"][name] = score(relabelled)
    print_scores(columns)


def measured_breathing(recording: Recording) -> float:
    """Return the peak of a respiration channel's spectrum, in breaths a minute."""
    signal = np.nan_to_num(recording.signal[:, 0] - np.nanmedian(recording.signal))
    length = round(60 * recording.rate)
    hertz, power = welch(signal, recording.rate, nperseg=length, nfft=10 * length)
    return float(60 * hertz[np.where(hertz >= 5 / 60, power, 0).argmax()])


def signals() -> None:
    """Breathing against a respiration channel, and pulses against the ECG's beats."""
    breaths, pulses = [], []
    for name, (lead, pulse_channels, breathing) in ICU.items():

        def read(channel: str, name: str = name) -> Recording:
            return read_recording(DATA / "icu" / name, ReadOptions(channel=channel))

        robust, paper = explore(read(lead)), explore(read(lead), method="paper")
        if breathing:
            derived = [f"{r.rate:.1f}" if (r := f.respiration) else "-" for f in (robust, paper)]
            breaths.append([name, f"{measured_breathing(read(breathing)):.1f}", *derived])
        for found in (explore(read(channel)) for channel in pulse_channels):
            counts = f"{len(found.samples):,} / {len(robust.samples):,}"
            rates = f"{found.heart_rate:.1f} / {robust.heart_rate:.1f}"
            pulses.append([name, found.kind, counts, rates])
    print_table(["record", "respiration channel", "robust", "paper"], breaths)
    print_table(["record", "signal", "pulses / beats", "a minute, pulses / beats"], pulses)


def day() -> None:
    """The whole command on DS1's records end to end, twice over. Needs Linux, for the memory."""
    import resource

    counts = [
        np.rint(200 * each.signal).astype("<i2").tobytes() for each in records("mitdb", "ds1")
    ]
    with tempfile.TemporaryDirectory() as folder:
        # Written by hand, because a child's peak memory counts that of its parent.
        Path(folder, "day.dat").write_bytes(2 * b"".join(counts))
        Path(folder, "day.hea").write_bytes(b"day 1 360\nday.dat 16 200/mV 16 0 0 0 0 MLII\n")
        program = Path(sys.executable).with_name("vpsvm")
        command = [str(program), "explore", "day", "-o", "explored", "--json"]
        printed = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost = f"{usage.ru_utime + usage.ru_stime:.0f}", f"{usage.ru_maxrss * 1024 / 1e9:.2f}"
    beats = f"{len(json.loads(printed)['beats']):,}"
    print_table(["beats", "processor seconds", "peak memory, GB"], [[beats, *cost]])


if __name__ == "__main__":
    parts: list[Callable[[], None]] = [ds1, unseen, signals, day, fit]
    for name in sys.argv[1:] or ["ds1", "unseen", "signals", "day"]:
        {part.__name__: part for part in parts}[name]()
