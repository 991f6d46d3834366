"""The whole chain after training: score, build, validate and report."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from vpsvm.host.building.firmware import staged_build, write_build
from vpsvm.host.building.folder import REPORT, RESULTS, Build
from vpsvm.host.building.options import BuildOptions
from vpsvm.host.validation.checking import validate_windows
from vpsvm.host.validation.results import Results, ScoredOn, gather_results, read_results
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.evaluation.windows import scored_windows
from vpsvm.trainer.model.sources import Data, Sources, as_sources
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.outputs import staged_folder
from vpsvm.trainer.support.progress import log, task
from vpsvm.trainer.training.pipeline import cross_validate


def deploy(
    model: Model,
    folder: str | PathLike[str],
    sources: Data,
    *,
    held_out: bool = True,
    port: str | None = None,
    command: str = "",
    simulated: bool = False,
    **build_options: Any,
) -> Results:
    """Score `model` on `sources`, build it into `folder`, validate it there and write the report.

    If `sources` are the model's own training data, pass `held_out=False` to cross-validate.
    With a `port`, firmware that passes in the emulator is flashed and validated on the board.
    `command` and `simulated` go into the report. Further keywords are those of `build_firmware`.
    """
    folder, sources = Path(folder), as_sources(sources)
    rows, scores, scored_on = _score(model, sources, held_out)
    with staged_build(folder) as staging:
        build = write_build(model, staging, BuildOptions(**build_options))
        validation = validate_windows(build, rows, sources, "emulator")
        results = gather_results(build, rows, scores, scored_on, validation)
        results = replace(results, command=command, simulated=simulated)
        _write_findings(staging, build, results)

    # The folder is safe by now, whatever the board does.
    if port is not None and results.validation.passed:
        from vpsvm.host.workflows.flashing import flash_firmware

        build = Build.open(folder)
        flash_firmware(build, port=port)
        results = replace(results, validation=validate_windows(build, rows, sources, port))
        with staged_folder(folder) as staging:
            _write_findings(staging, build, results)
    return results


def write_report(build: Build, sources: Data | None = None, target: str = "emulator") -> Path:
    """Write the folder's report, from the results that it holds or by testing on `sources`."""
    if sources is None:
        results = read_results(build)
    else:
        sources = as_sources(sources)
        rows, scores, scored_on = _score(build.model, sources, held_out=True)
        validation = validate_windows(build, rows, sources, target)
        results = gather_results(build, rows, scores, scored_on, validation)
    for failure in results.validation.failures if results else ():
        log.warning(failure)
    with staged_folder(build.folder) as staging:
        _write_findings(staging, build, results)
    return build.folder / REPORT


def _score(model: Model, sources: Sources, held_out: bool) -> tuple[Dataset, Floats, ScoredOn]:
    if not held_out:
        try:
            return *cross_validate(model, sources), "validation folds"
        except InputError as reason:
            log.warning(f"{reason} Scoring on the training data instead.")
    made = model.provenance
    rows = scored_windows(model, sources, made.get("protocol", "veb"), made.get("seed", 0))
    return rows, model.scores(rows.windows), "test data" if held_out else "training data"


def _write_findings(staging: Path, build: Build, results: Results | None) -> None:
    from vpsvm.host.reporting.build_page import build_page

    with task("Writing the report"):
        if results is not None:
            (staging / RESULTS).write_bytes(results.encode())
        (staging / REPORT).write_bytes(build_page(build, results).html().encode())
