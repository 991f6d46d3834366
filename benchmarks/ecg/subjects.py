"""The recordings, the model and the scores that the parts share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.common import DATA
from vpsvm.codegen.generation import generate
from vpsvm.host.streaming.replay import Replays, stream_recordings
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer.data.reading import ReadOptions, read_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.scoring import ClassScore
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.simulation.noise import NOISES
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.training.pipeline import train

NOISE_SHARE = 0.25


@cache
def recordings(
    records: str | None, database: str = "mitdb", channel: str | None = None
) -> list[Recording]:
    return read_recordings([DATA / database], ReadOptions(records=records, channel=channel))


@cache
def ds1_model() -> Model:
    return train(recordings("ds1"), "ecg")


def streamed(model: Model, sources: Sequence[Recording], arithmetic: Arithmetic = "f32") -> Replays:
    """Replay raw samples through the generated C."""
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code) as target:
        return stream_recordings(model, code.interface, target, sources)


def noisy(kind: str) -> Callable[[Recording], Recording]:
    """Return what adds simulated noise at `NOISE_SHARE` of a recording's standard deviation."""

    def add(source: Recording) -> Recording:
        noise = NOISES[kind](len(source), source.rate, np.random.default_rng(int(source.name)))
        level = NOISE_SHARE * source.signal.std()
        return replace(source, signal=source.signal + level * noise[:, None])

    return add


def pooled(scores: Sequence[ClassScore]) -> ClassScore:
    return ClassScore(*map(int, np.sum([(s.hits, s.support, s.claimed) for s in scores], axis=0)))


def rates(score: ClassScore) -> list[str]:
    """Return sensitivity and positive predictivity in per cent, and F1."""
    shares = (score.sensitivity, score.positive_predictivity)
    return [*(f"{100 * (share or 0):.2f}" for share in shares), f"{score.f1 or 0:.3f}"]


def errors(score: ClassScore) -> list[int]:
    """Return the numbers missed and falsely claimed."""
    return [score.support - score.hits, score.claimed - score.hits]
