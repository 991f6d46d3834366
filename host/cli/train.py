"""`vpsvm train`"""

from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.console import show, show_json
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json
from vpsvm.host.cli.outputs import spare_inputs
from vpsvm.host.cli.training_options import TrainingOptions


def train(
    data: DataPaths,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL.json", help="The model file to write.")
    ],
    reading: DataOptions,
    training: TrainingOptions,
    json: Json = False,
) -> None:
    """Train a model on labelled windows or recordings.

    Example: vpsvm train data/mitdb --records ds1 -o model.json
    """
    from vpsvm.host.cli.results import model_summary, show_model
    from vpsvm.host.workflows.training import train_files

    options = reading.read_options()
    spare_inputs([output], data, options)
    model = train_files(data, output, options, training.arguments(output))
    if json:
        show_json(model_summary(model))
    else:
        show_model(model)
        show(f"\nWrote {output}")
