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
        log, binary = Path(scratch, "qemu.log"), Path(scratch, "flash.bin")
        # Given the ELF file, QEMU would clear the variables in RAM at every reset.
        binary.write_bytes(image.flash)
        command = [
            program,
            # This board's STM32F405 has the same core, and USART2 at the same address.
            *("-machine", "netduinoplus2", "-nodefaults", "-display", "none"),
            *("-kernel", binary.name, "-serial", "null"),
            *("-serial", f"tcp:{_LOOPBACK}:0,server=on,wait=on,nodelay=on"),
        ]
        with (
            log.open("wb") as output,
            subprocess.Popen(
                command, cwd=scratch, stdin=subprocess.DEVNULL, stdout=output, stderr=output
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
            raise CheckFailed(f"{QEMU} did not start: {last_line}")
        time.sleep(0.01)
