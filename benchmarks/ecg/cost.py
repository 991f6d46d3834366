"""Flash, RAM and modelled cycles of `ready:ecg` on the emulated chip."""

from tempfile import TemporaryDirectory

from benchmarks.common import print_table
from benchmarks.ecg.subjects import recordings
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import Standalone
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.workflows.standalone import emulate_standalone
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Arithmetic

# The first minute of each has 74 and 104 beats.
RECORDS = "100,233"
SECONDS = 60


def main() -> None:
    header = ["", "record", "cycles a sample", "worst sample", "stand-alone, cycles a sample"]
    header += ["flash", "RAM", "stand-alone flash", "stand-alone RAM"]
    print_table(header, [row for arithmetic in ("f32", "q15") for row in _on_chip(arithmetic)])


def _on_chip(arithmetic: Arithmetic) -> list[list[object]]:
    model, rows = Model.load("ready:ecg"), []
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
