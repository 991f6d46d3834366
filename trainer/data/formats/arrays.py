"""Reads the arrays of a NumPy or MATLAB file as a recording, or as a table of windows."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.annotations import UNNAMED_EVENT, Annotations, Scale, label_runs
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.formats.variables import Array, as_labels, as_vector, read_variables
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.roles import rises_evenly
from vpsvm.trainer.data.tables.table import HEAD_ROWS, Columns, Request, Table
from vpsvm.trainer.data.timing import Timing, find_timing, unit_of_times
from vpsvm.trainer.data.units import split_unit
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats, Texts
from vpsvm.trainer.support.errors import InputError, require

_RATES = {"fs", "sr", "rate", "srate", "sfreq", "samplerate", "samplingrate", "samplingfrequency"}
_INTERVALS = {"dt", "ts", "interval", "sampleinterval", "samplinginterval", "samplingperiod"}
_LABELS = {*names.LABEL, "y", "classes", "target", "targets"}
_CHANNELS = {"channels", "channelnames", "chnames", "leads", "names"}
_EVENTS = {"events", "peaks", "rpeaks", "beats"}
_MAIN = {"x", "data", "signal", "signals", "windows", "val"}


class ArrayFile:
    """A file's variables, each of which plays the part that its name and shape suggest."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._variables = read_variables(path)
        self._label = self._named(_LABELS, None if options.events else options.label_column)
        if list(self._variables) == ["arr_0", "arr_1"]:  # From np.savez(path, X, y).
            self._label = self._label or "arr_1"
        self._group = self._named(names.GROUP, options.group_column)
        self._time = self._named(names.TIME)
        label = self._variables[self._label] if self._label else None
        if label is not None and label.dtype.kind == "f" and (label % 1 != 0).mean() > 0.5:
            self._label = None  # A signal named y.
        self._peaks = self._named(_EVENTS)
        if self._peaks and self._variables[self._peaks].squeeze().ndim > 1:
            self._peaks = None  # Windows that are named beats.
        parts = {self._label, self._group, self._time, self._peaks}
        self._signals = {
            name: array
            for name, array in self._variables.items()
            if name not in parts and array.size > 1 and array.dtype.kind != "U"
        }
        if self._label in ("y", "Y") and self._y_is_an_axis():
            self._signals = dict(
                sorted({**self._signals, "y": self._variables[self._label]}.items())
            )
            self._label = None
        require(self._signals, f"{path} holds no array of samples. Save the signal in it.")

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the main array, without axes of one element."""
        return self._main()[1].squeeze().shape

    @property
    def has_labels(self) -> bool:
        """Whether a variable holds labels."""
        return self._label is not None

    @property
    def has_timing(self) -> bool:
        """Whether a variable gives the rate, or the time of each sample."""
        return self._time is not None or self._rate() is not None

    def table(self) -> Table:
        """Return the main array's rows as windows, with any labels and groups as columns."""
        array = self._main()[1]
        extras = {
            role: self._variables[name]
            for role, name in (("label", self._label), ("group", self._group))
            if name
        }
        texts = [[str(value) for value in as_vector(extra).tolist()] for extra in extras.values()]
        if array.ndim == 2 and texts and len(array) != len(texts[0]) == array.shape[1]:
            array = array.T
        if array.ndim == 3 and array.shape[2] < array.shape[1]:  # Channels last, as in Keras.
            array = array.transpose(0, 2, 1)
        channels = array.shape[1] if array.ndim == 3 else 1
        rows = array.reshape(len(array) if array.ndim > 1 else 1, -1)
        for role, cells in zip(extras, texts, strict=True):
            require(
                len(cells) == len(rows),
                f"{self._path} has {len(rows):,} windows but {len(cells):,} {role}s. "
                "Save one for each window.",
            )
        length = rows.shape[1]
        limits.require_window_length(length, self._path)
        limits.require_within(
            rows.size, limits.MAX_VALUES, f"{self._path} has {{}} values", "Split it."
        )

        def read(request: Request) -> Columns:
            numbers = rows[:, request.numbers].astype(float, copy=False)
            checked = np.where(np.isnan(numbers), 0, numbers) if request.ragged else numbers
            _require_finite(self._path, checked, request.numbers)
            cells = {
                at: texts[at - length] if at >= length else list(map(str, rows[:, at].tolist()))
                for at in request.texts
            }
            return Columns(np.asarray(numbers), cells, np.arange(1, len(rows) + 1))

        head = [
            [*map(str, row.astype(float).tolist()), *(cells[at] for cells in texts)]
            for at, row in enumerate(rows[: min(HEAD_ROWS, 2**18 // length)])
        ]
        header = (*(f"x{at}" for at in range(length)), *extras) if extras else None
        return Table(self._path, header, head, length + len(extras), read, channels=channels)

    def recording(self) -> SignalFile:
        """Return the channels of the main array, or else every vector as a channel."""
        name, main = self._main()
        require(
            main.squeeze().ndim <= 2,
            f"{self._path} holds an array of shape {main.shape}. Save a recording as "
            "(samples, channels), or use --recipe windows.",
        )
        length = max(main.shape)
        vectors = {name: array for name, array in self._signals.items() if array.size == length}
        headings = list(vectors) if name in vectors else self._texts(_CHANNELS, main.size // length)
        path, sources = self._path, list(vectors) if name in vectors else [name]

        def columns_of(variables: Mapping[str, Array]) -> list[Array]:
            return [column for source in sources for column in _as_rows(variables[source])]

        timing, skipped = self._timing(columns_of(self._variables))
        samples = timing.samples if timing else None
        # A .npy file is mapped afresh for each block, so that its pages do not pile up.
        kept = None if isinstance(main, np.memmap) else self._variables

        def read(indices: Sequence[int], start: int, stop: int) -> Floats:
            columns = columns_of(kept or read_variables(path))[skipped:]
            first, last = (start, stop) if samples is None else samples.searchsorted([start, stop])
            block = np.full((stop - start, len(indices)), np.nan, np.result_type(*columns, "f4"))
            at = slice(None) if samples is None else samples[first:last] - start
            block[at] = np.column_stack([columns[index][first:last] for index in indices])
            return block

        units = self._texts({"unit", "units"}, len(headings))
        rate = timing.rate if timing else self._rate()
        total = length if samples is None else int(samples[-1]) + 1
        channels = [
            Channel(name, unit or stated, rate, total)
            for (name, unit), stated in zip(map(split_unit, headings), units, strict=True)
        ]
        events = self._events(length, samples)
        return SignalFile(
            channels[skipped:], read, events, elapsed=timing.elapsed if timing else None
        )

    def _timing(self, columns: Sequence[Array]) -> tuple[Timing | None, int]:
        """Return the timing, if any, and how many columns at the start are no channels."""
        name, times, skipped = self._time, self._variables.get(self._time or "?"), 0
        if times is None or times.size != len(columns[0]):
            if len(columns) == 1 or not _is_clock(columns[0]):
                return None, 0
            name, times, skipped = "the first column", columns[0], 1
            if (np.diff(times) == 1).all():
                return None, skipped
        require(
            times.dtype.kind != "U" and (np.abs(times) <= limits.MAX_MAGNITUDE).all(),
            f"{self._path}: {name} does not hold times. Save them as seconds.",
        )
        times, rate = times.ravel().astype(float), self._rate() or self._options.rate
        timing = find_timing(
            times * unit_of_times(times, rate),
            rate,
            lambda index: f"{self._path}, {name}, index {index}",
        )
        return timing, skipped

    def _y_is_an_axis(self) -> bool:
        """Tell whether y is an accelerometer's, or what is plotted over x."""
        others = {name.lower(): array for name, array in self._signals.items()}
        x = others.get("x", np.empty(0)).squeeze()
        return not others or (x.ndim == 1 and len(x) > 0 and ("z" in others or _is_clock(x)))

    def _named(self, keys: Collection[str], asked: str | None = None) -> str | None:
        if asked is not None and len(self._variables) > 1:
            require(
                asked in self._variables,
                f"{self._path} has no variable {asked!r}. It has {listed(list(self._variables))}.",
            )
            return asked
        return next((name for name in self._variables if _key(name) in keys), None)

    def _main(self) -> tuple[str, Array]:
        largest = max(array.size for array in self._signals.values())
        named = [name for name in self._signals if _key(name) in _MAIN]
        found = named or [name for name, array in self._signals.items() if array.size == largest]
        array = self._signals[found[0]]
        matrices = [name for name, other in self._signals.items() if other.squeeze().ndim > 1]
        require(
            len(named) == 1 or len(matrices) < 2,
            f"{self._path} holds several arrays: {listed(matrices)}. "
            "Name the one to read `X` or `signal`, or save each in a file of its own.",
        )
        return found[0], array

    def _rate(self) -> float | None:
        name = self._named(_RATES)
        if name is None:
            step = self._variables.get(self._named(_INTERVALS) or "?", np.array(""))
            is_step = step.size == 1 and step.dtype.kind == "f" and step.item() > 0
            return float(f"{1 / step.item():.7g}") if is_step else None
        value = self._variables[name]
        require(
            value.size == 1 and value.dtype.kind != "U" and 0 < value.item() <= limits.MAX_RATE,
            f"{self._path}: {name} is not a rate. Save it as one positive number.",
        )
        return float(value.item())

    def _texts(self, keys: Collection[str], count: int) -> list[str]:
        found = self._variables.get(self._named(keys) or "?", np.array(""))
        if found.size not in (1, count) or found.dtype.kind != "U":
            return [""] * count
        return [text.strip() for text in np.broadcast_to(found.ravel(), count).tolist()]

    def _events(self, length: int, samples: Array | None) -> Annotations | None:
        labels = as_labels(self._path, self._variables[self._label]) if self._label else None
        if self._peaks:
            return event_array(self._path, self._variables[self._peaks], labels)
        if labels is None or len(labels) != length:
            return None
        return label_runs(self._path, labels, np.arange(length) if samples is None else samples)


def event_array(path: Path, positions: Array, labels: Texts | None) -> Annotations:
    """Return instants. Integers count samples from 0; other numbers are seconds if they fit."""
    require(
        positions.dtype.kind in "iuf"
        and positions.squeeze().ndim < 2
        and (np.abs(positions.astype(float)) <= limits.MAX_MAGNITUDE).all(),
        f"{path}: the events are no list of samples or seconds. Save them as one, or as CSV.",
    )
    labels = np.full(positions.size, UNNAMED_EVENT) if labels is None else labels
    require(
        len(labels) == positions.size,
        f"{path} has {positions.size:,} events but {len(labels):,} labels. Save one for each.",
    )
    scale: Scale = "unstated" if positions.dtype.kind == "f" else "samples"
    return Annotations(path, scale, positions.ravel().astype(float), labels)


def _key(name: str) -> str:
    return names.key(name.rpartition(".")[2])


def _is_clock(values: Array) -> bool:
    return rises_evenly(values[:HEAD_ROWS].astype(float)) and bool((values[1:] > values[:-1]).all())


def _as_rows(array: Array) -> Array:
    """Return a row for each channel, taking the longer axis for time."""
    matrix = np.atleast_2d(array.squeeze())
    return matrix.T if len(matrix) >= matrix.shape[1] else matrix


def _require_finite(path: Path, numbers: Floats, columns: Sequence[int]) -> None:
    usable = (numbers <= limits.MAX_MAGNITUDE) & (numbers >= -limits.MAX_MAGNITUDE)
    if not usable.all():
        row, at = divmod(int(np.argmin(usable)), numbers.shape[1])
        raise InputError(
            f"{path}, row {row + 1}, column {columns[at] + 1}: {numbers[row, at]} is not a usable "
            "number. Put one in, or delete the row."
        )
