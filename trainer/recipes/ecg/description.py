"""Puts the measures of each beat together, as the revision of the stream has them."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.ecg.clusters import Clustering, Wearer, follow_wearer, records
from vpsvm.trainer.recipes.ecg.conduction import ConductedWearer, cut_p_waves
from vpsvm.trainer.recipes.ecg.detector import Detector
from vpsvm.trainer.recipes.ecg.evidence import EVIDENCE, gather_evidence
from vpsvm.trainer.recipes.ecg.features import FEATURES, Feature, aligned_qrs, measure_features
from vpsvm.trainer.recipes.ecg.quality import is_suspect
from vpsvm.trainer.recipes.ecg.shapes import measure_shapes
from vpsvm.trainer.recipes.ecg.sinus import Atrial
from vpsvm.trainer.recipes.ecg.trace import Trace
from vpsvm.trainer.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Description:
    """One row for each beat."""

    centre: Ints
    """In `SUBTICKS`."""
    rows: Ints
    """Windows, in units of `ONE`."""
    unreadable: Bools


def feature_meanings(revised: bool) -> dict[str, str]:
    """Return what follows the difference from the dominant QRS complex in a window."""
    return FEATURES | EVIDENCE if revised else FEATURES


def describe_beats(trace: Trace, peaks: Ints, revised: bool) -> Description:
    """Describe the beat under each peak of the envelope."""
    beat = measure_shapes(trace, peaks)
    wearer = ConductedWearer(cut_p_waves(trace, beat.centre)) if revised else Wearer()
    context = follow_wearer(beat, wearer)
    # The device waits for the next beat, but not for ever.
    followed = np.diff(peaks, append=peaks[-1:] + 2 * Detector.SILENCE) <= Detector.SILENCE
    features = measure_features(followed, beat, context)
    if isinstance(wearer, ConductedWearer):
        atrial = records(wearer.atrial, Atrial._fields)
        features |= gather_evidence(trace, peaks, followed, beat, context, atrial)

    difference = aligned_qrs(beat, context) - context.dominant_qrs
    core = difference[:, Feature.CORE_START : Feature.CORE_STOP].sum(axis=1, keepdims=True)
    upright = np.where(core < 0, -difference, difference) >> Feature.TO_Q10
    rows = np.column_stack([upright, *(features[name] for name in feature_meanings(revised))])
    # A beat that still looks like the wearer's own is readable, whatever surrounds it.
    is_foreign = np.square(difference).sum(axis=1) > Clustering.JOIN_DISTANCE
    unreadable = is_foreign & is_suspect(trace, followed, beat, context, revised)
    return Description(beat.centre, rows, unreadable)
