"""Tells a table of windows from a recording, where the format could hold either."""

from vpsvm.trainer.data.finding import ARRAY_SUFFIXES, SIGNAL_SUFFIXES, Found
from vpsvm.trainer.data.formats.arrays import ArrayFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.roles import (
    FEW_CHANNELS,
    clock_columns,
    could_be_labels,
    counter_columns,
    rises_evenly,
)
from vpsvm.trainer.data.tables.table import Table


def is_table_of_windows(found: Found, options: ReadOptions) -> bool:
    """Judge a file by its format, its columns and the options given for it."""
    if found.suffix in SIGNAL_SUFFIXES or options.channel is not None:
        return False
    if found.suffix in ARRAY_SUFFIXES:
        return _array_holds_windows(ArrayFile(found.path, options), options)
    return _table_holds_windows(open_table(found.path, options), options)


def _array_holds_windows(file: ArrayFile, options: ReadOptions) -> bool:
    if len(file.shape) != 2:
        return len(file.shape) > 2
    is_timed = file.has_timing or options.rate is not None
    rows, columns = file.shape
    if file.has_labels:
        return columns > FEW_CHANNELS or not is_timed
    if is_timed or (rows <= FEW_CHANNELS and columns > 1000):
        return False
    return columns > FEW_CHANNELS or options.events is not None or _ends_in_labels(file.table())


def _table_holds_windows(table: Table, options: ReadOptions) -> bool:
    clocks = clock_columns(table)
    others = {*clocks, *counter_columns(table), *table.named(names.LABEL | names.GROUP)}
    count = len({*table.of_kind("number")} - others)
    is_labelled = bool(options.label_column or table.named(names.LABEL))
    if {"mlii", "avr"} & {*table.keys} or (clocks and _ticks_as_samples(table.values(clocks[0]))):
        return False
    if count > FEW_CHANNELS:
        is_timed = bool(clocks) or options.rate is not None
        is_labelled |= table.header is None and not clocks and could_be_labels(table, 0)
        return not is_timed or (is_labelled and not (clocks and _names_channels(table)))
    if is_labelled and table.header and count > 8 and not _names_channels(table):
        return True
    if options.rate is not None or count == 1 or (clocks and table.header):
        return False
    if table.header is None:
        return is_labelled or (not clocks and _ends_in_labels(table))
    return is_labelled or options.events is not None or bool(table.of_kind("text")) or count > 8


def _ticks_as_samples(times: list[float]) -> bool:
    """Tell whether rows follow each other faster than windows do."""
    return rises_evenly(times) and times[-1] - times[0] < 0.01 * len(times)


def _ends_in_labels(table: Table) -> bool:
    """Tell whether a narrow table without a header has a few classes in an outer column."""
    return table.width > 2 and any(
        could_be_labels(table, column) and len(set(table.values(column))) <= FEW_CHANNELS
        for column in (0, table.width - 1)
    )


def _names_channels(table: Table) -> bool:
    """Tell whether the columns have names of their own, as channels do, rather than numbers."""
    stems = {table.keys[column].rstrip("0123456789") for column in table.of_kind("number")}
    return len(stems) > 4 or bool(stems & {"ch", "channel"})
