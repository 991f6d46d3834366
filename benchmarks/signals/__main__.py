"""python -m benchmarks.signals [--alone] [NAME ...]

Scores the test part of each table and sensor. `--alone` leaves out the peers.
"""

import sys
from contextlib import nullcontext

import numpy as np

from benchmarks.common import print_table
from benchmarks.packages import environment
from benchmarks.signals.forest import Forest
from benchmarks.signals.rocket import mini_rocket
from benchmarks.signals.subjects import SENSORS, TABLES, Subject, subject
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_code
from vpsvm.host.targets.library import HostTarget

EMULATED_WINDOWS = 12

# Each column's format, and how the sets are summed up.
COLUMNS = {
    "accuracy": (".3f", np.mean),
    "in q15": (".3f", np.mean),
    "cycles a value": (",.0f", np.median),
    "flash, KB": (".1f", max),
    "RAM, KB": (".1f", max),
    "f32 flash, KB": (".1f", max),
    "f32 RAM, KB": (".1f", max),
    "training, s": (".1f", sum),
    "forest": (".3f", np.mean),
    "its cycles": (",.0f", np.median),
    "its flash": (".1f", max),
    "MiniRocket": (".3f", np.mean),
    "its training": (".1f", sum),
}


def ours(given: Subject) -> list[float]:
    model, windows, truth = given.model, given.test.windows, given.test.labels
    code, sample = generate(model, arithmetic="q15"), _sample(windows)
    with HostTarget(code) as target:
        in_q15 = np.array(model.labels)[
            target.predict(code.interface.encode_windows(windows)).classes
        ]
    q15, f32 = (measure_code(each, sample, "gcc") for each in (code, generate(model)))
    return [
        np.mean(model.predict(windows) == truth),
        np.mean(in_q15 == truth),
        q15.cycles.mean() / windows.shape[1],
        *(size / 1024 for m in (q15, f32) for size in (m.flash_bytes, m.ram_bytes + m.stack_bytes)),
        given.seconds,
    ]


def peers(given: Subject, rocket) -> list[float]:
    training, test = given.signals(given.training), given.signals(given.test)
    forest = Forest(training, given.training.labels)
    measured = forest.measure(_sample(test))
    predicted, seconds = rocket(training, given.training.labels, test)
    return [
        np.mean(forest.predict(test) == given.test.labels),
        measured.cycles.mean() / test[0].size,
        measured.flash_bytes / 1024,
        np.mean(predicted == given.test.labels),
        seconds,
    ]


def _sample(windows):
    return windows[np.linspace(0, len(windows) - 1, EMULATED_WINDOWS).astype(int)]


def _cells(figures) -> list[str]:
    return [format(each, spec) for each, (spec, _) in zip(figures, COLUMNS.values(), strict=False)]


def compare(wanted: set[str], rocket) -> None:
    lines = []
    for title, names in (("tables", TABLES), ("sensors", SENSORS)):
        rows = []
        for name in (name for name in names if not wanted or name in wanted):
            given = subject(name)
            rows.append(ours(given) + (peers(given, rocket) if rocket else []))
            chosen = f"{given.model.classifier.view}, {given.model.classifier.kernel.name}"
            lines.append([name, chosen, *_cells(rows[-1])])
            print(*lines[-1], file=sys.stderr)
        if rows:
            by_column = zip(zip(*rows, strict=True), COLUMNS.values(), strict=False)
            lines.append([f"**{title}**", "", *_cells([over(own) for own, (_, over) in by_column])])
    print_table(["", "chosen", *COLUMNS][: len(lines[0])], lines)


if __name__ == "__main__":
    with nullcontext() if "--alone" in sys.argv else mini_rocket(environment("aeon")) as peer:
        compare(set(sys.argv[1:]) - {"--alone"}, peer)
