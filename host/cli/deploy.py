"""`vpsvm deploy`"""

import shlex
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
    from vpsvm.host.cli.results import finish_deployment
    from vpsvm.host.workflows.deployment import TestData, deploy_files

    build_options = vars(firmware.build_options(training.arithmetic))
    model, results = deploy_files(
        data,
        output,
        reading.read_options(),
        training.arguments(output, **build_options),
        TestData(tuple(test or ()), test_records, test_events),
        port=port,
        command=shlex.join(["vpsvm", *context.obj]),
        **build_options,
    )
    finish_deployment(model, results, output, json)
