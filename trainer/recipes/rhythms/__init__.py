"""Rhythm episodes, followed beside the beats of an ECG stream.

Four judges each claim stretches of time, and the gravest claim stands. All of it is integer
arithmetic, which codegen/templates/streams/rhythms/ repeats bit for bit.
"""

from vpsvm.trainer.recipes.rhythms.observation import Observation
from vpsvm.trainer.recipes.rhythms.timeline import Rhythms

__all__ = ["Observation", "Rhythms"]
