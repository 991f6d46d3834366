"""Checks that commands make of their outputs, before any long work."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.support.errors import require

PlotPath = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page of plots.")
]


def check_page(path: Path | None) -> None:
    """Refuse a path at which a page could not be saved."""
    if path:
        from vpsvm.host.reporting.page import is_page
        from vpsvm.trainer.support.outputs import check_file

        check_file(path, ours=is_page)


def spare_inputs(
    outputs: Sequence[Path | None], data: Sequence[Path], options: ReadOptions, *others: Path
) -> None:
    """Refuse an output that is also read, for one that vpsvm wrote earlier would be replaced."""
    from vpsvm.trainer.data.finding import find_files

    if existing := [path for path in outputs if path and path.exists()]:
        inputs = [found.path for found in find_files(data, options)]
        inputs += [Path(path) for path in (options.events, *others) if path and Path(path).exists()]
        for path in existing:
            require(
                not any(map(path.samefile, inputs)),
                f"{path} is also an input of this command. Choose another output.",
            )
