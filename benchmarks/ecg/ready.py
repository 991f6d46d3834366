"""The beats of `ready:ecg`: cross-validated by record, and as shipped on what it never saw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import DATA, print_table
from benchmarks.ecg.subjects import pooled, rates, recordings, streamed
from vpsvm.host.streaming.replay import Replay
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.simulation.noise import noise_level, qrs_level
from vpsvm.trainer.training.problem import Problem
from vpsvm.trainer.training.ready import FRONT_END, beat_problem, leads_of
from vpsvm.trainer.training.ready_data import NOISE_SECONDS, read_database

FOLDS = 4
HEADER = ["", "V Se, %", "V +P, %", "V F1", "S Se, %", "S +P, %", "S F1", "false V an hour"]
HEADER += ["unreadable, %"]
STRESSED = "118,119"
DECIBELS = (12, 6, 0, -6)


def validation(problem: Problem | None = None) -> None:
    problem = problem or beat_problem(DATA)
    names = np.unique(problem.rows.groups)
    later = {recording.name for recording in recordings(None, "svdb-more")}
    replays, handheld = defaultdict(list), []
    sources = [leads_of(each) for name in ("mitdb", "svdb") for each in read_database(DATA, name)]
    normal = [e for e in read_database(DATA, "cinc2017") if e.events.labels[0] == "N"]
    for fold in range(FOLDS):
        held_out = set(names[fold::FOLDS])
        rows = problem.rows.take(~np.isin(problem.rows.groups, list(held_out)))
        model = replace(problem, rows=rows).fit({})
        for lead in (0, 1):
            chosen = [leads[lead] for leads in sources if leads[0].name in held_out]
            for replay in streamed(model, chosen, "q15").records:
                name = replay.recording.name
                database = "second leads" if lead else "svdb" if name >= "800" else "DS1"
                replays[database].append(replay)
                if not lead and name in later:
                    replays["svdb-more"].append(replay)
        handheld += streamed(model, [e for e in normal if e.name in held_out], "q15").records
    print_table(HEADER, [_row(name, each) for name, each in replays.items()])
    print_table(
        ["normal handheld recordings", "with any V, %", "with any S, %", "unreadable events, %"],
        [[len(handheld), *(_with_any(handheld, label) for label in "VS"), _unreadable(handheld)]],
    )
    worst = sorted(replays["svdb-more"], key=lambda replay: -_mistakes(replay))[:5]
    print_table(["record", "V missed or false"], [[r.recording.name, _mistakes(r)] for r in worst])


def stress(model: Model | None = None) -> None:
    model = model or Model.load("ready:ecg")
    rows = [
        _row(f"{decibels} dB", streamed(model, list(stressed(decibels)), "q15").records)
        for decibels in DECIBELS
    ]
    print_table(HEADER, rows)


def ds2() -> None:
    replays = streamed(Model.load("ready:ecg"), recordings("ds2"), "q15").records
    others = [replay for replay in replays if replay.recording.name != "232"]
    print_table(HEADER, [_row("DS2", replays), _row("without 232", others)])


def stressed(decibels: float) -> Iterator[Recording]:
    """Add electrode noise as PhysioNet's `nst` does: to every other two minutes after the fifth.

    The noise is from minutes that training did not use, played to and fro.
    """
    noise = next(each for each in read_database(DATA, "nstdb") if each.name == "em")
    unused = noise.signal[round(NOISE_SECONDS * noise.rate) : round(300 * noise.rate), 0]
    for source in recordings(STRESSED):
        beats, signal = FRONT_END.reference(source), source.signal[:, 0]
        level = qrs_level(signal, beats.samples[beats.labels == "N"][:300], source.rate)
        gain = level / noise_level(unused, noise.rate) * 10 ** (-decibels / 20)
        slopes = np.diff(np.resize(np.append(unused, unused[::-1]), len(signal) + 1))
        seconds = np.arange(len(signal)) / source.rate - 300
        is_on = (seconds >= 0) & (seconds // 120 % 2 == 0)
        yield replace(source, signal=(signal + gain * np.cumsum(slopes * is_on))[:, None])


def _row(name: str, replays: Sequence[Replay]) -> list[object]:
    v, s = (pooled([replay.score.classes[label] for replay in replays]) for label in "VS")
    hours = sum(len(replay.recording) / replay.recording.rate for replay in replays) / 3600
    return [name, *rates(v), *rates(s), round((v.claimed - v.hits) / hours), _unreadable(replays)]


def _unreadable(replays: Sequence[Replay]) -> str:
    return f"{100 * np.mean(np.concatenate([r.events.labels for r in replays]) == UNREADABLE):.1f}"


def _with_any(replays: Sequence[Replay], label: str) -> str:
    return f"{100 * np.mean([label in replay.events.labels for replay in replays]):.1f}"


def _mistakes(replay: Replay) -> int:
    score = replay.score.classes["V"]
    return score.support + score.claimed - 2 * score.hits
