"""Which windows q15 cannot hold."""

import numpy as np

from vpsvm.codegen.fixed_point import INT32_MAX
from vpsvm.codegen.interface import Interface
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Bools, Floats


def saturated(model: Model, interface: Interface, windows: Floats) -> Bools:
    """Return which windows, in the model's units, have an input or a score that q15 clips.

    A feature of the RBF kernel may clip too, but only so far from every centre that the score
    is the bias in Python as well. That needs no excuse, so it does not count.
    """
    if interface.arithmetic != "q15":
        return np.zeros(len(windows), bool)
    inputs = interface.encode_windows(windows)
    scores = model.scores(interface.decode_windows(inputs)) * interface.score_scale
    clipped_input = interface.input_units.counts(windows) != inputs
    return np.asarray(clipped_input.any(axis=1) | (np.abs(scores).max(axis=1) >= INT32_MAX))
