"""The whole chain: train, score, build, validate and report."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from vpsvm.host.building.firmware import check_build_folder, staged_build, write_build
from vpsvm.host.building.folder import REPORT, RESULTS, Build
from vpsvm.host.building.options import BuildOptions
from vpsvm.host.reporting.build_page import build_page
from vpsvm.host.validation.checking import validate_windows
from vpsvm.host.validation.results import Results, Scored, gather_results, read_results
from vpsvm.host.workflows.flashing import flash_firmware
from vpsvm.trainer.data.finding import Paths
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.evaluation.windows import scored_windows
from vpsvm.trainer.model.sources import (
    Data,
    Sources,
    as_sources,
    read_for_model,
    read_split,
)
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.outputs import staged_folder
from vpsvm.trainer.support.progress import log, noting_warnings, task
from vpsvm.trainer.training.pipeline import cross_validate, train


@dataclass(frozen=True)
class TestData:
    """What to score on: other files, or some records. With neither, training is cross-validated."""

    paths: tuple[Path, ...] = ()
    records: str | None = None
    events: Path | None = None


def deploy_files(
    data: Paths,
    folder: Path,
    reading: ReadOptions,
    training: Mapping[str, Any],
    test: TestData,
    **options: Any,
) -> tuple[Model, Results]:
    """Train on files with these keywords of `train`, and `deploy` with the further `options`."""
    check_build_folder(folder)
    held_out, reserved = bool(test.paths or test.records), None if test.paths else test.records
    with noting_warnings():
        sources, tables = read_split(data, training.get("recipe"), reading, reserved, test.paths)
        model = train(sources, **training)
        if held_out:
            del sources  # Both sets at once could be too much for memory.
            events = test.events if test.paths else reading.events
            reading = replace(reading, records=test.records, events=events)
            sources = tables or read_for_model(model, test.paths or data, reading)
        return model, deploy(model, folder, sources, held_out=held_out, **options)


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
    """Score a model, build it, validate the firmware in the emulator, and write the report.

    Parameters
    ----------
    model : Model
    folder : str or path
        The build folder, which is written whole or not at all.
    sources : Dataset, Recording, or a sequence of them
        Labelled data to score and validate on, in the units of training.
    held_out : bool
        False if `sources` are the model's own training data, which is then cross-validated.
    port : str, optional
        Also flash the board on this serial port, and validate there.
    command : str
        The command line that the report shows.
    simulated : bool
        Have the report call the data simulated.
    **build_options
        Those of `build_firmware`.
    """
    folder, sources = Path(folder), as_sources(sources)
    with noting_warnings() as warnings, staged_build(folder) as staging:
        scored = _score(model, sources, held_out)
        build = write_build(model, staging, BuildOptions(**build_options))
        validation = validate_windows(build, scored.rows, sources, "emulator")
        results = gather_results(build, scored, validation, warnings)
        results = replace(results, command=command, simulated=simulated)
        _write_findings(staging, build, results)

    # The folder is safe by now, whatever the board does.
    if port is not None and results.validation.passed:
        build = Build.open(folder)
        flash_firmware(build, port=port)
        results = replace(results, validation=validate_windows(build, scored.rows, sources, port))
        with staged_folder(folder) as staging:
            _write_findings(staging, build, results)
    return results


def write_report(build: Build, sources: Data | None = None, target: str = "emulator") -> Path:
    """Write the build folder's report.html, and return its path.

    Parameters
    ----------
    build : Build
    sources : Dataset, Recording, or a sequence of them, optional
        Labelled data to test on. Without it, the page shows the results that the folder holds.
    target : str
        Where to validate, as for `validate`.
    """
    if sources is None:
        results = read_results(build)
    else:
        sources = as_sources(sources)
        with noting_warnings() as warnings:
            scored = _score(build.model, sources, held_out=True)
            validation = validate_windows(build, scored.rows, sources, target)
        results = gather_results(build, scored, validation, warnings)
    for failure in results.validation.failures if results else ():
        log.warning(failure)
    with staged_folder(build.folder) as staging:
        if sources is None or results is None:
            _write_page(staging, build, results)
        else:
            _write_findings(staging, build, results)
    return build.folder / REPORT


def _score(model: Model, sources: Sources, held_out: bool) -> Scored:
    if not held_out:
        try:
            return Scored(*cross_validate(model, sources), "validation folds")
        except InputError as reason:
            log.warning(f"{reason} Scoring on the training data instead.")
    made = model.provenance
    rows = scored_windows(model, sources, made.get("protocol", "veb"), made.get("seed", 0))
    scores, rejected = model.scores(rows.windows), model.rejects(rows.windows)
    return Scored(rows, scores, rejected, "test data" if held_out else "training data")


def _write_findings(staging: Path, build: Build, results: Results) -> None:
    (staging / RESULTS).write_bytes(results.encode())
    _write_page(staging, build, results)


def _write_page(staging: Path, build: Build, results: Results | None) -> None:
    with task("Writing the report"):
        (staging / REPORT).write_bytes(build_page(build, results).html().encode())
