"""The column names that mean something, in the form that `key` gives them."""

import re

from vpsvm.trainer.data.units import seconds_per, split_unit

LABEL = frozenset({"label", "class", "labels"})
GROUP = frozenset(
    f"{noun}{suffix}"
    for noun in ("group", "patient", "subject", "person", "participant", "machine", "record")
    for suffix in ("", "s", "id", "no", "nr", "number", "name")
)
INDEX = frozenset({"index", "idx", "id", "row", "unnamed0", "unnamed01", "level0"})
SAMPLE = frozenset({"sample", "samples", "sampleindex", "samplenumber", "sampleno"})
TIME = frozenset(
    {"t", "time", "times", "timestamp", "timestamps", "datetime", "elapsed", "elapsedtime"}
)
DATE = frozenset({"date", "day", "year", "month"})
KNOWN = LABEL | GROUP | INDEX | SAMPLE | TIME | DATE | {"start", "end", "onset"}

_IDENTIFIER = re.compile(r".*([\W_][iI][dD]|[a-z]I[dD])", re.DOTALL)


def key(name: str) -> str:
    """Reduce a name to its letters and digits, without case or unit."""
    return re.sub(r"[\W_]", "", split_unit(name)[0].casefold())


def is_time_name(name: str) -> bool:
    """Tell whether a column is named as a clock is: `time`, `Date`, `t_ms` or `seconds`."""
    return key(name) in TIME | DATE or (len(name) > 1 and seconds_per(name) is not None)


def mentions_time(name: str) -> bool:
    """Tell whether a column may be a clock, as `sensor timestamp` or `Zeit (ms)` may."""
    return is_time_name(name) or "time" in key(name) or bool(seconds_per(split_unit(name)[1]))


def is_identifier(name: str) -> bool:
    """Tell whether a column is named as `beat_id` and `SensorID` are."""
    return _IDENTIFIER.fullmatch(name) is not None
