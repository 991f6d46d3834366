"""Spoken digits of new speakers: as labelled clips, and cut by the stream from one long recording.

    python -m benchmarks.clips [--folds]

With --folds it leaves the test speakers alone, and holds out each training speaker in turn.
"""

import sys
from collections.abc import Sequence

import numpy as np

from benchmarks.common import DATA, print_table, timed
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.streaming.replay import stream_recording
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Events, Model, Recording, evaluate, read_recordings, train

FOLDER = DATA / "sensors" / "SpokenDigits"
REST_SECONDS = 0.5
NOISE_DECIBELS = (40, 20)
"""How far white noise lies under a speaker's words."""


def speaker_of(clip: Recording) -> str:
    return clip.place.stem.partition("_")[0]


def performance(clips: Sequence[Recording], decibels: float) -> Recording:
    """Join the clips in random order, with rests between them and noise throughout."""
    rng, rest = np.random.default_rng(0), round(REST_SECONDS * clips[0].rate)
    order = [clips[index] for index in rng.permutation(len(clips))]
    pieces = [np.pad(clip.signal[:, 0] - clip.signal.mean(), rest // 2) for clip in order]
    ends, signal = np.cumsum(list(map(len, pieces))) - rest // 2, np.concatenate(pieces)
    noise = np.median([clip.signal.std() for clip in clips]) * 10 ** (-decibels / 20)
    labels = np.array([clip.place.parent.name for clip in order])
    events = Events(ends - list(map(len, order)), labels, ends)
    return Recording("words", rng.normal(signal, noise), clips[0].rate, events=events)


def scores(model: Model, clips: Sequence[Recording]) -> list[float]:
    """Return the accuracy on the clips; then for each noise, right and extra events for each."""
    found = [evaluate(model, clips).accuracy]
    code = generate(model, arithmetic="q15")
    with HostTarget(code) as host:
        for decibels in NOISE_DECIBELS:
            score = stream_recording(
                model, code.interface, host, performance(clips, decibels)
            ).score
            assert score is not None
            right, extra = np.trace(score.confusion), score.confusion[-1].sum()
            found += [right / len(clips), extra / len(clips)]
    return found


def main() -> None:
    training = read_recordings(FOLDER / "train")
    if "--folds" in sys.argv:
        tested, rows = training, {}
        for speaker in sorted(set(map(speaker_of, tested))):
            model = train([clip for clip in tested if speaker_of(clip) != speaker], "clips")
            rows[speaker] = scores(model, [c for c in tested if speaker_of(c) == speaker])
    else:
        tested = read_recordings(FOLDER / "test")
        model, seconds = timed(lambda: train(training, "clips"))
        print(f"Trained in {seconds:.0f} s\n")
        speakers = sorted(set(map(speaker_of, tested)))
        rows = {s: scores(model, [c for c in tested if speaker_of(c) == s]) for s in speakers}
    rows["mean"] = np.mean(list(rows.values()), axis=0).tolist()
    streams = [f"{kind} at {level} dB" for level in NOISE_DECIBELS for kind in ("right", "extra")]
    table = ([name, *(f"{value:.3f}" for value in row)] for name, row in rows.items())
    print_table(["speaker", "clips", *streams], table)

    signal, costs = performance(training[:4], NOISE_DECIBELS[0]).signal, []
    for arithmetic in ("f32", "q15"):
        cost = measure_stream(generate(model, arithmetic=arithmetic), signal)
        figures = (
            cost.work.mean(),
            cost.work.max(),
            cost.flash_bytes,
            cost.ram_bytes + cost.stack_bytes,
        )
        costs.append([arithmetic, *(f"{figure:,.0f}" for figure in figures)])
    print_table(["", "cycles a sample", "worst", "flash", "RAM and stack"], costs)


if __name__ == "__main__":
    main()
