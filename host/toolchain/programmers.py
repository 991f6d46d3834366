"""The two ways into a Nucleo's flash: its ST-Link's USB drive, and OpenOCD."""

import os
import shutil
import string
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vpsvm.trainer.support.errors import CheckFailed, require

_MOUNT_PATTERNS = ("media/*", "media/*/*", "run/media/*/*", "mnt/*", "Volumes/*")
_F401RE_CODE = "code=0720"
_OPENOCD_SECONDS = 60

CONNECT_UNDER_RESET = "reset_config srst_only srst_nogate connect_assert_srst"
"""For OpenOCD. The firmware mostly sleeps, and a sleeping core may not answer the probe."""


@dataclass(frozen=True)
class Drive:
    """The ST-Link programs any .bin file that is copied here."""

    path: Path

    def __str__(self) -> str:
        return f"the drive {self.path}"

    def upload(self, binary: Path) -> None:
        require(
            _text_of(self.path, "MBED.HTM") is not None,
            f"{self.path} is not an ST-Link's drive: it has no MBED.HTM. See `vpsvm doctor`.",
        )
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

    def upload(self, binary: Path) -> None:
        chosen = ("-c", f"adapter serial {self.serial_number}") if self.serial_number else ()
        board = ("-f", "board/st_nucleo_f4.cfg", "-c", CONNECT_UNDER_RESET)
        # The file is named from its own folder, so that no path needs quoting for Tcl.
        script = f"program {binary.name} 0x08000000 verify reset exit"
        try:
            done = subprocess.run(
                [self.program, *board, *chosen, "-c", script],
                cwd=binary.parent,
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
        if done.returncode:
            lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            cause = next((line for line in lines if line.startswith("Error")), lines[-1])
            raise CheckFailed(
                f"OpenOCD failed: {cause.removeprefix('Error: ').rstrip('.')}. "
                "Close any debugger, check access to the USB device, or use --programmer drive."
            )

    def complaint(self) -> None:
        """OpenOCD has already said all that it knows."""


def find_openocd() -> str | None:
    """Return the path of OpenOCD, if it is installed."""
    found = shutil.which("openocd")
    return found and str(Path(found).absolute())


def find_drives() -> list[Path]:
    """Return the mounted drives of Nucleo-F401RE boards. Those of other boards are left out."""
    return [
        path
        for path in _mount_points()
        if (page := _text_of(path, "MBED.HTM")) is not None
        and (_F401RE_CODE in page or "F401RE" in path.name)
    ]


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
