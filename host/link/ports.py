"""Finds and opens serial ports, and says what is wrong with one that will not open."""

import errno
import os
import sys

import serial
from serial.tools import list_ports

from vpsvm.host.link.transport import LinkError
from vpsvm.trainer.support.errors import require

_ST_VENDOR_ID = 0x0483
_ST_LINK_PRODUCT_IDS = (0x374B, 0x374E, 0x374F, 0x3752, 0x3753, 0x3754)

PERMISSION_REMEDY = "Join the group that owns it (often dialout), and log in again."


def find_boards() -> dict[str, str | None]:
    """Return the serial port of each ST-Link that is plugged in, with its USB serial number."""
    return {
        port.device: port.serial_number
        for port in sorted(list_ports.comports(), key=lambda port: port.device)
        if port.vid == _ST_VENDOR_ID and port.pid in _ST_LINK_PRODUCT_IDS
    }


def only_board() -> str:
    """Return the port of the one board that is plugged in."""
    boards = find_boards()
    require(boards, "No Nucleo board was found. Plug one in, or name its port with --port.")
    require(len(boards) == 1, f"Several boards were found: {', '.join(boards)}. Use --port.")
    return next(iter(boards))


def open_port(url: str, baud: int) -> serial.SerialBase:
    """Open, for this program alone, anything that `serial.serial_for_url` opens."""
    try:
        return serial.serial_for_url(url, baudrate=baud, exclusive=True)
    except (OSError, ValueError, TypeError) as error:
        raise LinkError(f"Cannot open {url}: {_explain(error)}") from error


def _explain(error: Exception) -> str:
    # On Windows and over sockets, pyserial keeps the system's error only as text or context.
    number = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    held_on_windows = sys.platform == "win32" and "PermissionError" in str(error)
    if number in (errno.EBUSY, errno.EAGAIN) or held_on_windows:
        return "another program is using it. Close any serial monitor."
    if number in (errno.EACCES, errno.EPERM):
        return f"permission denied. {PERMISSION_REMEDY}"
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        cause = "there is no such port"
    elif "Could not configure port" in str(error):
        cause = "it is not a serial port"
    else:
        cause = os.strerror(number).lower() if number and number > 0 else str(error).rstrip(".")
    return f"{cause}. `vpsvm doctor` lists the boards; without one, use the emulator."
