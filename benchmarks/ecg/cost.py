"""Flash, RAM and modelled cycles of `ready:ecg` on the emulated chip."""

from tempfile import TemporaryDirectory

from benchmarks.common import print_table
from benchmarks.ecg.subjects import recordings
from vpsvm.codegen import generate
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import Standalone
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.workflows.standalone import emulate_standalone
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Arithmetic, Floats
from vpsvm.trainer.training.ready import leads_of

# The first minute of each has 74 and 104 beats.
RECORDS = "100,233"
SECONDS = 60
FAST_RHYTHMS = {"flutter": ("429", 1995), "VT": ("428", 1923)}
"""A record of vfdb and a second in it: of the long episodes, those with the most beats found."""
FAST_SECONDS = 40


def main() -> None:
    header = ["", "record", "cycles a sample", "worst sample", "stand-alone, cycles a sample"]
    header += ["flash", "RAM", "stand-alone flash", "stand-alone RAM"]
    print_table(header, [row for arithmetic in ("f32", "q15") for row in _on_chip(arithmetic)])
    rows = []
    for arithmetic in ("f32", "q15"):
        code = generate(Model.load("ready:ecg"), arithmetic=arithmetic)
        for rhythm in FAST_RHYTHMS:
            cycles = measure_stream(code, fast_rhythm(rhythm)).cycles
            rows.append([arithmetic, rhythm, f"{cycles.mean():,.0f}", f"{cycles.max():,}"])
    print_table(["", "rhythm", "cycles a sample", "worst sample"], rows)


def fast_rhythm(name: str) -> Floats:
    """Return the samples of one of `FAST_RHYTHMS`, at the model's rate."""
    record, second = FAST_RHYTHMS[name]
    lead = leads_of(recordings(record, "vfdb")[0])[0]
    return lead.signal[round(second * lead.rate) : round((second + FAST_SECONDS) * lead.rate)]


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
