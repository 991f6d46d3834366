"""`vpsvm predict`"""

from pathlib import Path
from typing import Annotated, Any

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
    from vpsvm.trainer.data.writing import write_csv
    from vpsvm.trainer.evaluation.windows import cut_windows
    from vpsvm.trainer.model.sources import read_for_model
    from vpsvm.trainer.model.trained import Model

    model, options = Model.load(model_path), reading.read_options()
    spare_inputs([output], data, options, model_path)
    rows = cut_windows(model, read_for_model(model, data, options))
    scores = model.scores(rows.windows)
    labels = model.label(scores)

    places: dict[str, Any] = {"row": range(1, len(rows) + 1)}
    if rows.samples is not None:
        places = {"record": rows.groups, "sample": rows.samples}
    names = ["score"] if scores.shape[1] == 1 else [f"score {label}" for label in model.labels]
    header = [*places, "label", *names]
    if output:
        write_csv(output, header, zip(*places.values(), labels, *scores.T, strict=True))

    if json:
        where = {} if rows.samples is None else {"records": rows.groups, "samples": rows.samples}
        show_json({"labels": labels, "scores": scores, **where})
    elif output:
        show(f"Wrote {len(rows):,} labels to {output}")
    else:
        rounded = ([f"{score:.3f}" for score in column] for column in scores.T)
        show_table(header, zip(*places.values(), labels, *rounded, strict=True))
