"""Which channels of a file are meant."""

import re
from collections.abc import Collection, Sequence

from vpsvm.trainer.data.units import split_unit
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import InputError

_ECG_LEAD = re.compile(
    r"(.*[^a-z])?(ecg|ekg).*|(lead[ _]?|ml)?(i{1,3}|av[rlf]|v[1-9]?)|mcl\d?|c[cms][1-6]|ml[1-6]"
)


def is_ecg_lead(name: str) -> bool:
    """Tell whether a channel is named as an ECG lead is."""
    return _ECG_LEAD.fullmatch(_key(name)) is not None


def choose_channels(
    names: Sequence[str],
    asked: str | None,
    preferred: Sequence[str],
    multichannel: bool,
    file: str,
    spare: Collection[int] = (),
) -> list[int]:
    """Return the indices of the channels asked for, else the model's, else the default ones.

    Those in `spare` are chosen only by name or index.
    """
    keys = [_key(name) for name in names]
    everything = [index for index in range(len(names)) if index not in spare] or [0]
    if asked is not None:
        if _key(asked) in keys:
            return [keys.index(_key(asked))]
        if _key(asked) == "all":
            return everything
        return list(dict.fromkeys(_find(word, keys, names, file) for word in asked.split(",")))
    wanted = [_key(name) for name in preferred]
    if wanted and len(set(wanted) & set(keys)) == len(wanted):
        return [keys.index(key) for key in wanted]
    if len(preferred) > 1 or (multichannel and not preferred):
        return everything
    if "mlii" in keys:
        return [keys.index("mlii")]
    return [next((index for index in everything if is_ecg_lead(names[index])), everything[0])]


def _key(name: str) -> str:
    return split_unit(name.strip())[0].rstrip(".").casefold()


def _find(word: str, keys: list[str], names: Sequence[str], file: str) -> int:
    key = _key(word)
    if key in keys:
        return keys.index(key)
    if key.isdecimal() and int(key[:12]) < len(keys):
        return int(key)
    raise InputError(
        f"{file} has no channel {word.strip()!r}. Give --channel one of {listed(names)}, "
        f"or an index from 0 to {len(names) - 1}."
    )
