"""Trains `ready:ecg` on public databases."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.evaluation.episodes import annotated_episodes, covered
from vpsvm.trainer.model.provenance import library_versions
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.beats import AAMI_CLASSES
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.recipes.ecg.recipe import beat_weights
from vpsvm.trainer.simulation.noise import Noise, replayed
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.training.problem import Problem
from vpsvm.trainer.training.ready_data import KEPT_OUT, NOISE_SECONDS, read_database
from vpsvm.trainer.training.rhythms import with_rhythms

NOTICE = (
    "ready:ecg is a research tool, not a medical device: do not use it to diagnose or monitor "
    "anyone. It was trained on PhysioNet's MIT-BIH databases (Moody, Mark, Greenwald, Muldrow) "
    "and CinC Challenge 2017 (Clifford and others; AliveCor), under ODC-By."
)
FRONT_END = Ecg(rate=360.0, channels=("MLII",), classes=AAMI_CLASSES, revision=2)

_NOISE_DRAWS = {"em": 3, "ma": 1, "bw": 1}
_SECOND_LEAD_WEIGHT = 0.3
_TACHYCARDIA_WEIGHT = 0.4
_HANDHELD_WEIGHTS = {"N": 4, "A": 1}
# In fibrillation, a beat that is further from the dominant one may be ventricular.
_NORMAL_DISTANCE = 0.35


def train_ready_ecg(data: Path) -> Model:
    """Return the model, trained on the databases that `fetch` put in `data`."""
    model = beat_problem(data).fit({})
    made = {"seed": 0, **model.provenance, "versions": library_versions(), "notice": NOTICE}
    return with_rhythms(replace(model, provenance=made), data)


def beat_problem(data: Path) -> Problem:
    """Describe every beat that is trained on. Its group is its record."""
    first_leads, second_leads = [], []
    for both in (*read_database(data, "mitdb"), *read_database(data, "svdb")):
        if both.name not in KEPT_OUT:
            first, second = leads_of(both)
            first_leads.append(first)
            second_leads.append(_at_detections(second))
    noises = _noises(data)
    parts = [
        FRONT_END.training_windows(first_leads, np.random.default_rng(0), noises),
        _weighed(second_leads, _SECOND_LEAD_WEIGHT),
        _weighed(list(map(_in_tachycardia, read_database(data, "vfdb"))), _TACHYCARDIA_WEIGHT),
        *_handheld(data),
    ]
    rows = Dataset.join(parts)
    return Problem(FRONT_END, rows.take(rows.required_labels() != UNSCORED), AAMI_CLASSES)


def leads_of(recording: Recording) -> list[Recording]:
    """Return each channel at the model's rate, its own lead first."""
    leads = [
        resample(replace(recording, signal=signal, channels=(name,), units=(unit,)), FRONT_END.rate)
        for signal, name, unit in zip(
            recording.signal.T[:, :, None], recording.channels, recording.units, strict=True
        )
    ]
    return sorted(leads, key=lambda lead: lead.channels != FRONT_END.channels)


def _noises(data: Path) -> list[Noise]:
    return [
        replayed(channel[: round(NOISE_SECONDS * noise.rate)], noise.rate)
        for noise in read_database(data, "nstdb")
        for channel in noise.signal.T
        for _ in range(_NOISE_DRAWS[noise.name])
    ]


def _at_detections(recording: Recording) -> Dataset:
    """A second lead may not show every annotated beat, so go by those that the detector finds."""
    beats = FRONT_END.reference(recording)
    assert beats is not None
    return FRONT_END.at_detections(replace(recording, events=beats), beats.samples)


def _in_tachycardia(both: Recording) -> Dataset:
    """These records mark rhythms and no beats, so take all beats in VT for ventricular."""
    recording = leads_of(both)[0]
    rows = FRONT_END.windows(replace(recording, events=None))
    episodes = annotated_episodes(recording.events, len(recording))
    rows = rows.take(covered(episodes, ("VT",), len(recording))[rows.samples])
    return replace(rows, labels=np.full(len(rows), "V"))


def _handheld(data: Path) -> Iterator[Dataset]:
    """These have one label each. Whatever is found in a normal one, artefacts too, is no ectopy."""
    for recording in read_database(data, "cinc2017"):
        require(recording.events, f"{data / 'cinc2017'} lacks REFERENCE.csv. Fetch it again.")
        assert recording.events is not None
        if (label := str(recording.events.labels[0])) in _HANDHELD_WEIGHTS:
            rows = FRONT_END.windows(replace(leads_of(recording)[0], events=None))
            if label != "N":
                rows = rows.take(FRONT_END.feature(rows, "distance") < _NORMAL_DISTANCE)
            weights = np.full(len(rows), _HANDHELD_WEIGHTS[label])
            yield replace(rows, labels=np.full(len(rows), "N"), weights=weights)


def _weighed(parts: list[Dataset], weight: float) -> Dataset:
    rows = Dataset.join(parts)
    return replace(rows, weights=weight * beat_weights(rows))
