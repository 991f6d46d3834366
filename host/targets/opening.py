"""Chooses where a build runs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from serial import SerialBase

from vpsvm.host.boards.cores import CORES
from vpsvm.host.building.folder import Build
from vpsvm.host.link.client import Client
from vpsvm.host.link.ports import open_port
from vpsvm.host.targets.base import Target
from vpsvm.host.targets.device import SerialTarget
from vpsvm.trainer.support.progress import log

EMULATORS = {"emulator": "the emulator", "qemu": "QEMU"}


def open_target(build: Build, target: str = "emulator") -> Target:
    """Start a build, or reach the device that runs it.

    Firmware that was built from another model raises `CheckFailed`.

    Parameters
    ----------
    build : Build
        What to run.
    target : str
        `host`, `emulator`, `qemu`, a serial port or a pyserial URL. The name of a core, such as
        `m0plus`, compiles the build's C for that core and runs it in an emulator.
    """
    if target == "host":
        from vpsvm.host.targets.library import HostTarget

        return HostTarget(build.code)
    if target in CORES:
        from vpsvm.host.targets.core import CoreTarget

        keeps_zig = build.toolchain == "zig" and CORES[target].zig
        return CoreTarget(build.code, target, "zig" if keeps_zig else "auto")
    interface = build.code.interface
    with ExitStack() as resources:
        port = resources.enter_context(device_port(build, target))
        client = Client(port, interface.fingerprint, EMULATORS.get(target, target))
        if not client.greeting.is_port and client.greeting.build_id != build.build_id:
            log.warning(
                f"{client.name} runs the same model, but not the build in {build.folder}. "
                "Run `vpsvm flash` to test that one."
            )
        modelled = target == "emulator"
        return SerialTarget(client, interface, modelled=modelled, resources=resources.pop_all())


@contextmanager
def device_port(build: Build, target: str) -> Iterator[SerialBase]:
    """Yield the serial port of a fresh `emulator` or `qemu` that runs the build, or of a board."""
    if target == "emulator":
        from vpsvm.host.emulator.stm32f4.port import EmulatedPort

        with EmulatedPort(build.elf, build.baud, board=build.board) as port:
            yield port
    elif target == "qemu":
        from vpsvm.host.emulator.qemu import qemu_port

        with qemu_port(build.elf) as url, open_port(url, build.baud) as port:
            yield port
    else:
        with open_port(target, build.baud) as port:
            yield port
