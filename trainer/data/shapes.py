"""Tells a table of windows from a recording, where the format could hold either."""

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.clocks import rises_evenly
from vpsvm.trainer.data.finding import Found
from vpsvm.trainer.data.formats.arrays import ArrayFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.roles import (
    FEW_CHANNELS,
    clock_columns,
    continues_rows,
    could_be_labels,
    counter_columns,
    is_like_samples,
)
from vpsvm.trainer.data.tables.settings import stated_rates
from vpsvm.trainer.data.tables.table import Table


def is_table_of_windows(found: Found, options: ReadOptions) -> bool:
    """Judge a file by its format, its columns and the options given for it."""
    if found.suffix in suffixes.SIGNALS or found.sensors or options.channel is not None:
        return False
    if found.suffix in suffixes.ARRAYS:
        return _array_holds_windows(ArrayFile(found.path, options), options)
    return _table_holds_windows(open_table(found.path, options), options)


def _array_holds_windows(file: ArrayFile, options: ReadOptions) -> bool:
    if len(file.shape) != 2:
        return len(file.shape) > 2
    is_timed = file.has_timing or options.given_rate is not None
    rows, columns = file.shape
    if file.has_labels:
        return columns > FEW_CHANNELS or not is_timed
    if is_timed or (rows <= FEW_CHANNELS and columns > 1000):
        return False
    return columns > FEW_CHANNELS or options.events is not None or _ends_in_labels(file.table())


def _table_holds_windows(table: Table, options: ReadOptions) -> bool:
    if table.channels is not None:
        return True
    if may_hold_takes(table, options):
        return True
    has_rate = bool(options.given_rate or stated_rates(table.preamble))
    clocks = clock_columns(table)
    others = {*clocks, *counter_columns(table), *table.named(names.LABEL | names.GROUP)}
    count = len({*table.of_kind("number")} - others)
    is_labelled = bool(options.label_column or table.named(names.LABEL))
    if {"mlii", "avr"} & {*table.keys} or (clocks and _ticks_as_samples(table.values(clocks[0]))):
        return False
    if count > FEW_CHANNELS:
        is_timed = bool(clocks or options.given_rate) or (has_rate and _is_tall(table))
        is_first = table.header is None and not clocks and could_be_labels(table, 0)
        is_labelled |= is_first and not continues_rows(table, 0)
        return not is_timed or (is_labelled and not (clocks and _names_channels(table)))
    if is_labelled and table.header and count > 8 and not _names_channels(table):
        return True
    if options.given_rate or count == 1 or (clocks and table.header):
        return False
    if table.header is None:
        return is_labelled or (not clocks and _ends_in_labels(table, strictly=has_rate))
    if has_rate and not table.of_kind("text"):
        return is_labelled or (count > 8 and not _names_channels(table))
    return is_labelled or options.events is not None or bool(table.of_kind("text")) or count > 8


def may_hold_takes(table: Table, options: ReadOptions) -> bool:
    """Tell whether a few channels without a rate come in blocks, each of which is a window."""
    if not table.has_takes or table.width > FEW_CHANNELS or clock_columns(table):
        return False
    has_rate = options.given_rate or stated_rates(table.preamble)
    is_labelled = table.of_kind("text") or table.label_column(options.label_column) is not None
    return not (has_rate or is_labelled or (not table.header and _ends_in_labels(table)))


def _is_tall(table: Table) -> bool:
    """Tell whether many columns are channels, in a file that states its rate."""
    return bool(table.header) and _names_channels(table) and not table.named(names.LABEL)


def _ticks_as_samples(times: list[float]) -> bool:
    """Tell whether rows follow each other faster than windows do."""
    return rises_evenly(times) and times[-1] - times[0] < 0.01 * len(times)


def _ends_in_labels(table: Table, *, strictly: bool = False) -> bool:
    """Tell whether a narrow table without a header has a few classes in an outer column."""
    return table.width > 2 and any(
        could_be_labels(table, column)
        and len(set(table.values(column))) <= FEW_CHANNELS
        and not (strictly and is_like_samples(table, column))
        for column in (0, table.width - 1)
    )


def _names_channels(table: Table) -> bool:
    """Tell whether the columns have names of their own, as channels do, rather than numbers."""
    stems = {table.keys[column].rstrip("0123456789") for column in table.of_kind("number")}
    return len(stems) > 4 or bool(stems & {"ch", "channel"})
