"""Reads people's recordings into a gallery."""

import os
from collections.abc import Iterator
from pathlib import Path

from vpsvm.trainer.data.finding import Paths, as_paths, find_files
from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.signature import NoHeartbeat, describe
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, track

_DEFAULTS = ReadOptions()


def enrol_files(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    person: str | None = None,
    gallery: Gallery | None = None,
) -> Gallery:
    """Return `gallery`, or a new one, with these recordings. One with no heartbeat is left out.

    Parameters
    ----------
    paths : path or sequence of paths
        ECG files or folders. Without `person`, each is a folder of people's folders, or one
        person's folder.
    options : ReadOptions
        How to read them, and which lead.
    person : str or None
        Whose they all are. With None, folders name the people.
    gallery : Gallery or None
        The people enrolled so far. It is not changed.
    """
    if person is None:
        named = [pair for path in as_paths(paths) for pair in _by_folder(path, options)]
    else:
        named = [(person, stored) for stored in open_recordings(paths, options)]

    gallery, refusals = gallery or Gallery(), []
    for name, stored in track(named, "Describing heartbeats"):
        try:
            signature = describe(stored.load())
        except NoHeartbeat as refusal:
            refusals.append(refusal)
            continue
        for other, own in gallery.people.items():
            if other != name and any(map(signature.repeats, own)):
                log.warning(f"{stored.name} of {name} is also enrolled as a recording of {other}.")
        gallery = gallery.enrol(name, [signature])
    if refusals and len(refusals) == len(named):
        raise refusals[0]
    for reason in refusals:
        log.warning(f"{reason} It is left out.")
    return gallery


def _by_folder(folder: Path, options: ReadOptions) -> Iterator[tuple[str, StoredRecording]]:
    """Yield each recording with its person: the subfolder that it is in, or with none, `folder`."""
    files = [found.path for found in find_files(folder, options)]
    require(folder.is_dir(), f"say whose {folder} is with --person NAME.")
    loose = [file.name for file in files if file.parent == folder]
    nested = [file for file in files if file.parent != folder]
    if loose and nested:
        log.warning(
            f"left out {listed(loose)}, for being in no person's folder of {folder}. "
            "If all the files are one person's, give --person NAME."
        )
    own_name = Path(os.path.abspath(folder)).name  # noqa: PTH100
    for stored in open_recordings(nested if loose and nested else folder, options):
        assert stored.path
        yield stored.path.relative_to(folder).parts[0] if nested else own_name, stored
