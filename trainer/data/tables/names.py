"""The column names that mean something, in the form that `key` gives them."""

import re

from vpsvm.trainer.data.units import seconds_per, split_unit

LABEL = frozenset({"label", "class", "labels"})
GROUP = frozenset(
    f"{noun}{suffix}"
    for noun in ("group", "patient", "subject", "person", "participant", "machine", "record")
    for suffix in ("", "s", "id")
)
INDEX = frozenset({"index", "idx", "id", "row", "unnamed0", "unnamed01", "level0"})
SAMPLE = frozenset({"sample", "samples", "sampleindex", "samplenumber", "sampleno"})
TIME = frozenset(
    {"t", "time", "times", "timestamp", "timestamps", "datetime", "elapsed", "elapsedtime"}
)
DATE = frozenset({"date", "day", "year", "month"})
KNOWN = LABEL | GROUP | INDEX | SAMPLE | TIME | DATE | {"start", "end", "onset"}


def key(name: str) -> str:
    """Reduce a name to its letters and digits, without case or unit."""
    return re.sub(r"[\W_]", "", split_unit(name)[0].casefold())


def is_time_name(name: str) -> bool:
    """Tell whether a column is named as a clock is: `time`, `Date`, `t_ms` or `seconds`."""
    return key(name) in TIME | DATE or (len(name) > 1 and seconds_per(name) is not None)
