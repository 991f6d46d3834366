"""What the lines above a table say of its rate, units and start."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.units import is_voltage, seconds_per

_NUMBER = r"(?P<number>\d+[.,]?\d*(?:e[+-]?\d+)?)"
_HERTZ = r"(?P<{}>[kmg]?)(?:hz|hertz|sa?/s(?:ec)?|sps|samples?(?:/| per )s(?:ec|econd)?)\b"
_IS = r"[\"'\t :=,;]+(?:\(?(?:ch\d|analog):)?\(?"
_END = r"(?=[ \t]*(?:$|[,;}\"]|\d))"
_START = r"(?:^|[\"'{,;])[#% ]*"
_SAMPLING = (
    r"sampl[a-z]*[ _.]?(?:rate|freq[a-z]*)|fs|sr|srate|sfreq|odr"
    r"|(?:measurement|acquisition|data|scan|update|logging|recording)[ _](?:rate|frequency)"
    r"|abtast(?:rate|frequenz)|[eé]chantillonnage|muestreo|campionamento|amostragem"
)
_RATES = [
    rf"(?<![a-z])(?:{_SAMPLING})(?:[ _]?[(\[]?{_HERTZ.format('above')}[)\]]?)?"
    rf"(?:{_IS}| is | of ){_NUMBER} *(?:{_HERTZ.format('prefix')}|{_END})",
    rf"(?:{_START}(?:rate|freq|frequency){_IS}|(?:sampl[a-z]+|created by.*) at )"
    rf"{_NUMBER} *{_HERTZ.format('prefix')}",
    rf"{_START}(?:rate|freq|frequency)[ _][(\[]?{_HERTZ.format('above')}[)\]]?{_IS}{_NUMBER}{_END}",
    rf"^[^\d\n]*[ ,;\"]{_NUMBER} (?P<prefix>)hertz",  # Apple Health, in any language.
]
_SECONDS = r"(?P<{}>[mµμun]?s(?:ec|econds?)?)\b"
_INTERVALS = [
    rf"(?:(?<![a-z])(?:sampl[a-z]*|time)[ _.]?(?:interval|period|step)|{_START}"
    r"(?:interval|(?:x ?)?increment|dt|delta[ _]?[tx]|hresolution|horizontal ?interval)|\btinc)"
    rf"(?:[ _]?[(\[]?{_SECONDS.format('above')}[)\]]?)?{_IS}{_NUMBER} *"
    rf"(?:{_SECONDS.format('unit')}|{_END})",
    rf"^{_NUMBER} {_SECONDS.format('unit')}/sample",
]
_RATE_LINES, _INTERVAL_LINES = (
    [re.compile(pattern, re.IGNORECASE | re.MULTILINE) for pattern in patterns]
    for patterns in (_RATES, _INTERVALS)
)
_UNITS = re.compile(
    r"^[#% ]*(?:(?:vertical |[vy] ?)?units?|unitname|einheit|unit[éà]|unidade?|eenheid|enhet)"
    r"[ \t:=,;]+(.+)$",
    re.IGNORECASE | re.MULTILINE,
)
_MICROVOLTS = re.compile(r"^\w+[ ,;]+([µμ]V)$", re.MULTILINE)
_STARTED = re.compile(
    r"^(?!.*(?:birth|export|end|stop))[^\d\n]*(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?) ?"
    r"(Z|[+-]\d\d:?\d\d|)",
    re.IGNORECASE | re.MULTILINE,
)
_FACTORS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


class StatedRate(NamedTuple):
    """A rate in Hz, and the words that give it."""

    rate: float
    words: str


def stated_rates(preamble: str) -> list[StatedRate]:
    """Return each different rate that is stated, or follows from a stated interval."""
    found = []
    for match in (match for pattern in _RATE_LINES for match in pattern.finditer(preamble)):
        parts = match.groupdict()
        prefix = parts.get("prefix") or parts.get("above") or ""
        found.append((_number(match) * _FACTORS[prefix.lower()], match))
    for match in (match for pattern in _INTERVAL_LINES for match in pattern.finditer(preamble)):
        unit = seconds_per(match["unit"] or match.groupdict().get("above") or "")
        # A bare 10 may as well be milliseconds.
        if (step := _number(match) * (unit or 1)) > 0 and (unit or step < 1):
            found.append((float(f"{1 / step:.12g}"), match))
    rates: list[StatedRate] = []
    for rate, match in found:
        if 0 < rate < float("inf") and all(abs(rate / other.rate - 1) > 0.01 for other in rates):
            rates.append(StatedRate(rate, " ".join(match[0].strip("#%\"',;{ ").split())[:60]))
    return rates


def stated_units(preamble: str, channels: int) -> list[str]:
    """Return a unit for each channel, from a line with one for all or one for each."""
    match = _UNITS.search(preamble) or _MICROVOLTS.search(preamble)
    words = re.split(r"[\s,;]+", match[1].strip(' ,;"')) if match else [""]
    units = [word.rpartition(":")[2] for word in words]
    if len(units) == channels + 1 and seconds_per(units[0]):
        return units[1:]
    if len(set(units)) == 1:
        return units[:1] * channels
    return units if len(units) == channels and any(map(is_voltage, units)) else [""] * channels


def stated_start(preamble: str) -> datetime | None:
    """Return the first moment that is written in the ISO form."""
    if match := _STARTED.search(preamble):
        with suppress(ValueError):
            return datetime.fromisoformat(match[1] + match[2])
    return None


def is_setting(line: str) -> bool:
    """Tell whether a line gives the rate or the unit, and so is no header."""
    line = line.strip().replace('"', "")
    unit = _UNITS.match(line) or _MICROVOLTS.match(line)
    is_header = names.is_time_name(re.split("[ ,;]", line)[0])
    return bool(stated_rates(line) or (unit and is_voltage(unit[1]) and not is_header))


def _number(match: re.Match[str]) -> float:
    """The comma of 1,000 Hz parts thousands, but that of 511,422 Hz starts decimals."""
    number = match["number"]
    if re.fullmatch(r"[1-9]\d?,\d00", number):
        number = number.replace(",", "")
    return rough_value(number) or rough_value(number.rstrip(",")) or 0
