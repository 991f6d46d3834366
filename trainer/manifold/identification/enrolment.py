"""Reads people's recordings into a gallery."""

import os
from collections.abc import Sequence
from pathlib import Path

from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.errors import require
from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.signature import NoHeartbeat, describe
from vpsvm.trainer.progress import log, track

_DEFAULTS = ReadOptions()


def enrol_files(
    paths: Sequence[str | Path],
    options: ReadOptions = _DEFAULTS,
    *,
    person: str | None = None,
    gallery: Gallery | None = None,
) -> Gallery:
    """Return `gallery`, or a new one, with these recordings. One with no heartbeat is left out.

    Unless all are of one `person`, each path is a folder of people's folders, or one of those.
    """
    named = []
    for path in map(Path, paths):
        for stored in open_recordings([path], options):
            require(person is not None or path.is_dir(), f"say whose {path} is with --person NAME.")
            folder, inside, _ = stored.name.partition("/")
            own = folder if inside else Path(os.path.abspath(path)).name  # noqa: PTH100
            named.append((own if person is None else person, stored))

    gallery, refusals = gallery or Gallery(), []
    for name, stored in track(named, "Describing heartbeats"):
        try:
            gallery = gallery.enrol(name, [describe(stored.load())])
        except NoHeartbeat as refusal:
            refusals.append(refusal)
    if refusals and len(refusals) == len(named):
        raise refusals[0]
    for reason in refusals:
        log.warning(f"{reason} It is left out.")
    return gallery
