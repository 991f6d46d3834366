"""aeon's MiniRocket with ridge. It needs Numba, so it runs in an environment of its own."""

import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np


@contextmanager
def mini_rocket(python: Path) -> Iterator:
    """Yield a function from training windows, labels and test windows to labels and seconds."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([python, "-P", __file__], **pipes) as peer:

        def fit_and_predict(*arrays):
            pickle.dump(arrays, peer.stdin)
            peer.stdin.flush()
            return pickle.load(peer.stdout)

        yield fit_and_predict


def _serve() -> None:
    from aeon.classification.convolution_based import MiniRocketClassifier

    while sys.stdin.buffer.peek(1):
        training, labels, test = pickle.load(sys.stdin.buffer)
        _, firsts = np.unique(labels, return_index=True)
        MiniRocketClassifier().fit(training[firsts], labels[firsts])  # Compiling is not counted.
        start = time.process_time()
        classifier = MiniRocketClassifier(random_state=0).fit(training, labels)
        seconds = time.process_time() - start
        pickle.dump((classifier.predict(test), seconds), sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    _serve()
