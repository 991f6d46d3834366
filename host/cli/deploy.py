"""`vpsvm deploy`"""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.build import FirmwareOptions
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, OutputFolder
from vpsvm.host.cli.training_options import TrainingOptions


def deploy(
    context: typer.Context,
    data: DataPaths,
    output: OutputFolder,
    *,
    test: Annotated[
        list[Path] | None,
        typer.Option(metavar="DATA", help="Data to score on. Without any, it cross-validates."),
    ] = None,
    test_records: Annotated[
        str | None, typer.Option(metavar="ds1|ds2|100,101", help="Records to score on.")
    ] = None,
    test_events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Like --events, for the test data.")
    ] = None,
    port: Annotated[
        str | None,
        typer.Option("--port", metavar="PORT", help="Also flash this board and validate on it."),
    ] = None,
    reading: DataOptions,
    training: TrainingOptions,
    firmware: FirmwareOptions,
    json: Json = False,
) -> None:
    """Train, build firmware, validate it and write a report.

    Example: vpsvm deploy data/mitdb --records ds1 --test-records ds2 -o out
    """
    from vpsvm.host.building.firmware import check_build_folder
    from vpsvm.host.cli.results import finish_deployment
    from vpsvm.host.workflows.deployment import deploy
    from vpsvm.trainer.model.sources import read_for_model, read_training_part

    build_options = vars(firmware.build_options(training.arithmetic))
    check_build_folder(output)
    options = reading.read_options()
    test_options = replace(
        options, records=test_records, events=test_events if test else options.events
    )
    reserved = None if test else test_records
    sources = read_training_part(data, training.recipe, options, reserved, test or ())
    model = training.train(sources, output, **build_options)

    held_out = bool(test or test_records)
    if held_out:
        del sources  # Both sets at once could be too much for memory.
        sources = read_for_model(model, test or data, test_options)
    command = shlex.join(["vpsvm", *context.obj])
    results = deploy(
        model, output, sources, held_out=held_out, port=port, command=command, **build_options
    )
    finish_deployment(model, results, output, json)
