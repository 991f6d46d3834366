"""Units of voltage and time, and how column names carry them."""

import re

_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_SECONDS = {
    "s": 1.0,
    **dict.fromkeys(("ms", "millis"), 1e-3),
    **dict.fromkeys(("us", "micros"), 1e-6),
    **dict.fromkeys(("ns", "nanos"), 1e-9),
    "minutes": 60.0,
    "hours": 3600.0,
}
_BRACKETED = re.compile(r"(.*)[(\[\uff08]([^()\[\]\uff08]*)[)\]\uff09]", re.DOTALL)
_BRACKETED_DIVISOR = re.compile(r"/\(([\w^*]+)\)(?=[)\]]$)")
"""As in m/(s^2)."""
_SUFFIXED = re.compile(r"(.+?)(?: in)?[_/ ](\w+)", re.DOTALL)
_SCOPE_CHANNEL = re.compile(r"(CH\d)(V)")


def in_millivolts(unit: str) -> tuple[str, float]:
    """Return the unit to work in, and the factor that leads there: only voltages change."""
    factor = _MILLIVOLTS.get(_symbol(unit))
    return ("mV", factor) if factor else (unit, 1.0)


def is_voltage(unit: str) -> bool:
    """Tell whether a word is a unit of voltage, in any spelling."""
    return _symbol(unit) in _MILLIVOLTS


def seconds_per(unit: str) -> float | None:
    """Return the length of a unit of time, or None for any other word."""
    return _SECONDS.get(_symbol(unit))


def split_unit(heading: str) -> tuple[str, str]:
    """Split `ECG (mV)`, `ecg_uV` or `time/ms` into name and unit. The unit may be empty."""
    heading = _BRACKETED_DIVISOR.sub(r"/\1", heading)
    if (match := _BRACKETED.fullmatch(heading)) and match[1].strip():
        unit = match[2].strip()
        if not unit.isdecimal():
            return match[1].strip(), {"min": "minutes", "h": "hours"}.get(unit, unit)
    elif match := _SUFFIXED.fullmatch(heading) or _SCOPE_CHANNEL.fullmatch(heading):
        name, unit = match[1].strip(" /"), match[2]
        is_lead = unit.casefold() == "v" and (unit == "v" or name.casefold() == "lead")
        if not is_lead and (is_voltage(unit) or seconds_per(unit)):
            return name, unit
    return heading, ""


def _symbol(unit: str) -> str:
    symbol = unit.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u")
    if spelled := re.fullmatch(
        r"(milli|micro|nano|[mun]?)(v(?=olt)|s(?=ec))(olt|econd|ec)s?", symbol
    ):
        return {"micro": "u"}.get(spelled[1], spelled[1][:1]) + spelled[2]
    return symbol
