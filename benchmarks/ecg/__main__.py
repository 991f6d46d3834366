"""Name the parts to run, or none for all of them."""

import sys

from benchmarks.ecg import accuracy, cost, detection, ready

PARTS = {
    "veb": accuracy.veb,
    "balanced": accuracy.balanced,
    "classes": accuracy.three_classes,
    "svdb": accuracy.svdb,
    "noise": accuracy.noise,
    "detector": detection.main,
    "validation": ready.validation,
    "stress": ready.stress,
    "ready": ready.ds2,
    "cost": cost.main,
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"## {part}\n")
        PARTS[part]()
