"""Which channels of a file are meant, and their units."""

import re
from collections.abc import Sequence

from vpsvm.trainer.errors import InputError

_ECG_LEAD = re.compile(
    r"(.*[^a-z])?(ecg|ekg).*|(lead[ _]?|ml)?(i{1,3}|av[rlf]|v[1-9]?)|mcl\d?|c[cms][1-6]|ml[1-6]"
)
_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}


def is_ecg_lead(name: str) -> bool:
    """Tell whether a channel is named as an ECG lead is."""
    return _ECG_LEAD.fullmatch(_key(name)) is not None


def choose_channels(
    names: Sequence[str], asked: str | None, preferred: Sequence[str], multichannel: bool, file: str
) -> list[int]:
    """Return the indices of the channels asked for, else the model's, else the default ones."""
    keys = [_key(name) for name in names]
    everything = list(range(len(names)))
    if asked is not None:
        if _key(asked) in keys:
            return [keys.index(_key(asked))]
        if _key(asked) == "all":
            return everything
        return [_find(word, keys, names, file) for word in asked.split(",")]
    if preferred and all(_key(name) in keys for name in preferred):
        return [keys.index(_key(name)) for name in preferred]
    if len(preferred) > 1 or (multichannel and not preferred):
        return everything
    if "mlii" in keys:
        return [keys.index("mlii")]
    return [next((index for index in everything if is_ecg_lead(names[index])), 0)]


def in_millivolts(unit: str) -> tuple[str, float]:
    """Return the unit to work in, and the factor that leads there: only voltages change."""
    spelled = re.sub(r"volts?$", "v", unit.strip().casefold())
    for word, letter in (("milli", "m"), ("micro", "u"), ("nano", "n"), ("μ", "u")):
        spelled = spelled.replace(word, letter)
    return ("mV", _MILLIVOLTS[spelled]) if spelled in _MILLIVOLTS else (unit, 1.0)


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def _key(name: str) -> str:
    return name.strip().rstrip(".").casefold()  # Some EDF writers pad names with dots.


def _find(word: str, keys: list[str], names: Sequence[str], file: str) -> int:
    key = _key(word)
    if key in keys:
        return keys.index(key)
    if key.isdecimal() and int(key) < len(keys):
        return int(key)
    raise InputError(
        f"{file} has no channel {word.strip()!r}. Give --channel one of {listed(names)}, "
        f"or an index from 0 to {len(names) - 1}."
    )
