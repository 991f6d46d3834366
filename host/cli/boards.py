"""`vpsvm boards`."""

from collections.abc import Mapping
from dataclasses import asdict

from vpsvm.host.boards.boards import BOARDS, Board
from vpsvm.host.boards.cores import CORES, Core
from vpsvm.host.boards.parts import KB, MHZ, Part
from vpsvm.host.cli.console import show, show_json, show_table
from vpsvm.host.cli.options import Json

_LIMITS = ("chip", "MHz", "flash KB", "RAM KB")


def boards(json: Json = False) -> None:
    """List the choices of --board and --core, and how far each has been tried.

    Example: vpsvm boards
    """
    if json:
        show_json({"boards": _rows(BOARDS), "cores": _rows(CORES)})
        return
    show("Boards: build, flash, capture and stand-alone mode", "bold")
    rows = [(name, *_limits(board.part), board.tried) for name, board in BOARDS.items()]
    show_table(("--board", *_LIMITS, "tried in"), rows)
    show("\nCores: validate and budgets, within the limits of one chip", "bold")
    rows = [(name, *_limits(core.part), core.tried) for name, core in CORES.items()]
    show_table(("--core", *_LIMITS, "tried in"), rows)
    show("\nNone has been tried on hardware. For any other board, see `vpsvm generate --library`.")


def _rows(table: Mapping[str, Board | Core]) -> list[dict[str, object]]:
    return [
        {"name": name, "title": row.title, "chip": asdict(row.part), "tried": row.tried}
        for name, row in table.items()
    ]


def _limits(part: Part) -> tuple[str, int, int, int]:
    return part.name, part.clock_hz // MHZ, part.flash_bytes // KB, part.ram_bytes // KB
