"""Dead, busy, forbidden and wrong ports."""

import errno
import os
import socket
import threading
import tty
from contextlib import contextmanager, suppress

import pytest
import serial
import serial.rfc2217

from vpsvm.host.link import transport
from vpsvm.host.link.client import Client
from vpsvm.host.link.framing import encode_frame
from vpsvm.host.link.ports import open_port
from vpsvm.host.link.protocol import HEADER, VERSION, Outcome
from vpsvm.host.link.transport import LinkError
from vpsvm.trainer.support.errors import CheckFailed


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """test_faults.py times the real patience, in the emulator's time."""
    monkeypatch.setattr(transport, "_TURNAROUND_SECONDS", 0.05)
    monkeypatch.setattr(transport, "_MOST_ATTEMPTS", 8)


@pytest.fixture
def terminal():
    """A serial device with nothing behind it."""
    ends = os.openpty()
    tty.setraw(ends[1])
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


@contextmanager
def serving(talk, scheme="socket"):
    """Yield the URL of a loopback server that gives its one connection to `talk`."""

    def serve():
        with suppress(OSError), server.accept()[0] as connection:
            talk(connection)

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"{scheme}://127.0.0.1:{server.getsockname()[1]}"
        thread.join()


def greet(url):
    with open_port(url, 115200) as port:
        Client(port)


def test_a_dead_port(terminal):
    with pytest.raises(
        LinkError, match=f"Nothing answers on {terminal} at 115200 baud.*serial monitor"
    ):
        greet(terminal)


def test_a_busy_port(terminal):
    with open_port(terminal, 115200), pytest.raises(LinkError, match="another program"):
        greet(terminal)


def test_a_forbidden_port(terminal, monkeypatch):
    def refuse(path, flags):  # A mode would not stop root.
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        with pytest.raises(LinkError, match=r"permission denied\. Join the group"):
            greet(terminal)


def test_names_that_are_no_port(tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("mine")

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name, cause in {
            str(tmp_path / "ttyACM9"): "no such port",
            str(file): "not a serial port",
            str(tmp_path): "is a directory",
            "nonsense://": "not known",
            "socket://": "vpsvm doctor",
            f"socket://127.0.0.1:{closed.getsockname()[1]}": "connection refused",
        }.items():
            with pytest.raises(LinkError, match=cause):
                greet(name)
    assert file.read_text() == "mine"


def test_a_port_that_echoes():
    with pytest.raises(LinkError, match="only echoes"):
        greet("loop://")


@pytest.mark.parametrize("chatter", [b"$GPGGA,1234\r\n", b"\1\2\0"], ids=["text", "binary"])
def test_another_device_that_never_stops_talking(chatter):
    def talk(connection):
        while True:
            connection.sendall(chatter * 100)

    with serving(talk) as url, pytest.raises(LinkError, match="not as vpsvm firmware"):
        greet(url)


def test_a_server_that_hangs_up():
    with serving(lambda line: line.recv(1)) as url, pytest.raises(LinkError, match="stopped work"):
        greet(url)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_firmware_of_a_later_protocol_is_named_even_over_rfc_2217():
    def talk(connection):
        reply = encode_frame(HEADER.pack(VERSION + 1, Outcome.WRONG_VERSION, 0))
        with connection.makefile("wb", buffering=0) as file:
            manager = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), file)
            while received := connection.recv(1024):
                if list(manager.filter(received)):
                    file.write(b"".join(manager.escape(reply)))

    with serving(talk, "rfc2217") as url, pytest.raises(CheckFailed, match="speaks protocol 2"):
        greet(url)
