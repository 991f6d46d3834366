"""Finds the rows of a table that repeat, or that were cut from one signal with an overlap.

Rows are compared by the ratios of their successive steps, so each may have its own offset and
gain. Every row offers a short anchor near its start, which is looked for along all the others.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.svm.classifier import blocks

_ANCHOR = 8
"""Ratios of one byte each, which make one integer."""
_LEAST_VARIETY = 5
"""Changes within an anchor. Flat and straight stretches look alike in unrelated rows."""
_PROOF = 32
"""The steps that must agree after an anchor, unless the overlap ends sooner."""
_LEAST_PROOF = 12
_TOLERANCE = 0.01
"""Of the steps' size: room for values that were rounded after scaling."""
_SPOT_CHECKS = 256
_LEAST_AGREEMENT = 1 / 3
"""Of the whole overlap. It is less than all where a row holds several channels, end to end."""
_CANDIDATES = 3
"""For each row, the nearest ones. Farther neighbours are reached through those."""


@dataclass(frozen=True, eq=False)
class Origins:
    """The stretches of signal that a table's rows were cut from."""

    stretches: Ints
    """A number for each row, which rows share if a chain of overlaps joins them."""
    starts: Ints
    """Where each row starts in its stretch, in samples."""

    @property
    def shared(self) -> int:
        """The number of rows that overlap or repeat another."""
        return int(np.sum(np.bincount(self.stretches)[self.stretches] > 1))


def trace_origins(windows: Floats) -> Origins:
    """Return where each of the rows came from, as far as the rows themselves show."""
    earlier, later, shifts = np.hstack([_repeats(windows), _overlaps(windows)])
    count = len(windows)
    stretches = connected_components(_graph(earlier, later, count), directed=False)[1]

    # One search reaches every stretch, from a root that is joined to the first row of each.
    firsts = np.unique(stretches, return_index=True)[1]
    rooted = _graph(
        np.append(earlier, np.full_like(firsts, count)), np.append(later, firsts), count + 1
    )
    order, parents = breadth_first_order(rooted, count, directed=False)
    shift_of = dict(
        zip(zip(earlier.tolist(), later.tolist(), strict=True), shifts.tolist(), strict=True)
    )
    starts = np.zeros(count, np.int64)
    for row, parent in zip(order[1:].tolist(), parents[order[1:]].tolist(), strict=True):
        if parent < count:
            starts[row] = starts[parent] + shift_of.get(
                (parent, row), -shift_of.get((row, parent), 0)
            )
    return Origins(stretches, starts)


def _graph(sources: Ints, targets: Ints, nodes: int) -> coo_array:
    return coo_array((np.ones(len(sources)), (sources, targets)), shape=(nodes, nodes)).tocsr()


def _repeats(windows: Floats) -> Ints:
    """Return each repeated row's first copy, the row itself, and a shift of 0."""
    first_of: dict[int, int] = {}
    firsts = np.array(
        [first_of.setdefault(hash(row.tobytes()), i) for i, row in enumerate(windows)]
    )
    copies = np.flatnonzero(firsts != np.arange(len(windows)))
    copies = copies[np.ptp(windows[copies], axis=1) > 0]  # Silence recurs by itself.
    return np.array([firsts[copies], copies, 0 * copies], np.int64)


def _overlaps(windows: Floats) -> Ints:
    """Return pairs of rows, and how many samples after the first the second starts."""
    if windows.shape[1] <= _LEAST_PROOF + 1:
        return np.zeros((3, 0), np.int64)
    ratios = np.concatenate([_ratios(windows[block]) for block in blocks(len(windows))])
    keys = sliding_window_view(ratios, _ANCHOR, axis=1).view(np.int64)[..., 0]
    owners, places = _anchors(ratios)
    anchors, first = np.unique(keys[owners, places], return_index=True)
    owners, places = owners[first], places[first]
    if not len(anchors):
        return np.zeros((3, 0), np.int64)

    links = []
    for block in blocks(len(windows)):
        found = np.minimum(np.searchsorted(anchors, keys[block]), len(anchors) - 1)
        rows, columns = np.nonzero(anchors[found] == keys[block])
        matched, rows = found[rows, columns], rows + block.start
        others = np.flatnonzero(rows != owners[matched])
        turn = np.arange(len(others)) - np.searchsorted(rows[others], rows[others])
        tried = others[turn < _CANDIDATES]
        rows, columns, matched = rows[tried], columns[tried], matched[tried]
        same = _continue_alike(windows, (rows, columns), (owners[matched], places[matched]))
        pairs = np.array([rows, owners[matched], columns - places[matched]])[:, same]
        links.append(pairs[:, _agree_throughout(ratios, *pairs)])
    return np.hstack(links)


def _ratios(windows: Floats) -> Ints:
    steps = np.diff(windows.astype(np.float64))
    sizes = np.abs(steps[:, :-1]) + np.abs(steps[:, 1:])
    return np.rint(63 * steps[:, :-1] / np.where(sizes > 0, sizes, 1)).astype(np.int8)


def _anchors(ratios: Ints) -> tuple[Ints, Ints]:
    """Return the rows that have a varied stretch, and where the first one starts."""
    changes = sliding_window_view(ratios[:, 1:] != ratios[:, :-1], _ANCHOR - 1, axis=1)
    varied = changes.sum(axis=2, dtype=np.int8) >= _LEAST_VARIETY
    rows = np.flatnonzero(varied.any(axis=1))
    return rows, varied.argmax(axis=1)[rows]


def _continue_alike(windows: Floats, *sides: tuple[Ints, Ints]) -> Ints:
    """Return the pairs of places, each a row and a column, from which the steps are the same."""
    last = windows.shape[1] - 1
    room = np.minimum(last - np.maximum(sides[0][1], sides[1][1]), _PROOF)
    reach = np.minimum(np.arange(_PROOF + 1), room[:, None])
    steps = [
        np.diff(windows[rows[:, None], at[:, None] + reach].astype(np.float64))
        for rows, at in sides
    ]
    ours, theirs = (each / np.abs(each).sum(axis=1, keepdims=True) for each in steps)
    # Coarse counts, such as a switch's, have too few patterns for a match to mean anything.
    sizes = np.count_nonzero(np.diff(np.sort(ours)) > _TOLERANCE / _PROOF, axis=1) + 1
    convincing = room * np.log2(sizes) >= _LEAST_PROOF * np.log2(_LEAST_PROOF)
    return np.flatnonzero(convincing & (np.abs(ours - theirs).sum(axis=1) < _TOLERANCE))


def _agree_throughout(ratios: Ints, first: Ints, second: Ints, shifts: Ints) -> Bools:
    """Tell an overlap from a pattern that merely recurs, such as a motor's cycle."""
    lengths = ratios.shape[1] - np.abs(shifts)
    spots = np.arange(_SPOT_CHECKS) * lengths[:, None] // _SPOT_CHECKS
    ours = ratios[first[:, None], spots + np.maximum(shifts, 0)[:, None]]
    theirs = ratios[second[:, None], spots + np.maximum(-shifts, 0)[:, None]]
    moving = (ours != 0) | (theirs != 0)
    agreeing = moving & (np.abs(ours - theirs) <= 1)
    return agreeing.sum(axis=1) >= _LEAST_AGREEMENT * moving.sum(axis=1)
