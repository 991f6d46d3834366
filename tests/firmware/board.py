"""A fake Nucleo: the emulated chip behind a real terminal device, with a drive and an OpenOCD."""

import os
import select
import subprocess
import threading
import time
import tty
from contextlib import suppress
from types import SimpleNamespace

from serial.tools import list_ports

from tests.support import program
from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.host.emulator.stm32f4.chip import Chip
from vpsvm.host.toolchain import programmers

# The real OpenOCD interprets our commands, with this in place of its script for the board.
_OPENOCD = """#!/bin/sh
[ "$1" = --version ] && exec {openocd} --version
printf '%s\\n' "$@" > "{folder}/openocd-arguments"
if [ -e "{folder}/openocd-error" ]; then /bin/cat "{folder}/openocd-error" >&2; exit 1; fi
shift 2
exec {openocd} -f "{folder}/no-probe.cfg" "$@"
"""
_NO_PROBE = """
source [find mem_helper.tcl]
foreach name {{init reset reset_config adapter}} {{ proc $name args {{}} }}
proc read_memory {{address width count}} {{
    if {{$address != 0xE0042000}} {{ error "read of $address" }}
    return {idcode}
}}
proc program {{file args}} {{
    set in [open $file rb]; set out [open "{folder}/swd.part" wb]
    $out puts -nonewline [$in read]; $out close
    file rename "{folder}/swd.part" "{folder}/swd.bin"
    shutdown
}}
"""
_REAL_OPENOCD = programmers.find_openocd()  # Before any test puts a fake one on PATH.
_WRAP_AS_ELF = "-b binary flash -Tdata=0x08000000 -e 0 --defsym stack_limit=0x20000000 -N -o elf"


class FakeBoard:
    """Boots whatever .bin is copied to `drive`, or given to the openocd in `tools`."""

    def __init__(self, folder, build=None, board=DEFAULT_BOARD):
        self.folder, self.tools, self._board = folder, folder / "tools", board
        self.drive = folder / board.part.name.replace("STM32", "NODE_")
        self.drive.mkdir(parents=True)
        (self.drive / "MBED.HTM").write_text(f'<meta content="?code={board.drive_code}0221">')
        self.tools.mkdir()
        (self.tools / "openocd").write_text(
            _OPENOCD.format(folder=folder, openocd=_REAL_OPENOCD or program("openocd"))
        )
        idcode = 0x1000_6000 | board.device_id
        (folder / "no-probe.cfg").write_text(_NO_PROBE.format(folder=folder, idcode=idcode))
        (self.tools / "openocd").chmod(0o755)
        self.refusal = None
        """If set, the drive writes this to FAIL.TXT instead of programming."""
        self.spoilt_byte = None
        """If set, the offset of a byte that is programmed wrongly."""
        self.chip = build and Chip(build.elf, build.baud, board=board)

        self._linker = program("arm-none-eabi-ld")
        self._line, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        os.set_blocking(self._line, False)
        self.port = os.ttyname(self._terminal)
        self._powered = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._powered:
            self._powered = False
            self._thread.join()
            os.close(self._line)
            os.close(self._terminal)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.unplug()

    def _run(self):
        before = time.monotonic()
        while self._powered:
            waiting, _, _ = select.select([self._line], [], [], 0.005)
            received = os.read(self._line, 4096) if waiting else b""
            self._program()
            before, elapsed = (now := time.monotonic()), now - before
            if chip := self.chip:  # A test may blank the board meanwhile.
                chip.send(received)
                chip.run(min(elapsed, 0.1))
                with suppress(BlockingIOError):
                    os.write(self._line, chip.output)
                chip.output.clear()

    def _program(self):
        for upload in (*self.drive.glob("*.bin"), *self.folder.glob("swd.bin")):
            time.sleep(0.1)  # Lets the copy finish.
            if self.refusal:
                upload.unlink()
                (self.drive / "FAIL.TXT").write_text(self.refusal)
                continue
            flash = bytearray(upload.read_bytes())
            upload.unlink()
            if self.spoilt_byte:
                flash[self.spoilt_byte] ^= 1
            (self.folder / "flash").write_bytes(flash)
            subprocess.run([self._linker, *_WRAP_AS_ELF.split()], cwd=self.folder, check=True)
            self.chip = Chip(self.folder / "elf", board=self._board)


def plug_in(monkeypatch, *boards, mounted=True):
    """Make these the only boards that can be found, so that no test reaches a real one."""
    ports = [
        SimpleNamespace(device=board.port, vid=0x0483, pid=0x374B, serial_number=f"066{number}")
        for number, board in enumerate(boards)
    ]
    other = SimpleNamespace(device="modem", vid=0x1234, pid=0x374B, serial_number=None)
    drives = [board.drive for board in boards if mounted]
    monkeypatch.setattr(list_ports, "comports", lambda: [other, *ports])
    monkeypatch.setattr(programmers, "_mount_points", lambda: drives)
