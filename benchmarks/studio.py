"""How soon the studio shows a recording, and a zoom, at the usual size and at ten times it.

    python -m benchmarks.studio

Needs Chromium. Times are processor milliseconds of the server and the browser together, which is
about what a user of an idle computer waits.
"""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import wfdb

from benchmarks.common import print_table
from tests.host.studio.serving import browsing, serving
from vpsvm.host.workflows.lines.takes import write_take
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.simulation.gestures import simulate_gestures

_AWAIT_PLOT = """() => {
  window.plotted = new Promise((resolve) => {
    const afterPainting = () => requestAnimationFrame(() => setTimeout(resolve));
    addEventListener("plotted", afterPainting, { once: true });
  });
}"""


def write_motion(folder: Path, hours: int) -> str:
    """Six channels at 100 Hz, as the CSV that `capture` writes."""
    minute = np.hstack([simulate_gestures(60, seed).signal for seed in (0, 1)])
    cells = [",".join(map(str, row)) for row in minute]
    with (folder / f"motion-{hours}.csv").open("w") as file:
        file.write("time,ax,ay,az,gx,gy,gz\n")
        file.writelines(f"{n / 100},{cells[n % len(cells)]}\n" for n in range(hours * 360_000))
    return f"motion-{hours}.csv"


def write_ecg(folder: Path, days: int) -> str:
    """One lead at 250 Hz as a WFDB record, with a label on every beat."""
    part, name, repeats = simulate_ecg(600, 250), f"ecg-{days}", 144 * days
    assert part.events
    counts = np.rint(200 * part.signal).astype("<i2")
    (folder / f"{name}.dat").write_bytes(counts.tobytes() * repeats)
    (folder / f"{name}.hea").write_text(
        f"{name} 1 250 {repeats * len(part)}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n"
    )
    samples = (np.arange(repeats)[:, None] * len(part) + part.events.samples).ravel()
    symbols = part.events.labels.tolist() * repeats
    wfdb.wrann(name, "atr", samples, symbols, write_dir=str(folder))
    return f"{name}.hea"


def processor_seconds() -> float:
    """Of the server, the browser and its driver."""
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:2])
    return total


def until_plotted(page: Any, act: Callable[[], object]) -> float:
    page.evaluate(_AWAIT_PLOT)
    start = processor_seconds()
    act()
    page.evaluate("plotted")
    return 1000 * (processor_seconds() - start)


def measure(page: Any, name: str) -> list[float]:
    """Return the first plot, the overview after it, and the mean of close and of wide zooms."""

    def zoom(keys: str) -> float:
        times = [until_plotted(page, partial(page.keyboard.press, key)) for key in keys]
        return float(np.mean(times))

    with page.expect_response(lambda response: response.url.endswith("width=600")) as overview:
        first = until_plotted(page, lambda: page.evaluate(f"location.hash = 'label?name={name}'"))
        start = processor_seconds()
    overview.value.finished()
    whole = 1000 * (processor_seconds() - start)
    close = zoom(("-" * 5 + "+" * 5) * 2)
    zoom("0")
    return [first, whole, close, zoom("++--" * 5)]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "ecg").mkdir()
        write_take(simulate_gestures(60), folder / "warm.csv")
        names = {
            "an hour of 6 channels, CSV": write_motion(folder, 1),
            "ten hours": write_motion(folder, 10),
            "a day of ECG with its beats, WFDB": "ecg/" + write_ecg(folder / "ecg", 1),
            "ten days": "ecg/" + write_ecg(folder / "ecg", 10),
        }
        with serving(folder) as studio, browsing(shutil.which("chromium")) as page:
            page.goto(f"{studio.address}#record")
            page.get_by_role("button", name="warm.csv").wait_for()
            measure(page, "warm.csv")
            rows = (
                [title, *(f"{time:,.0f}" for time in measure(page, name))]
                for title, name in names.items()
            )
            print_table(
                ["recording", "first plot", "then its overview", "close zoom", "wide zoom"], rows
            )


if __name__ == "__main__":
    main()
