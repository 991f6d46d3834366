"""Words for what `inspect` found."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from vpsvm.trainer.data.wording import counted, listed

Section = tuple[str, list[str], list[list[str]]]
"""A title, a header and rows."""

_MOST_ROWS = 12
_MOST_LAYOUTS = 4


def sections(found: Mapping[str, Any]) -> Iterator[Section]:
    """Yield the tables to show. Long ones are cut short, since `--json` has everything."""
    layouts: defaultdict[tuple[tuple[str, ...], ...], list[str]] = defaultdict(list)
    for file in found["files"]:
        layouts[tuple(tuple(column.values()) for column in file["columns"])].append(file["path"])
    for columns, paths in list(layouts.items())[:_MOST_LAYOUTS]:
        title = paths[0] + (f" and {len(paths) - 1:,} more alike" if paths[1:] else "")
        width = max(len(f"{role:9}{why}") for _, role, why in columns)
        rows = [[name, f"{role:9}{why}".ljust(width)] for name, role, why in columns]
        yield _cut(title, ["column", f"{'role':9}why".ljust(width)], rows, 40)
    yield from _tables(found["tables"]) if found["kind"] == "windows" else _recordings(found)


def totals(found: Mapping[str, Any]) -> dict[str, str | None]:
    """Return the classes, the groups and what was refused, in a line each."""
    groups = f"{len(found['groups']):,}: {listed(list(found['groups']), 4)}"
    return {
        "classes": _shares(found["classes"]) or "none",
        "groups": groups if found["groups"] else "none",
        "refused": listed(list(found["refused"])) or None,
    }


def _tables(tables: list[dict[str, Any]]) -> Iterator[Section]:
    rows = [
        [
            table["name"],
            f"{table['rows']:,}",
            str(table["channels"]),
            " to ".join(f"{size:,}" for size in sorted({table["shortest"], table["longest"]})),
            _range([table]),
            f"{table['clipped']:,}",
        ]
        for table in tables
    ]
    yield _cut("Windows", ["table", "rows", "channels", "samples", "range", "clipped"], rows)


def _recordings(found: Mapping[str, Any]) -> Iterator[Section]:
    rows, channels = [], defaultdict(list)
    for each in found["recordings"]:
        size = [f"{each['rate']:g} Hz", f"{each['samples']:,}", f"{each['seconds']:.6g} s"]
        labels = f"{each['labelled_by']}: {_shares(each['classes'], 3)}" if each["classes"] else "-"
        rows.append([each["name"], *size, each["start"] or "-", labels])
        for channel in each["channels"]:
            channels[channel["name"], channel["unit"] or "-"].append(channel)
    yield _cut("Recordings", ["name", "rate", "samples", "length", "start", "labels"], rows)
    rows = []
    for (name, unit), own in channels.items():
        gaps, missing, clipped = (
            sum(c[key] for c in own) for key in ("gaps", "missing", "clipped")
        )
        rates = listed([f"{rate:g}" for rate in sorted({channel["rate"] for channel in own})], 2)
        lost = f"{gaps:,}, of {counted(missing, 'sample')}" if gaps else "0"
        rows.append([name, unit, f"{rates} Hz", _range(own), lost, f"{clipped:,}"])
    yield _cut("Channels", ["name", "unit", "rate", "range", "gaps", "clipped"], rows, 40)


def _range(parts: list[dict[str, Any]]) -> str:
    ends = [part[end] for part in parts for end in ("minimum", "maximum") if part[end] is not None]
    return f"{min(ends):.4g} to {max(ends):.4g}" if ends else "-"


def _shares(counts: Mapping[str, int], most: int = 12) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return listed([f"{name} ({count:,})" for name, count in ranked], most)


def _cut(title: str, header: list[str], rows: list[list[str]], most: int = _MOST_ROWS) -> Section:
    if len(rows) > most:
        rows = [
            *rows[: most - 1],
            [f"and {len(rows) - most + 1:,} more", *[""] * (len(header) - 1)],
        ]
    return title, header, rows
