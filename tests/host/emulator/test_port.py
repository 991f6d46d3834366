import pytest
import serial

from tests.support import program
from vpsvm.host.emulator.qemu import QEMU, qemu_port
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.trainer.support.errors import CheckFailed, InputError

LISTEN = "start_uart(); USART_CR1 |= 1 << 5; NVIC_ISER1 = 1 << (38 - 32);"
ECHO = "void on_byte(void) { (void)USART_SR; put(USART_DR + 1); }"
BYTE_SECONDS = 10 / 115200


def test_bytes_take_their_time_on_the_wire(board):
    port = board(LISTEN, ECHO)
    start = port.chip.seconds
    port.write(b"a" * 300)
    port.write(b"b" * 200)
    assert port.out_waiting == 500
    assert port.read(500) == b"b" * 300 + b"c" * 200
    assert port.chip.seconds - start == pytest.approx(501 * BYTE_SECONDS, rel=0.002)
    assert port.chip.overruns == 0


def test_output_longer_than_any_buffer_is_kept(board):
    port = board(
        "start_uart(); USART_CR1 |= 1 << 7; NVIC_ISER1 = 64; KEPT = 0;",
        "void on_byte(void) { USART_DR = KEPT++ & 0xFF; }",
    )
    port.chip.run(1)
    assert port.read(256 * 40) == bytes(range(256)) * 40


def test_a_byte_that_is_not_fetched_in_time_overruns(board):
    port = board(
        """start_uart(); while (!(USART_SR & 8));
        uint32_t first = USART_DR, status = USART_SR; put(first); put(status & 0x28);"""
    )
    port.write(b"xy")
    assert port.read(2) == b"x\0"
    assert port.chip.overruns == 1


def test_bytes_sent_to_a_receiver_that_is_off_are_lost(board):
    port = board("")
    port.write(b"lost")
    port.flush()
    assert (port.out_waiting, port.in_waiting, port.chip.overruns) == (0, 0, 0)


def test_a_time_out_passes_in_virtual_time(board):
    port = board(LISTEN, ECHO, timeout=86400)
    port.write(b"1")
    assert port.read(2) == b"2"
    assert port.chip.seconds == pytest.approx(86400, abs=1)


def test_polling_lets_the_chip_run(board):
    port = board(LISTEN, ECHO, timeout=0)
    port.write(b"123")
    assert port.read(1) == b"2"
    assert port.in_waiting == 2
    port.reset_input_buffer()
    assert port.read(1) == b""


def test_a_read_without_a_time_out_does_not_hang(board):
    port = board(LISTEN, ECHO, timeout=None)
    port.write(b"1")
    assert port.read() == b"2"
    with pytest.raises(CheckFailed, match="stays silent"):
        port.read()


def test_a_closed_port_is_refused_as_by_pyserial(board):
    with board("") as port:
        pass
    with pytest.raises(serial.PortNotOpenError):
        port.write(b"x")


def test_other_framing_is_refused(board):
    with pytest.raises(InputError, match="no parity"):
        board("", parity="E")


@pytest.mark.parametrize(("content", "cause"), [(None, "Cannot read"), (b"\x7fELF", "whole ELF")])
def test_a_file_that_is_no_firmware_is_refused(tmp_path, content, cause):
    path = tmp_path / "firmware.elf"
    if content:
        path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        EmulatedPort(path)


def test_qemu_runs_the_same_program(firmware):
    program(QEMU)
    elf = firmware(LISTEN, ECHO)
    with qemu_port(elf) as url, serial.serial_for_url(url, timeout=0.1) as port:
        assert url.startswith("socket://127.0.0.1:")
        # QEMU drops what arrives before the receiver is on.
        replies = (port.write(b"a") and port.read() for _ in range(300))
        assert next(filter(None, replies)) == b"b"


def test_a_missing_qemu_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="Install QEMU"), qemu_port(tmp_path / "firmware.elf"):
        pass
