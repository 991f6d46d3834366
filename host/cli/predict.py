"""`vpsvm predict`"""

from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.console import show, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, ModelPath
from vpsvm.host.cli.outputs import spare_inputs


def predict(
    model_path: ModelPath,
    data: DataPaths,
    reading: DataOptions,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.csv", help="Write CSV here.")
    ] = None,
    json: Json = False,
) -> None:
    """Label each window, in Python.

    Example: vpsvm predict model.json new.csv -o labels.csv
    """
    from vpsvm.host.workflows.prediction import predict_files
    from vpsvm.trainer.data.writing import write_csv
    from vpsvm.trainer.model.trained import Model

    model, options = Model.load(model_path), reading.read_options()
    spare_inputs([output], data, options, model_path)
    labelled = predict_files(model, data, options)
    columns = labelled.columns()
    rows = zip(*columns.values(), strict=True)
    if output:
        write_csv(output, list(columns), rows)
    if json:
        show_json(labelled.to_dict())
    elif output:
        show(f"Wrote {len(labelled.rows):,} labels to {output}")
    else:
        show_table(list(columns), ([_rounded(cell) for cell in row] for row in rows))


def _rounded(cell: object) -> object:
    return f"{cell:.3f}" if isinstance(cell, float) else cell
