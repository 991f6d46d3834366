"""Changes of rhythm, which a stream reports among its events."""

from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.codegen.answers import StreamEvents
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.recipes.rhythms.observation import CODES
from vpsvm.trainer.support.arrays import Bools


def follows_rhythms(model: Model) -> bool:
    """Tell whether the model's stream reports episodes."""
    return isinstance(model.front_end, Ecg) and model.front_end.rhythms is not None


def is_change(found: StreamEvents) -> Bools:
    """Tell the changes of rhythm from the other events."""
    return np.isin(found.classes, list(CODES.values()))


def split_changes(found: StreamEvents) -> tuple[StreamEvents, Events]:
    """Return the other events, and the changes of rhythm by name."""
    changes, names = is_change(found), {code: name for name, code in CODES.items()}
    rhythms = np.array([names[code] for code in found.classes[changes].tolist()], dtype=str)
    return taken(found, ~changes), Events(found.samples[changes], rhythms)


def taken(found: StreamEvents, chosen: Bools) -> StreamEvents:
    """Return some of the events, with the cycles of all."""
    samples, classes, scores = found.samples[chosen], found.classes[chosen], found.scores[chosen]
    return replace(found, samples=samples, classes=classes, scores=scores)


def with_python_changes(model: Model, recording: Recording, events: StreamEvents) -> StreamEvents:
    """Add to Python's `events` the changes of rhythm that the C should report, if it has any."""
    front_end = model.front_end
    if not isinstance(front_end, Ecg) or front_end.rhythms is None:
        return events
    changes = front_end.rhythms.follow(front_end.observe(recording, model.predict))
    scores: Any = np.pad(events.scores, ((0, len(changes)), (0, 0)))
    return StreamEvents(
        np.append(events.samples, front_end.clock.samples(changes.samples)),
        np.append(events.classes, np.array([CODES[name] for name in changes.labels], dtype=int)),
        scores,
    )
