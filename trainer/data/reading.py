"""The one way in for users' files. Each reader logs one line of what it understood."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby

from vpsvm.trainer.data.archives import as_given, naming_archives
from vpsvm.trainer.data.channels import choose_channels
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.event_files import EventFinder
from vpsvm.trainer.data.finding import Found, Paths, choose_records, find_files, title_of
from vpsvm.trainer.data.formats.base import SignalFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.parsing import fitting_in_memory
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.recordings import assemble, channel_names, open_file
from vpsvm.trainer.data.shapes import is_table_of_windows
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.summaries import describe_recordings, describe_tables
from vpsvm.trainer.data.window_files import has_clips, read_window_files
from vpsvm.trainer.data.wording import listed, without_repeats
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log, muted, track

__all__ = [
    "OpenFiles",
    "ReadOptions",
    "holds_clips",
    "holds_windows",
    "open_recordings",
    "read_recordings",
    "read_tables",
]

_DEFAULTS = ReadOptions()


def holds_windows(paths: Paths, options: ReadOptions = _DEFAULTS) -> bool:
    """Tell tables of windows from recordings, by the first file."""
    with muted(), naming_archives():
        first = find_files(paths, options)[0]
        with fitting_in_memory(first.path):
            return is_table_of_windows(first, options)


def holds_clips(paths: Paths, options: ReadOptions = _DEFAULTS) -> bool:
    """Tell whether the first of some tables of windows has rows of many lengths."""
    with muted(), naming_archives():
        first = find_files(paths, options)[0]
        with fitting_in_memory(first.path):
            return has_clips(first, options)


def read_tables(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    inputs: int | None = None,
    ragged: bool = False,
    classes: Sequence[str] = (),
) -> list[Dataset]:
    """Read tables with one window in each row, and return a `Dataset` for each file.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, or folders and zip files to search.
    options : ReadOptions
        What the files do not say themselves.
    inputs : int or None
        The values in a window of the model that will be used, which tells labels from samples.
    ragged : bool
        Whether rows may differ in length; see `Dataset.lengths`.
    classes : sequence of str
        The classes to look for in the names of files that hold no labels. By default they are
        whatever tells the names apart.
    """
    with naming_archives(), without_repeats():
        files, title = find_files(paths, options), title_of(paths)
        tables = read_window_files(files, options, title, inputs, ragged, classes)
    log.info(f"{title}: {describe_tables(tables)}")
    return [table.arranged(tables[0].headings) for table in tables]


class OpenFiles:
    """Recordings that are open, with their events, before their channels are chosen.

    With `skipped`, a file that cannot be read is left out, and the reason is put there by its name.
    """

    def __init__(
        self, paths: Paths, options: ReadOptions = _DEFAULTS, skipped: dict[str, str] | None = None
    ) -> None:
        self._title, self._options, self._skipped = title_of(paths), options, skipped
        self._failures: list[Exception] = []
        self._chosen: dict[str, tuple[Found, SignalFile, list[int]]] = {}
        with naming_archives(), without_repeats():
            opened = self._open_chosen(find_files(paths, options))
            finder = EventFinder([found for found, _ in opened], options)
            self._opened = []
            for found, file in opened:
                with self._or_skipped(found):
                    self._opened.append((found, file, finder.events(found)))

    def stored(
        self, preferred: Sequence[str] = (), *, multichannel: bool = False
    ) -> list[StoredRecording]:
        """Choose the channels as `read_recordings` does, but leave the samples where they are."""
        options, recordings = self._options, list[StoredRecording]()
        for found, file, events in self._opened:
            # Later files follow the first, whatever the order of their columns.
            wanted = preferred or (recordings[0].channels if recordings and multichannel else ())
            with self._or_skipped(found), naming_archives():
                names = channel_names(found, file)
                spare = [at for at, channel in enumerate(file.channels) if channel.is_spare]
                where = str(found.path)
                chosen = choose_channels(names, options.channel, wanted, multichannel, where, spare)
                if not recordings and (left := [names[at] for at in spare if at not in chosen]):
                    log.info(f"{where}: left out {listed(left)}, unless --channel names them")
                self._chosen[found.name] = (found, file, chosen)
                recordings.append(assemble(found, file, chosen, events, options))
        if not recordings:
            raise self._failures[0]
        rate = None if options.force_rate else options.rate
        if others := [each for each in recordings if rate and abs(each.rate / rate - 1) > 0.01]:
            log.warning(
                f"{others[0].path} states its own rate, {others[0].rate:g} Hz, so --rate is not "
                "used. To overrule the file, give --force-rate."
            )
        _warn_of_mixed_units(recordings)
        log.info(f"{self._title}: {describe_recordings(recordings)}")
        return recordings

    def at_own_rates(self, recording: StoredRecording) -> list[StoredRecording]:
        """Part what `stored` last returned by the rates that its channels have in the file."""
        found, file, chosen = self._chosen[recording.name]
        runs = [list(run) for _, run in groupby(chosen, lambda index: file.channels[index].rate)]
        if len(runs) == 1 or self._options.force_rate:
            return [recording]
        return [assemble(found, file, run, None, self._options) for run in runs]

    def load(self, stored: Sequence[StoredRecording]) -> list[Recording]:
        """Read into memory some of what `stored` returned."""
        limits.require_within(
            sum(len(recording) * len(recording.channels) for recording in stored),
            limits.MAX_VALUES,
            f"{self._title} has {{}} values",
            "Choose fewer records or channels.",
        )
        with naming_archives(), fitting_in_memory(self._title):
            return [recording.load() for recording in track(stored, "Reading")]

    def _open_chosen(self, files: list[Found]) -> list[tuple[Found, SignalFile]]:
        """Open the files that --records asks for; in a single file it chooses among the groups."""
        asked = self._options.records
        if asked is not None and len(files) > 1:
            files = [
                files[at] for at in choose_records([f.name for f in files], asked, self._title)
            ]
            asked = None
        opened = []
        for found in track(files, "Opening"):
            with self._or_skipped(found), fitting_in_memory(found.path):
                for file in open_file(found, self._options):
                    name = found.name if file.part is None else f"{found.name}/{file.part}"
                    opened.append((replace(found, name=name), file))
        if asked is None or not opened:
            return opened
        names = [found.name for found, _ in opened]
        return [opened[at] for at in choose_records(names, asked, self._title)]

    @contextmanager
    def _or_skipped(self, found: Found) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            if self._skipped is None:
                raise
            self._failures.append(error)
            self._skipped[found.name] = as_given(str(error))


def open_recordings(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
    skipped: dict[str, str] | None = None,
) -> list[StoredRecording]:
    """Open recordings without reading their samples, where the format allows it.

    `skipped` is as in `OpenFiles`, and the rest as in `read_recordings`.
    """
    return OpenFiles(paths, options, skipped).stored(preferred, multichannel=multichannel)


def read_recordings(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
) -> list[Recording]:
    """Read recordings into memory, with their events.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, WFDB records, or folders and zip files to search.
    options : ReadOptions
        What the files do not say themselves.
    preferred : sequence of str
        The channels to take if the file has them and `options` names none.
    multichannel : bool
        Whether to take all channels by default, rather than MLII, an ECG lead or the first.
    """
    files = OpenFiles(paths, options)
    return files.load(files.stored(preferred, multichannel=multichannel))


def _warn_of_mixed_units(recordings: Sequence[StoredRecording]) -> None:
    first = recordings[0]
    for other in recordings[1:]:
        for channel, ours, theirs in zip(first.channels, first.units, other.units, strict=False):
            if ours and theirs and ours.casefold() != theirs.casefold():
                log.warning(
                    f"The channel {channel} is in {ours} in {first.name}, but in {theirs} in "
                    f"{other.name}. Give files of one sensor in one unit, or join the sensors' "
                    "columns in one file."
                )
                return
