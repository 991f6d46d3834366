"""The column names that mean something, in the form that `key` gives them."""

import re
from collections.abc import Collection

from vpsvm.trainer.data.units import seconds_per, split_unit

LABEL = frozenset({"label", "class", "labels"})
CLASSES = frozenset({"activity", "gesture", "target", "category", "classlabel"}) | {
    f"{noun}{suffix}"
    for noun in ("label", "class", "activity", "gesture")
    for suffix in ("id", "code", "no", "name")
}
"""These hold the labels if no column is named so, and if they hold words or a few codes."""
GROUP = frozenset(
    f"{noun}{suffix}"
    for noun in (
        "group",
        "patient",
        "subject",
        "person",
        "user",
        "participant",
        "machine",
        "record",
    )
    for suffix in ("", "s", "id", "no", "nr", "number", "name")
)
INDEX = frozenset({"index", "idx", "id", "row", "unnamed0", "unnamed01", "level0"})
SAMPLE = frozenset({"sample", "samples", "sampleindex", "samplenumber", "sampleno"})
STREAM = frozenset({"sensor", "sensortype", "sensorname"})
INTERVAL = frozenset({"dt", "deltat", "deltatime", "timedelta"})
TIME = frozenset(
    {"t", "time", "times", "timestamp", "timestamps", "datetime", "elapsed", "elapsedtime"}
)
DATE = frozenset({"date", "day", "year", "month"})
KNOWN = LABEL | GROUP | INDEX | SAMPLE | TIME | DATE | {"start", "end", "onset"}

_CLOCK = re.compile(
    r".*(time|elapsed|epoc|tick|clock|millis|micros|zeit|temps|tiempo).*|ts|utc|unix"
)
_COUNTER = re.compile(
    r".*(seq|count|cnt|packet|package|pkt|frame|index|iterat|sample|num).*|nr?|no|i|k|"
)
_BOOKKEEPING = re.compile(
    r"(header)?(seq|sequence|frame|subframe|packet)(no|nr|num|number|counter)?"
    r"|.*stamp(n|nano)?secs?|outputhz"
)
_SOURCE = re.compile(r"(sensor|device|node|channel|axis|imu|source|type|address)(id|name|no)?|id")
_CALENDAR = frozenset({"year", "month", "day", "hour", "minute", "second"})
_IDENTIFIER = re.compile(r".*([\W_][iI][dD]|[a-z]I[dD])", re.DOTALL)


def key(name: str) -> str:
    """Reduce a name to its letters and digits, without case or unit."""
    return re.sub(r"[\W_]", "", split_unit(name)[0].casefold())


def is_time_name(name: str) -> bool:
    """Tell whether a column is named as a clock is: `time`, `Date`, `t_ms` or `seconds`."""
    return key(name) in TIME | DATE or (len(name) > 1 and seconds_per(name) is not None)


def mentions_time(name: str) -> bool:
    """Tell whether a column may be a clock, as `sensor timestamp` or `Zeit (ms)` may."""
    return is_time_name(name) or bool(
        _CLOCK.fullmatch(key(name)) or seconds_per(split_unit(name)[1])
    )


def unit_in_name(name: str) -> float | None:
    """Return the seconds in the unit of `seconds_elapsed`, `timeMs` or `millis()`, or None."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Zµ]?[a-z]+", name)
    return next(filter(None, map(seconds_per, words)), None)


def mentions_counting(name: str) -> bool:
    """Tell whether a column may number the rows, as `nSeq` or `PacketCounter` may."""
    return _COUNTER.fullmatch(key(name)) is not None


def may_name_source(own: str) -> bool:
    """Tell by its key a column that may say which sensor a row comes from."""
    return _SOURCE.fullmatch(own) is not None


def is_bookkeeping(own: str, keys: Collection[str]) -> bool:
    """Tell by its key, among all `keys`, a count of packets or a part of a clock."""
    is_of_date = own in _CALENDAR and len(_CALENDAR.intersection(keys)) > 2
    return is_of_date or _BOOKKEEPING.fullmatch(own) is not None


def is_identifier(name: str) -> bool:
    """Tell whether a column is named as `beat_id` and `SensorID` are."""
    return _IDENTIFIER.fullmatch(name) is not None
