"""The recipe `ecg` against what a user would do today: scikit-learn's SVC in CMSIS-DSP."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.chip.peers import PeerModel, measure_peer
from benchmarks.chip.subjects import ARITHMETICS, Subjects, drawn, recordings
from benchmarks.chip.svc_tuning import TunedSvc, tune_svc
from benchmarks.common import print_table
from vpsvm.codegen import GeneratedCode, generate
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import measure_firmware
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer import Dataset, Evaluation, Model
from vpsvm.trainer.evaluation.scoring import score_labels
from vpsvm.trainer.evaluation.windows import scored_windows
from vpsvm.trainer.support.arrays import Floats, Texts

_TIMED_BEATS = 32


def compare(subjects: Subjects) -> None:
    """The recipe ecg against SVC, tuned by record-wise cross-validation on DS1"""
    model, toolchain = subjects.model("ecg", "ecg"), subjects.toolchains[0]
    beats, test = (scored_windows(model, recordings(r)) for r in ("ds1", subjects.test_records))
    windows, rows = drawn(test.windows, _TIMED_BEATS), []
    fronts = {"the recipe's inputs": _scaler(beats), "our features": PeerModel.of(model.classifier)}
    for index, (name, front) in enumerate(fronts.items()):
        peer = subjects.kept(f"svc-{index}", partial(tune_svc, beats, front))
        result = _scored(test, peer.predict(test.windows), model)
        cost = _svc_cost(peer, windows, toolchain)
        rows.append(_row(f"SVC on {name}", peer.exported.centers, result, cost))
    for arithmetic in ARITHMETICS:
        code = generate(model, "model", arithmetic)
        result = _scored(test, _on_host(model, code, test), model)
        cost = _our_cost(code, windows, toolchain)
        rows.append(_row(f"vpsvm, {arithmetic}", model.classifier.centers, result, cost))
    print(f"On {len(test):,} beats of {subjects.test_records}, with {toolchain}:\n")
    rates = ("VEB Se, %", "VEB +P, %", "VEB F1")
    print_table(("", "centres", "features", *rates, "cycles", "flash, bytes"), rows)


def _scaler(beats: Dataset) -> PeerModel:
    """Return what a `StandardScaler` does, as far as distances go."""
    deviations, nothing = beats.windows.std(axis=0, dtype=np.float64), np.zeros((0, 0, 0))
    return PeerModel(nothing, 1 / np.where(deviations, deviations, 1), nothing, nothing, 0, 0)


def _on_host(model: Model, code: GeneratedCode, test: Dataset) -> Texts:
    with HostTarget(code) as host:
        classes = host.predict(code.interface.encode_windows(test.windows)).classes
    assert classes.min() >= 0
    return np.array(model.labels)[classes]


def _scored(test: Dataset, predicted: Texts, model: Model) -> Evaluation:
    return score_labels(test.required_labels(), predicted, model.labels)


def _row(name: str, centers: Floats, result: Evaluation, cost: tuple[float, int]) -> list[str]:
    veb, (cycles, flash) = result.classes["V"], cost
    rates = (f"{100 * (rate or 0):.2f}" for rate in (veb.sensitivity, veb.positive_predictivity))
    sizes = (f"{size:,}" for size in centers.shape)
    return [name, *sizes, *rates, f"{veb.f1:.4f}", f"{cycles:,.0f}", f"{flash:,}"]


def _svc_cost(peer: TunedSvc, windows: Floats, toolchain: str) -> tuple[float, int]:
    """Return mean cycles and bytes of flash."""
    cost, classes = measure_peer("CMSIS-DSP", peer.exported, windows, toolchain)
    assert (peer.svc.classes_[classes] == peer.predict(windows)).all()
    return cost.cycles.mean(), cost.flash_bytes


def _our_cost(code: GeneratedCode, windows: Floats, toolchain: str) -> tuple[float, int]:
    """Link the classifier without the stream, which SVC would need as well."""
    with TemporaryDirectory() as scratch:
        source, elf = Path(scratch, "model.c"), Path(scratch, "model.elf")
        source.write_text(code.source, encoding="utf-8")
        source.with_suffix(".h").write_text(code.header, encoding="utf-8")
        link_functions(arm_toolchain(toolchain), [source], ["model_predict"], elf)
        cost = measure_firmware(elf, code.interface, windows)
    return cost.cycles.mean(), cost.flash_bytes
