"""The cost of fixed models, which depend on no training.

After a change that is worth its cost, record the new figures:

    python -m tests.host.profiling.references
"""

import json
from functools import partial
from pathlib import Path

from tests.codegen.models import random_model, random_windows
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_code, measure_stream
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer import simulate_ecg
from vpsvm.trainer.recipes.ecg import Ecg

RECORD = Path(__file__).with_suffix(".json")
TOOLCHAINS = ("gcc", "zig")


def _windows(basis, arithmetic, toolchain):
    model = random_model(basis=basis)
    return measure_code(generate(model, "model", arithmetic), random_windows(model), toolchain)


def _ecg_stream(arithmetic, toolchain):
    recording = simulate_ecg(30)
    front_end = Ecg(rate=recording.rate, channels=recording.channels)
    windows = front_end.windows(recording).windows
    model = random_model(front_end=front_end, windows=windows, n_basis=6, n_centers=24)
    return measure_stream(generate(model, "model", arithmetic), recording.signal, toolchain)


CASES = {
    f"{name} {arithmetic}": partial(run, arithmetic)
    for name, run in {
        "sampled": partial(_windows, "sampled"),
        "discrete": partial(_windows, "discrete"),
        "ecg stream": _ecg_stream,
    }.items()
    for arithmetic in ("f32", "q15")
}


def release(toolchain):
    """Name the compiler as far as its figures are comparable, such as `gcc 12.2`."""
    return ".".join(str(arm_toolchain(toolchain)).split(".")[:2])


def figures(case, toolchain):
    """Return totals over all calls, and sizes in bytes."""
    measured = CASES[case](toolchain)
    return {
        "instructions": int(measured.instructions.sum()),
        "cycles": int(measured.cycles.sum()),
        "worst_cycles": int(measured.cycles.max()),
        "flash": measured.flash_bytes,
        "ram": measured.ram_bytes + measured.stack_bytes,
    }


if __name__ == "__main__":
    found = {release(each): {case: figures(case, each) for case in CASES} for each in TOOLCHAINS}
    RECORD.write_text(json.dumps(found, indent=2) + "\n", encoding="utf-8")
