"""The two ways into a Nucleo's flash: its ST-Link's USB drive, and OpenOCD."""

import os
import re
import shutil
import string
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vpsvm.host.boards.boards import BOARDS, Board
from vpsvm.trainer.support.errors import CheckFailed, InputError, require

_MOUNT_PATTERNS = ("media/*", "media/*/*", "run/media/*/*", "mnt/*", "Volumes/*")
_OPENOCD_SECONDS = 60
_DBGMCU_IDCODE = 0xE004_2000
_OTHER_CHIP = re.compile(r"^other chip (0x[0-9a-f]+)", re.MULTILINE)

OPENOCD_RELEASE = "0.12.0"
"""The first with `adapter serial`, and the one that was tried."""

CONNECT_UNDER_RESET = "reset_config srst_only srst_nogate connect_assert_srst"
"""For OpenOCD. The firmware mostly sleeps, and a sleeping core may not answer the probe."""


@dataclass(frozen=True)
class Drive:
    """The ST-Link programs any .bin file that is copied here."""

    path: Path

    def __str__(self) -> str:
        return f"the drive {self.path}"

    @property
    def board(self) -> Board | None:
        """The board that its page names, or failing a code there its label; None for any other."""
        code = re.search(r"code=(\w{4})", _text_of(self.path, "MBED.HTM") or "")
        for board in BOARDS.values():
            label = board.part.name.removeprefix("STM32")
            if code[1] == board.drive_code if code else label in self.path.name:
                return board
        return None

    def require_board(self, board: Board) -> None:
        """Refuse the drive of any other board."""
        require(
            _text_of(self.path, "MBED.HTM") is not None,
            f"{self.path} is not an ST-Link's drive: it has no MBED.HTM. See `vpsvm doctor`.",
        )
        if self.board != board:
            raise _wrong_board(f"{self.path} is the drive", self.board, board)

    def upload(self, binary: Path, board: Board) -> None:
        self.require_board(board)
        try:
            with (self.path / binary.name).open("wb") as file:
                file.write(binary.read_bytes())
                file.flush()
                # The drive may vanish as soon as it has the last byte.
                with suppress(OSError):
                    os.fsync(file.fileno())
        except OSError as error:
            raise CheckFailed(
                f"Cannot copy the firmware to {self.path}: {self.complaint() or error.strerror}. "
                "Plug the board in again, or use --programmer openocd."
            ) from error

    def complaint(self) -> str | None:
        """Return the ST-Link's reason for its last failure, if it left one."""
        return " ".join((_text_of(self.path, "FAIL.TXT") or "").split()).rstrip(".") or None


@dataclass(frozen=True)
class OpenOcd:
    """Programs and verifies over SWD."""

    program: str
    serial_number: str | None = None
    """Chooses among several ST-Links."""

    def __str__(self) -> str:
        return "OpenOCD"

    def outdated(self) -> str | None:
        """Return what is wrong with its release, if it is older than ours."""
        done = self._run(["--version"])
        found = re.search(r"Debugger v?(\d+\.\d+\.\d+)", done.stderr + done.stdout)
        if not found or _release(found[1]) >= _release(OPENOCD_RELEASE):
            return None
        return f"{self.program} is OpenOCD {found[1]}, but {OPENOCD_RELEASE} or later is needed."

    def upload(self, binary: Path, board: Board) -> None:
        if reason := self.outdated():
            raise InputError(f"{reason} Upgrade it, or use --programmer drive.")
        commands = [CONNECT_UNDER_RESET]
        if self.serial_number:
            commands.append(f"adapter serial {self.serial_number}")
        # OpenOCD's script serves any STM32F4. Another chip is let run again, and an error ends
        # the session before it is written.
        commands.append(
            f"init; reset halt; set chip [expr {{[mrw {_DBGMCU_IDCODE:#x}] & 0xfff}}]; "
            f"if {{$chip != {board.device_id:#x}}} "
            '{reset run; echo [format "other chip 0x%03x" $chip]; error "nothing was written"}'
        )
        # The file is named from its own folder, so that no path needs quoting for Tcl.
        commands.append(f"program {binary.name} 0x08000000 verify reset exit")
        options = [word for command in commands for word in ("-c", command)]
        done = self._run(["-f", "board/st_nucleo_f4.cfg", *options], binary.parent)
        if other := _OTHER_CHIP.search(done.stderr):
            found = next(
                (row for row in BOARDS.values() if row.device_id == int(other[1], 0)), None
            )
            raise _wrong_board(f"The chip has the device id {other[1]}, that", found, board)
        if done.returncode:
            lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            cause = next((line for line in lines if line.startswith("Error")), lines[-1])
            raise CheckFailed(
                f"OpenOCD failed: {cause.removeprefix('Error: ').rstrip('.')}. "
                "Close any debugger, check access to the USB device, or use --programmer drive."
            )

    def complaint(self) -> None:
        """OpenOCD has already said all that it knows."""

    def _run(
        self, options: list[str], folder: Path | None = None
    ) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [self.program, *options],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_OPENOCD_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise CheckFailed(
                f"OpenOCD did not finish in {_OPENOCD_SECONDS} s. Plug the board in again."
            ) from None


def find_openocd() -> str | None:
    """Return the path of OpenOCD, if it is installed."""
    found = shutil.which("openocd")
    return found and str(Path(found).absolute())


def find_drives() -> list[Drive]:
    """Return the mounted drive of every ST-Link, whatever its board."""
    return [Drive(path) for path in _mount_points() if _text_of(path, "MBED.HTM") is not None]


def _wrong_board(evidence: str, found: Board | None, wanted: Board) -> InputError:
    remedy = f", or build with --board {found.name}" if found else ""
    return InputError(
        f"{evidence} of {f'a {found.title}' if found else 'another board'}, but this build is for "
        f"the {wanted.title}. Nothing was written. Plug that board in{remedy}."
    )


def _release(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(".")))


def _mount_points() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:\\") for letter in string.ascii_uppercase[3:]]
    found: list[Path] = []
    for pattern in _MOUNT_PATTERNS:
        with suppress(OSError):
            found += Path("/").glob(pattern)
    return sorted(found)


def _text_of(drive: Path, name: str) -> str | None:
    for spelling in (name, name.lower()):
        with suppress(OSError):
            return (drive / spelling).read_text(encoding="ascii", errors="replace")
    return None
