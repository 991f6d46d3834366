"""Writes simulated recordings, so that every command can be tried with no sensor."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vpsvm.host.workflows.lines.takes import write_take
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.simulation.gestures import simulate_gestures
from vpsvm.trainer.simulation.machine import simulate_machine
from vpsvm.trainer.support.outputs import staged_folder


def _gestures() -> dict[str, Recording]:
    names = ("train/take1", "train/take2", "train/take3", "test/take4")
    return {name: simulate_gestures(60, seed) for seed, name in enumerate(names)}


def _machine() -> dict[str, Recording]:
    wears = {f"train/healthy/day{day}": 0.0 for day in range(1, 7)}
    wears |= {"test/healthy/day7": 0.0, "test/worn/day8": 0.2}
    return {
        name: simulate_machine(8, seed, wear) for seed, (name, wear) in enumerate(wears.items())
    }


def _ecg() -> dict[str, Recording]:
    beats = simulate_ecg(120, rate=512, seed=100)
    signal = beats.signal.astype(float).round(3)
    return {"watch": replace(beats, signal=signal, channels=("ecg (mV)",), events=None)}


_SIMULATIONS: dict[str, Callable[[], dict[str, Recording]]] = {
    "gestures": _gestures,
    "machine": _machine,
    "ecg": _ecg,
}


def write_simulation(name: str, folder: Path) -> list[Path]:
    """Write a simulation's recordings as CSV, with any labels beside them; return their paths."""
    recordings = {f"{stem}.csv": each for stem, each in _SIMULATIONS[name]().items()}
    with staged_folder(folder) as staging:
        for file, recording in recordings.items():
            (staging / file).parent.mkdir(parents=True, exist_ok=True)
            write_take(recording, staging / file)
    return [folder / file for file in recordings]
