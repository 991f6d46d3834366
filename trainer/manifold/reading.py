"""Reads the one recording that exploring, a query or a generator works on."""

from vpsvm.trainer.data.finding import Paths, as_paths
from vpsvm.trainer.data.parsing import fitting_in_memory
from vpsvm.trainer.data.reading import ReadOptions, holds_windows, open_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import InputError, require

_DEFAULTS = ReadOptions()


def read_recording(
    path: Paths, options: ReadOptions = _DEFAULTS, *, multichannel: bool = False
) -> Recording:
    """Read a recording, or the only one that `options` chooses from a folder.

    Parameters
    ----------
    path : path or sequence of paths
        A file, a WFDB record or a folder.
    options : ReadOptions
        How to read it, and which record and channel.
    multichannel : bool
        Keep every channel that `options` does not leave out, and not just one.
    """
    place = listed([str(each) for each in as_paths(path)], 3)
    try:
        stored, *others = open_recordings(path, options, multichannel=multichannel)
    except InputError:
        require(
            not holds_windows(path, options),
            f"{place} looks like a table with a window in each row, and this takes a recording. "
            "If its columns are channels, give --rate.",
        )
        raise
    names = listed([each.name for each in (stored, *others)])
    require(not others, f"{place} holds several recordings. Give --records one of {names}.")
    require(
        multichannel or len(stored.channels) == 1,
        f"this takes one channel of {place}. Give --channel one of {listed(stored.channels)}.",
    )
    with fitting_in_memory(place):
        return stored.load()
