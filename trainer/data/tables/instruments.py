"""Instruments and apps that say what their columns are in a way of their own."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import is_value
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.tables.table import Layout, Row

_NAME_LINES = {
    "channeltitle",
    "channelnames",
    "channels",
    "columns",
    "headers",
    "lead",
    "ableitung",
}


def known_layout(above: Sequence[Row], layout: Layout) -> Layout | None:
    """Complete a layout that has no header yet, if the rows above are a known instrument's."""
    readers: tuple[Callable[[Sequence[Row], Layout], Layout | None], ...]
    readers = (_rigol, _open_signals, _empatica, _named_in_settings)
    return next(filter(None, (read(above, layout) for read in readers)), None)


def completed(layout: Layout) -> Layout:
    """Add what an instrument leaves unsaid to a layout that has its header."""
    if layout.preamble.startswith("%OpenBCI"):
        return _open_bci(layout)
    if "/sample" in layout.preamble and layout.body and not layout.body[0].cells[0]:
        return replace(layout, body=layout.body[1:])  # BIOPAC counts the samples below the header.
    # Tektronix lists its settings in the first two columns, beside the samples.
    if layout.body and layout.body[0].cells[0] == "Record Length":
        beside = "\n".join(" ".join(row.cells[:2]) for row in layout.body if row.cells[0])
        return replace(layout, preamble=beside)
    return layout


def _rigol(above: Sequence[Row], layout: Layout) -> Layout | None:
    """The interval stands beside the header: below `Increment`, or as `tInc = 1e-06`."""
    width = layout.width
    beside = [cell.lower() for cell in above[0].cells[width : width + 2]] if above else []
    if len(above) == 2 and beside == ["start", "increment"]:
        headings, units = above[0].cells[:width], [*above[1].cells, *[""] * (width + 2)]
        header = [f"{name} ({unit})" for name, unit in zip(headings, units, strict=False)]
        header[0] = "sample" if headings[0] in "Xx" else header[0]
        return replace(layout, header=tuple(header), preamble=f"Increment {units[width + 1]} s")
    if len(above) == 1 and any(cell.startswith("tInc") for cell in above[0].cells[width:]):
        return replace(layout, header=tuple(above[0].cells[:width]))
    return None


def _open_signals(above: Sequence[Row], layout: Layout) -> Layout | None:
    """The second line is JSON, with the columns of each device in turn."""
    if len(above) < 2 or not layout.preamble.startswith("# OpenSignals"):
        return None
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        devices = json.loads("".join(above[1].cells).lstrip("# ")).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        header = tuple(str(name) for device in devices for name in device["column"])
        digital = {at for at, name in enumerate(header) if re.fullmatch(r"DI|[IO]\d", name)}
        first = devices[0]
        preamble = f"sampling rate {first['sampling rate']} Hz"
        with suppress(ValueError, KeyError):
            start = datetime.strptime(f"{first['date']} {first['time']}", "%Y-%m-%d %H:%M:%S.%f")
            preamble += f"\n{start}"
        if len(header) == layout.width:
            return replace(layout, header=header, preamble=preamble, auxiliary=frozenset(digital))
    return None


def _open_bci(layout: Layout) -> Layout:
    """The electrodes are in microvolts. Before version 5 there is no header."""
    header = layout.header
    if header is None or names.key(header[0]) not in names.SAMPLE:
        stated = re.search(r"Number of channels = (\d+)", layout.preamble)
        count = int(stated[1]) if stated else 16 if layout.width > 16 else 8
        header = (
            "Sample Index",
            *(f"EXG Channel {index}" for index in range(min(count, layout.width))),
            *(f"Accel Channel {index}" for index in range(3)),
            *["Timestamp"] * layout.width,
        )[: layout.width]
    unused = re.compile(r"Other|Not Used|(Digital|Analog|Marker)\b")
    return replace(
        layout,
        header=tuple(f"{name} (uV)" if name.startswith("EXG") else name for name in header),
        auxiliary=frozenset(at for at, name in enumerate(header) if unused.match(name)),
    )


def _empatica(above: Sequence[Row], layout: Layout) -> Layout | None:
    """A first row with the Unix time, and a second with the rate, stand above each column."""
    if above or len(layout.body) < 3 or any(len({*row.cells}) > 1 for row in layout.body[:2]):
        return None
    start, rate, sample = (rough_value(row.cells[0]) or 0 for row in layout.body[:3])
    if not (1e9 < start < 4e9 and 0 < rate < 1e4 and abs(sample) < 1e6):
        return None
    preamble = f"sampling rate {rate} Hz\n{datetime.fromtimestamp(start, UTC)}"
    return replace(layout, body=layout.body[2:], preamble=preamble)


def _named_in_settings(above: Sequence[Row], layout: Layout) -> Layout | None:
    """LabChart and watches name the channels in a setting, and then have no header."""
    settings = [
        re.split("[,;]", row.cells[0]) if len(row.cells) == 1 else row.cells for row in above
    ]
    last = settings[-1] if settings else [""]
    ends_in_setting = last[0].endswith("=") or len(last) == layout.width + 1
    for key, *headings in settings if ends_in_setting else ():
        if names.key(key) in _NAME_LINES and not any(map(is_value, headings)):
            header = ("time", *headings) if len(headings) < layout.width else tuple(headings)
            return replace(layout, header=header) if len(header) == layout.width else None
    return None
