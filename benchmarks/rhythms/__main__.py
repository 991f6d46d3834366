"""Name the parts to run, or none for all of them. A model file may stand in for ready:ecg."""

import sys

from benchmarks.rhythms import accuracy, cost
from vpsvm.trainer import Model

PARTS = {"folds": accuracy.folds, "shipped": accuracy.shipped, "cost": cost.main}

if __name__ == "__main__":
    files = [word for word in sys.argv[1:] if word.endswith(".json")]
    parts = [word for word in sys.argv[1:] if word not in files]
    if set(parts) - set(PARTS):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    model = Model.load(files[0] if files else "ready:ecg")
    for part in parts or PARTS:
        print(f"## {part}\n")
        PARTS[part](model)
