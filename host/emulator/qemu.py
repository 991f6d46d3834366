"""The same firmware under QEMU, as a check that owes nothing to our own emulator."""

import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from vpsvm.host.emulator.core.image import Image
from vpsvm.trainer.support.errors import CheckFailed, InputError

QEMU = "qemu-system-arm"
_LOOPBACK = "127.0.0.1"
_START_SECONDS = 30
_LISTENING = re.compile(r"waiting for connection on: \S*:(\d+),")


@contextmanager
def qemu_port(elf: str | PathLike[str]) -> Iterator[str]:
    """Start QEMU on `elf`, and yield the URL of its USART2 for `serial.serial_for_url`.

    The chip leaves reset when the port is opened, and QEMU ends with the block.
    """
    program = shutil.which(QEMU)
    if not program:
        raise InputError(f"{QEMU} is not on PATH. Install QEMU, or use --target emulator.")
    image = Image.read(elf)
    with tempfile.TemporaryDirectory(prefix="vpsvm-") as scratch:
        # Given the ELF file, QEMU would clear the variables in RAM at every reset.
        binary = Path(scratch, "flash.bin")
        binary.write_bytes(image.flash)
        # This board's STM32F405 has the same core, and USART2 at the same address.
        command = [program, "-machine", "netduinoplus2", "-kernel", binary.name, "-serial", "null"]
        with serial_url(command, scratch) as url:
            yield url


@contextmanager
def serial_url(command: list[str], folder: str | None = None) -> Iterator[str]:
    """Run any QEMU `command` in `folder`, and yield the URL of its machine's next serial port."""
    listening = f"tcp:{_LOOPBACK}:0,server=on,wait=on,nodelay=on"
    command = [*command, "-nodefaults", "-display", "none", "-serial", listening]
    with tempfile.TemporaryDirectory(prefix="vpsvm-") as scratch:
        log = Path(scratch, "qemu.log")
        with (
            log.open("wb") as output,
            subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            ) as process,
        ):
            try:
                yield f"socket://{_LOOPBACK}:{_await_port(process, log)}"
            finally:
                process.kill()


def _await_port(process: "subprocess.Popen[bytes]", log: Path) -> int:
    """Return the free port that QEMU has chosen, once it has said so."""
    deadline = time.monotonic() + _START_SECONDS
    while True:
        ended = process.poll() is not None
        said = log.read_text(encoding="utf-8", errors="replace")
        if found := _LISTENING.search(said):
            return int(found[1])
        if ended or time.monotonic() > deadline:
            last_line = said.strip().rpartition("\n")[2] or "it said nothing"
            raise CheckFailed(f"QEMU did not start: {last_line}")
        time.sleep(0.01)
