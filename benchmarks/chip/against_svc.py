"""The recipe `ecg` against what a user would do today: scikit-learn's SVC in CMSIS-DSP."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.chip.peers import PeerModel, measure_peer
from benchmarks.chip.subjects import ARITHMETICS, Subjects, drawn, recordings
from benchmarks.chip.svc_tuning import TunedSvc, tune_svc
from benchmarks.common import print_table
from vpsvm.codegen import GeneratedCode, generate
from vpsvm.host import CompiledCost
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import measure_firmware
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer import Budget, Dataset, Evaluation, Model, RecipeOptions, Search
from vpsvm.trainer.evaluation.scoring import score_labels
from vpsvm.trainer.evaluation.windows import scored_windows
from vpsvm.trainer.support.arrays import Floats, Texts
from vpsvm.trainer.training.problem import Problem, pose_problem

_TIMED_BEATS = 32
# Under a hundredth of what either SVC takes.
_MOST_CYCLES = 5000


def compare(subjects: Subjects) -> None:
    """The recipe ecg against SVC, each tuned by record-wise cross-validation on DS1"""
    models = {"defaults": subjects.model("ecg", "ecg"), "--search": _searched(subjects)}
    default = models["defaults"]
    peers = {
        "SVC on the recipe's inputs": subjects.kept("svc-inputs", _svc_on_inputs),
        "SVC on our learned features": subjects.kept(
            "svc-features", lambda: tune_svc(_problem(), PeerModel.of(default.classifier))
        ),
    }
    test = scored_windows(default, recordings(subjects.test_records))
    codes = {
        f"vpsvm {name}, {arithmetic}": (model, generate(model, "model", arithmetic))
        for name, model in models.items()
        for arithmetic in ARITHMETICS
    }

    rows = [
        (name, *_svc_settings(peer), *_rates(_scored(test, peer.predict(test.windows), default)))
        for name, peer in peers.items()
    ] + [
        (name, *_our_settings(model), *_rates(_scored(test, _on_host(model, code, test), model)))
        for name, (model, code) in codes.items()
    ]
    header = ("", "centres", "features", "C", "gamma", "VEB Se, %", "VEB +P, %", "VEB F1")
    print(f"On {len(test):,} beats of {subjects.test_records}:\n")
    print_table(header, rows)

    windows = drawn(test.windows, _TIMED_BEATS)
    for toolchain in subjects.toolchains:
        theirs = {name: _svc_cost(peer, windows, toolchain) for name, peer in peers.items()}
        ours = {name: _our_cost(code, windows, toolchain) for name, (_, code) in codes.items()}
        _print_costs(theirs, ours, toolchain)


def fixed_point(subjects: Subjects) -> None:
    """q15 against f32"""
    rows = []
    for name, model in {
        "ecg": subjects.model("ecg", "ecg"),
        "qrs, sampled": subjects.reference("sampled"),
        "qrs, discrete": subjects.reference("discrete"),
    }.items():
        test = scored_windows(model, recordings(subjects.test_records))
        f32, q15 = (_on_host(model, generate(model, "model", each), test) for each in ARITHMETICS)
        before, after = (_scored(test, found, model).classes["V"].f1 or 0 for found in (f32, q15))
        rows.append(
            (
                *(name, f"{len(test):,}", np.sum(f32 != q15), f"{100 * np.mean(f32 == q15):.3f}"),
                *(f"{before:.4f}", f"{after:.4f}"),
            )
        )
    beats = f"beats of {subjects.test_records}"
    print_table(("model", beats, "differ", "same label, %", "VEB F1, f32", "VEB F1, q15"), rows)


@cache
def _problem() -> Problem:
    return pose_problem(recordings("ds1"), "ecg", RecipeOptions(), "veb", seed=0)


def _searched(subjects: Subjects) -> Model:
    """Search `C`, `gamma` and the number of centres, with the recipe's own basis."""
    search = Search(budget=Budget(max_cycles=_MOST_CYCLES), cost=CompiledCost(), jobs=1)
    size = subjects.model("ecg", "ecg").classifier.basis.size
    fixed = {"n_basis": size, "basis": "sampled", "kernel": "rbf", "arithmetic": "q15"}
    return subjects.model("ecg-searched", "ecg", search=search, **fixed)


def _svc_on_inputs() -> TunedSvc:
    """Tune on the rows that the recipe gives our classifier, after a `StandardScaler`."""
    rows = _problem().rows
    deviations = rows.windows[~np.asarray(rows.synthetic)].std(axis=0, dtype=np.float64)
    scales, nothing = 1 / np.where(deviations, deviations, 1), np.zeros((0, 0, 0))
    return tune_svc(_problem(), PeerModel(nothing, scales, nothing, nothing, 0, 0))


def _on_host(model: Model, code: GeneratedCode, test: Dataset) -> Texts:
    with HostTarget(code) as host:
        classes = host.predict(code.interface.encode_windows(test.windows)).classes
    assert classes.min() >= 0
    return np.array(model.labels)[classes]


def _scored(test: Dataset, predicted: Texts, model: Model) -> Evaluation:
    return score_labels(test.required_labels(), predicted, model.labels)


def _rates(evaluation: Evaluation) -> tuple[str, ...]:
    veb = evaluation.classes["V"]
    percentages = (100 * (rate or 0) for rate in (veb.sensitivity, veb.positive_predictivity))
    return *(f"{each:.2f}" for each in percentages), f"{veb.f1:.4f}"


def _svc_settings(peer: TunedSvc) -> tuple[str, ...]:
    count, width = peer.exported.centers.shape
    return f"{count:,}", str(width), f"{peer.svc.C:.3g}", f"{peer.svc.gamma:.3g}"


def _our_settings(model: Model) -> tuple[str, ...]:
    chosen = model.provenance["parameters"]
    return *map(str, model.classifier.centers.shape), f"{chosen['C']:.3g}", f"{chosen['gamma']:.3g}"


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


def _print_costs(
    theirs: dict[str, tuple[float, int]], ours: dict[str, tuple[float, int]], toolchain: str
) -> None:
    def ratios(cost: float, column: int) -> str:
        return " / ".join(f"{peer[column] / cost:.0f}" for peer in theirs.values())

    rows = [
        (name, f"{cycles:,.0f}", "", f"{size:,}", "") for name, (cycles, size) in theirs.items()
    ]
    rows += [
        (name, f"{cycles:,.0f}", ratios(cycles, 0), f"{size:,}", ratios(size, 1))
        for name, (cycles, size) in ours.items()
    ]
    print(f"With {toolchain}; ratios are to each SVC:\n")
    print_table(("", "cycles", "times fewer", "model flash, bytes", "times less"), rows)
