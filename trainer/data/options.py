"""What a user can say about their files."""

from dataclasses import dataclass
from pathlib import Path

from vpsvm.trainer.data.units import seconds_per
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.limits import MAX_RATE


@dataclass(frozen=True)
class ReadOptions:
    """Choices for the readers. None leaves the choice to the file."""

    records: str | None = None
    """`ds1`, `ds2`, or names separated by commas."""
    channel: str | None = None
    """Names, or indices from 0, separated by commas; or `all`."""
    rate: float | None = None
    """Samples per second, for files that do not say."""
    label_column: str | None = None
    """The labels: a column's name or index from 0, `first`, `last` or `none`; or a variable."""
    group_column: str | None = None
    """The column or variable with the patient or machine, given as `label_column` is."""
    ignore_columns: str | None = None
    """Columns of a table that are no part of its windows or channels, separated by commas."""
    events: Path | None = None
    """A second file with a recording's events, or with a table's labels."""
    unit: str | None = None
    """The unit of channels for which the file gives none."""
    encoding: str | None = None
    """The code page of text that is not Unicode."""
    sort_times: bool = False
    """Whether to sort rows whose times are out of order, rather than refuse them."""
    force_rate: float | None = None
    """Samples per second, whatever the file says. Its times are then not used."""
    time_unit: str | None = None
    """`s`, `ms`, `us` or `ns`: the unit of a column of times that names none."""

    def __post_init__(self) -> None:
        for option, rate in ("--rate", self.rate), ("--force-rate", self.force_rate):
            require(
                rate is None or 0 < rate <= MAX_RATE,
                f"{option} is {rate}. Give the samples per second, a positive number.",
            )
        require(
            self.time_unit is None or seconds_per(self.time_unit),
            f"--time-unit is {self.time_unit}. Give s, ms, us or ns.",
        )

    @property
    def given_rate(self) -> float | None:
        """The rate that the user gave, in either way."""
        return self.force_rate or self.rate
