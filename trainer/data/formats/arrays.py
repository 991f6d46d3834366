"""Reads the arrays of a NumPy, MATLAB or HDF5 file as a recording, or as a table of windows."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.annotations import UNNAMED_EVENT, Annotations, Scale, label_runs
from vpsvm.trainer.data.clocks import Tick, counted_steps, rises_evenly, unwrapped
from vpsvm.trainer.data.explaining import Role, explain
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.formats.variables import Array, as_labels, as_vector, read_variables
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.frames import table_of
from vpsvm.trainer.data.tables.table import HEAD_ROWS, NO_COLUMN, Table
from vpsvm.trainer.data.timing import Timing, find_timing, required_tick
from vpsvm.trainer.data.units import split_unit
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

_RATES = {"fs", "sr", "rate", "srate", "sfreq", "samplerate", "samplingrate", "samplingfrequency"}
_RATES |= {"samplingfreq", "samplefreq", "samplefrequency", "fsample", "fshz", "sampleratehz"}
_INTERVALS = {"dt", "ts", "interval", "sampleinterval", "samplinginterval", "samplingperiod"}
_LABELS = {*names.LABEL, "y", "classes", "target", "targets"}
_CHANNELS = {"channels", "channelnames", "chnames", "leads", "names", "block0items"}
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
        self._time = self._named(names.TIME) or next(
            (name for name, own in self._variables.items() if _is_named_clock(name, own)), None
        )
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
            if name not in parts and "@" not in name and array.size > 1 and array.dtype.kind != "U"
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
        return self._time is not None or self._rate is not None

    def table(self) -> Table:
        """Return the main array's rows as windows, with any labels and groups as columns."""
        main, array = self._main()
        self._report([main], "samples")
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
        header = (*(f"x{at}" for at in range(length)), *extras) if extras else None
        columns = [*rows.T, *(np.array(cells, object) for cells in texts)]
        return table_of(self._path, header, columns, channels=channels)

    def recording(self) -> SignalFile:
        """Return the channels of the main array, or else every vector as a channel."""
        name, main = self._main()
        require(
            main.squeeze().ndim <= 2,
            f"{self._path} holds an array of shape {main.shape}. Save a recording as "
            "(samples, channels), or use --recipe windows.",
        )
        length = max(main.shape)
        vectors = [name for name, array in self._signals.items() if array.size == length]
        if name in vectors:
            name = (vectors := self._channels_among(vectors))[0]
        self._report(vectors if name in vectors else [name], "channel")
        headings = vectors if name in vectors else self._texts(_CHANNELS, main.size // length)
        path, sources = self._path.absolute(), vectors if name in vectors else [name]

        def columns_of(variables: Mapping[str, Array]) -> list[Array]:
            return [column for source in sources for column in _as_rows(variables[source])]

        timing, skipped = self._timing(columns_of(self._variables), headings)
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
        rate = timing.rate if timing else self._rate
        total = length if samples is None else int(samples[-1]) + 1
        channels = [
            Channel(name, unit or stated, rate, total)
            for (name, unit), stated in zip(map(split_unit, headings), units, strict=True)
        ]
        events = self._events(length, samples)
        return SignalFile(
            channels[skipped:], read, events, elapsed=timing.elapsed if timing else None
        )

    def _timing(self, columns: Sequence[Array], headings: list[str]) -> tuple[Timing | None, int]:
        """Return the timing, if any, and how many columns at the start are no channels."""
        name, times, skipped = self._time, self._variables.get(self._time or "?"), 0
        if name is None or times is None or times.size != len(columns[0]):
            if len(columns) == 1 or not _is_clock(columns[0]):
                return None, 0
            name, times, skipped = headings[0] or "the first column", columns[0], 1
            if (np.diff(times) == 1).all():
                explain(self._path, name, "counter", "it counts the rows")
                return None, skipped
        if self._options.force_rate:
            return None, skipped
        require(
            times.dtype.kind != "U" and (np.abs(times) <= limits.MAX_MAGNITUDE).all(),
            f"{self._path}: {name} does not hold times. Save them as seconds.",
        )
        times, rate = unwrapped(times.ravel().astype(float)), self._rate or self._options.rate
        what = f"{self._path}: {name}"
        unit = names.unit_in_name(name.rpartition(".")[2])
        tick = Tick(unit, "its name gives the unit") if unit else None
        tick = tick or required_tick(
            times, _key(name), headings, rate, self._options.time_unit, what
        )
        explain(self._path, name, "time", tick.reason)
        timing = find_timing(times * tick.seconds, rate, lambda index: f"{what}, index {index}")
        if self._rate and abs(timing.rate / self._rate - 1) > 0.01:
            log.warning(
                f"{what} gives {timing.rate:g} Hz and is used, though the file states "
                f"{self._rate:g} Hz. If that is its rate, give --force-rate {self._rate:g}."
            )
        return timing, skipped

    def _channels_among(self, vectors: list[str]) -> list[str]:
        """Leave out second clocks and counters."""

        def is_bookkeeping(name: str) -> bool:
            values, key = self._signals[name].ravel(), name.rpartition(".")[2]
            if (
                key
                and names.mentions_counting(key)
                and counted_steps(values.astype(float)) is not None
            ):
                explain(self._path, name, "counter", "it counts the samples")
                return True
            if self._time and names.mentions_time(key) and (values[1:] >= values[:-1]).all():
                explain(self._path, name, "time", "a clock that is not used")
                return True
            return False

        return [name for name in vectors if not is_bookkeeping(name)] or vectors

    def _report(self, used: Collection[str], role: Role) -> None:
        parts: tuple[tuple[str | None, Role], ...]
        parts = ((self._label, "label"), (self._group, "group"), (self._peaks, "label"))
        for name, own in parts:
            if name:
                explain(self._path, name, own, "by its name or an option")
        for name in self._signals:
            if name in used:
                explain(self._path, name or "the array", role, "by its name, or as the largest")
        size = self._main()[1].size
        others = [
            name for name, own in self._signals.items() if name not in used and own.size != size
        ]
        for name in others:
            explain(self._path, name, "left out", "its shape is not that of the samples")
        if large := [name for name in others if 100 * self._signals[name].size > max(size, 1600)]:
            log.warning(f"{self._path}: left out {listed(large)}, for having another shape.")

    def _y_is_an_axis(self) -> bool:
        """Tell whether y is an accelerometer's, or what is plotted over x."""
        others = {name.lower(): array for name, array in self._signals.items()}
        x = others.get("x", np.empty(0)).squeeze()
        return not others or (x.ndim == 1 and len(x) > 0 and ("z" in others or _is_clock(x)))

    def _named(self, keys: Collection[str], asked: str | None = None) -> str | None:
        if asked == NO_COLUMN:
            return None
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

    @cached_property
    def _rate(self) -> float | None:
        """A plain `rate` may be a shaft's or a heart's, so it gives way to any other."""
        stated = {}
        for name, value in self._variables.items():
            is_positive = value.size == 1 and value.dtype.kind != "U" and value.item() > 0
            if _key(name) in _INTERVALS and is_positive and value.dtype.kind == "f":
                stated[name] = float(f"{1 / value.item():.7g}")
            elif _key(name) in _RATES and name not in self._signals:
                require(
                    is_positive and value.item() <= limits.MAX_RATE,
                    f"{self._path}: {name} is not a rate. Save it as one positive number.",
                )
                stated[name] = float(value.item())
        if not stated:
            return None
        asked = self._options.given_rate
        best = min(
            stated, key=lambda n: (stated[n] != asked, _key(n) == "rate", _key(n) in _INTERVALS)
        )
        explain(self._path, best, "rate", "by its name")
        others = [
            f"{n} gives {rate:g} Hz"
            for n, rate in stated.items()
            if abs(rate / stated[best] - 1) > 0.01
        ]
        if others and asked != stated[best] and not self._options.force_rate:
            log.warning(
                f"{self._path}: {best} gives {stated[best]:g} Hz and is used, but "
                f"{listed(others, 3)}. If that is its rate, give --rate."
            )
        return stated[best]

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
    return names.key(re.split("[.@]", name)[-1])


def _is_named_clock(name: str, values: Array) -> bool:
    is_vector = values.squeeze().ndim == 1 and values.dtype.kind != "U"
    return is_vector and names.mentions_time(name.rpartition(".")[2]) and _is_clock(values.ravel())


def _is_clock(values: Array) -> bool:
    return rises_evenly(values[:HEAD_ROWS].astype(float)) and bool((values[1:] > values[:-1]).all())


def _as_rows(array: Array) -> Array:
    """Return a row for each channel, taking the longer axis for time."""
    matrix = np.atleast_2d(array.squeeze())
    return matrix.T if len(matrix) >= matrix.shape[1] else matrix
