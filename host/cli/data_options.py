"""The options of every command that reads DATA."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from vpsvm.host.cli.options import option_in
from vpsvm.trainer.data.options import ReadOptions

_PANEL = "Reading data"


def _option(metavar: str, description: str) -> Any:
    return option_in(_PANEL, description, metavar=metavar)


@dataclass(frozen=True)
class DataOptions:
    """`ReadOptions` as a group of command-line options."""

    records: Annotated[
        str | None, _option("ds1|ds2|100,101", "Which records of a folder to read.")
    ] = None
    channel: Annotated[
        str | None, _option("NAME|INDEX,...", "Channels by name or index from 0, or all.")
    ] = None
    rate: Annotated[
        float | None, _option("HZ", "Samples per second, for files that do not say.")
    ] = None
    force_rate: Annotated[
        float | None, _option("HZ", "Samples per second, whatever the files say.")
    ] = None
    time_unit: Annotated[
        str | None, _option("s|ms|us|ns", "The unit of times, for files that do not say.")
    ] = None
    unit: Annotated[
        str | None, _option("V|mV|uV", "The signal's unit, for files that do not say.")
    ] = None
    label_column: Annotated[str | None, _option("NAME|INDEX", "The column of labels, or none.")] = (
        None
    )
    group_column: Annotated[
        str | None, _option("NAME|INDEX", "The patient or machine: kept apart in validation.")
    ] = None
    ignore_columns: Annotated[
        str | None, _option("NAME|INDEX,...", "Columns to leave out of windows and channels.")
    ] = None
    events: Annotated[Path | None, _option("FILE", "Events, or the labels of rows or files.")] = (
        None
    )
    encoding: Annotated[
        str | None, _option("NAME", "The code page of text that is not Unicode, as cp1250.")
    ] = None
    sort_times: Annotated[
        bool,
        typer.Option(
            "--sort-times", help="Sort rows that are out of order.", rich_help_panel=_PANEL
        ),
    ] = False

    def read_options(self) -> ReadOptions:
        """Return these choices as the readers take them."""
        return ReadOptions(**asdict(self))
