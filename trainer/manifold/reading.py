"""Reads the one recording that exploring or a query works on."""

from pathlib import Path

from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.errors import require

_DEFAULTS = ReadOptions()


def read_recording(path: str | Path, options: ReadOptions = _DEFAULTS) -> Recording:
    """Read a recording, or the only one that `options` chooses from a folder."""
    opened = open_recordings([Path(path)], options)
    names = listed([stored.name for stored in opened])
    require(len(opened) == 1, f"{path} holds several recordings. Give --records one of {names}.")
    return opened[0].load()
