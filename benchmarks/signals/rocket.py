"""aeon's MiniRocket with ridge. It needs Numba, so it runs in an environment of its own."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np


def run_rocket(python, training, labels, test):
    """Return the predicted labels of `test`, and the processor seconds of the fit."""
    with TemporaryDirectory() as scratch:
        given, found = Path(scratch, "given.npz"), Path(scratch, "found.npz")
        np.savez(given, training=training, labels=labels, test=test)
        subprocess.check_call([python, "-P", __file__, given, found])
        with np.load(found) as results:
            return results["predicted"], float(results["seconds"])


def _fit(given, found):
    from aeon.classification.convolution_based import MiniRocketClassifier

    data = dict(np.load(given))
    MiniRocketClassifier().fit(data["training"][:4], [0, 1, 0, 1])  # Compiling is not counted.
    start = time.process_time()
    classifier = MiniRocketClassifier(random_state=0).fit(data["training"], data["labels"])
    seconds = time.process_time() - start
    np.savez(found, predicted=classifier.predict(data["test"]), seconds=seconds)


if __name__ == "__main__":
    _fit(*sys.argv[1:])
