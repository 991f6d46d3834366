"""What rhythms add to the beats alone on an emulated Cortex-M4, in q15."""

from dataclasses import replace

from benchmarks.common import DATA, print_table
from vpsvm.codegen import generate
from vpsvm.host.targets.core import CoreTarget
from vpsvm.trainer import Model, ReadOptions, read_recordings

MINUTES = {"sinus rhythm": ("101", 1), "AF": ("201", 1), "ventricular flutter": ("207", 26)}


def main(model: Model) -> None:
    plain = replace(model, front_end=replace(model.front_end, rhythms=None))
    rows = []
    for name, each in (("beats alone", plain), ("with rhythms", model)):
        code = generate(each, arithmetic="q15")
        with CoreTarget(code, "m4") as chip:
            runs = []
            for record, minute in MINUTES.values():
                (recording,) = read_recordings([DATA / "mitdb"], ReadOptions(records=record))
                length = round(60 * recording.rate)
                signal = recording.signal[minute * length : (minute + 1) * length]
                chip.start_stream()
                runs.append(chip.push(code.interface.encode_samples(signal)))
            means = [run.cycles / length for run in runs]
            sizes = max(run.worst_cycles for run in runs), chip.flash_bytes, chip.ram_bytes
            rows.append([name, *(f"{figure:,.0f}" for figure in (*means, *sizes))])
    print_table(["modelled cycles a sample", *MINUTES, "worst sample", "flash", "RAM"], rows)
