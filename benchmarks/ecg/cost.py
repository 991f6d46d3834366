"""Flash, RAM and modelled cycles on the emulated chip, and a day of ECG on the host."""

import tracemalloc
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import print_table, timed
from benchmarks.ecg.subjects import ds1_model, recordings
from vpsvm.codegen.generation import generate
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import Standalone
from vpsvm.host.cycles.measuring import measure_stream
from vpsvm.host.standalone import emulate_standalone
from vpsvm.host.streaming import stream_recording
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.model import Arithmetic

# The first minute of each has 74 and 103 beats.
RECORDS = "100,233"
SECONDS = 60


def main() -> None:
    header = ["", "record", "cycles a sample", "worst sample", "stand-alone, cycles a sample"]
    header += ["flash", "RAM", "stand-alone flash", "stand-alone RAM"]
    print_table(header, [row for arithmetic in ("f32", "q15") for row in _on_chip(arithmetic)])
    print_table(["hours", "seconds", "peak MB"], [_on_host(hours) for hours in (6, 24)])


def _on_chip(arithmetic: Arithmetic) -> list[list[object]]:
    model, rows = ds1_model(), []
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        plain = build_firmware(model, first, arithmetic=arithmetic)
        alone = build_firmware(model, second, arithmetic=arithmetic, standalone=Standalone())
        sizes = [size for build in (plain, alone) for size in (build.flash_bytes, build.ram_bytes)]
        for source in recordings(RECORDS):
            signal = source.signal[: round(SECONDS * source.rate)]
            cycles = measure_stream(plain.code, signal).cycles
            costs = cycles.mean(), cycles.max(), emulate_standalone(alone, signal).cycles_per_sample
            rows.append([arithmetic, source.name, *(f"{n:,.0f}" for n in (*costs, *sizes))])
    return rows


def _on_host(hours: int) -> list[object]:
    """Replay one record over and over. The memory counts the events that are kept."""
    source, code = recordings(RECORDS)[0], generate(ds1_model())
    looped = replace(
        StoredRecording.of(source),
        length=round(hours * 3600 * source.rate),
        read=lambda start, stop: source.signal[np.arange(start, stop) % len(source)],
        events=None,
    )
    with HostTarget(code) as target:
        tracemalloc.start()
        _, seconds = timed(lambda: stream_recording(ds1_model(), code.interface, target, looped))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return [hours, f"{seconds:.1f}", f"{peak / 1e6:.1f}"]
