"""Windows with known answers, made from the model alone and scored by Python."""

from typing import Any

import numpy as np

from vpsvm.codegen.interface import Interface
from vpsvm.codegen.probes import probe_windows
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.svm.classifier import decide, leads

_CASES = 4
_TOLERANCES = {"f32": 1e-3, "q15": 0.05}
_NO_LABEL = -1


def known_answers(model: Model, interface: Interface) -> dict[str, Any]:
    """Return the cases of `packaging/selftest.c.j2`: several classes, each near its margin."""
    inputs = interface.encode_windows(probe_windows(model))
    scores = model.scores(interface.decode_windows(inputs))
    classes = decide(scores)
    lead, turn = np.empty(len(scores)), np.empty(len(scores))
    for label in np.unique(classes):
        members = classes == label
        lead[members] = leads(scores[members], label)
        turn[members] = np.argsort(np.argsort(np.abs(lead[members] - 1)))
    chosen = np.lexsort((np.abs(lead - 1), turn))[:_CASES]

    tolerance = _TOLERANCES[interface.arithmetic] * max(1, np.abs(scores[chosen]).max())
    cases = {
        "input": inputs[chosen],
        "scores": (scores[chosen] * interface.score_scale).astype(interface.score_dtype),
        "label": np.where(lead > 2 * tolerance, classes, _NO_LABEL)[chosen],
    }
    return {"cases": cases, "tolerance": tolerance * interface.score_scale}
