"""Uploads a build to a board, and confirms by handshake that the board now runs it."""

import time
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from vpsvm.host.boards.boards import Board
from vpsvm.host.building.folder import Build
from vpsvm.host.link.client import Client
from vpsvm.host.link.ports import find_boards, only_board, open_port
from vpsvm.host.link.protocol import Greeting
from vpsvm.host.toolchain.programmers import Drive, OpenOcd, find_drives, find_openocd
from vpsvm.trainer.support.errors import CheckFailed, InputError, VpsvmError, require
from vpsvm.trainer.support.progress import task

# The ST-Link starts to program only once a file is on its drive, and 512 KB take a while.
_CONFIRM_SECONDS = 20.0
_RETRY_SECONDS = 0.25


@dataclass(frozen=True)
class Flashed:
    """A board that has confirmed its new firmware."""

    port: str
    programmer: str
    clock_hz: int


def flash_firmware(
    build: Build,
    port: str | None = None,
    *,
    programmer: Literal["auto", "drive", "openocd"] = "auto",
    drive: str | PathLike[str] | None = None,
) -> Flashed:
    """Program a board, once it has proved to be the one that the build is for.

    Parameters
    ----------
    build : Build
        What to upload.
    port : str, optional
        The board's serial port. By default that of the only one that is plugged in.
    programmer : str
        `auto` takes the ST-Link's drive if it is mounted, and otherwise OpenOCD.
    drive : path, optional
        Where that drive is mounted, if it is not found or there are several.
    """
    if build.binary.read_bytes() != build.image.flash:
        raise CheckFailed(
            f"{build.binary} is not what {build.elf.name} holds, which is what gets validated. "
            "Build it again with `vpsvm build`."
        )
    port = port or only_board()
    chosen = _choose(programmer, Path(drive) if drive else None, port, build.board)
    open_port(port, build.baud).close()  # Without the port, the upload could not be confirmed.
    with task(f"Flashing through {chosen}"):
        chosen.upload(build.binary, build.board)
        return Flashed(port, str(chosen), _confirm(build, port, chosen).clock_hz)


def _choose(programmer: str, drive: Path | None, port: str, board: Board) -> Drive | OpenOcd:
    require(programmer in ("auto", "drive", "openocd"), f"There is no programmer {programmer!r}.")
    if drive:
        require(programmer != "openocd", "--drive has no use with --programmer openocd.")
        return Drive(drive)
    boards = find_boards()
    serial_number = boards.get(port) or boards.get(str(Path(port).resolve()))
    mounted = find_drives()
    drives = [] if programmer == "openocd" else [each for each in mounted if each.board == board]
    openocd = None if programmer == "drive" else find_openocd()
    # Nothing on a drive tells which port is its own, and a guess could erase another board.
    several = len(boards) > 1 or len(drives) > 1
    if drives and not several:
        return drives[0]
    # Other makers' probes have such a drive too, so only an ST label speaks for an unknown board.
    if (
        len(mounted) == 1
        and not several
        and (mounted[0].board or mounted[0].path.name[:3] == "NOD")
    ):
        mounted[0].require_board(board)
    if openocd and (serial_number or not several):
        return OpenOcd(openocd, serial_number if several else None)
    require(not several, f"Several boards are plugged in. Name the drive of {port} with --drive.")
    missing = {
        "drive": f"No {board.title} drive is mounted. Mount it, or name it with --drive.",
        "openocd": "openocd is not on PATH. Install OpenOCD, or use --programmer drive.",
        "auto": f"No {board.title} drive is mounted and openocd is not on PATH. "
        "Mount the drive, name it with --drive, or install OpenOCD.",
    }
    raise InputError(missing[programmer])


def _confirm(build: Build, port: str, programmer: Drive | OpenOcd) -> Greeting:
    deadline = time.monotonic() + _CONFIRM_SECONDS
    while True:
        try:
            return _greet(build, port)
        except VpsvmError as error:
            problem = str(error)
        if time.monotonic() > deadline:
            break
        time.sleep(_RETRY_SECONDS)
    if complaint := programmer.complaint():
        problem = f"The ST-Link says: {complaint}. Check the jumpers, or use --programmer openocd."
    raise CheckFailed(f"The upload through {programmer} was not confirmed. {problem}")


def _greet(build: Build, port: str) -> Greeting:
    with open_port(port, build.baud) as line, Client(line, name=port) as client:
        if client.holds(build.image.flash):
            return client.greeting
        if client.greeting.build_id == build.build_id:
            raise CheckFailed(f"{port} runs this build, but its flash differs. Flash it again.")
    raise CheckFailed(f"{port} still runs another firmware. Reset it, or try another --programmer.")
