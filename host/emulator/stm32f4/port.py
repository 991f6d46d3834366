"""The emulated chip behind pyserial, so that the code that talks to it can talk to a board."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import serial

from vpsvm.host.boards.boards import DEFAULT_BOARD, Board
from vpsvm.host.emulator.stm32f4.chip import Chip
from vpsvm.host.emulator.stm32f4.usart import BITS_PER_BYTE
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import CheckFailed, require

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# A board has started long before its port is opened.
_BOOT_SECONDS = 0.05
# The ST-Link passes bytes on once in each USB frame.
_POLL_SECONDS = 0.001
_LONGEST_SILENCE = 60.0


class EmulatedPort(serial.SerialBase):
    """The ST-Link's serial port of an emulated Nucleo that runs `elf`.

    The chip runs only while the host waits for it, so a time-out passes in virtual time.
    `board`, `adc` and `external_clock` are as for `Chip`; other settings are pyserial's.
    """

    def __init__(
        self,
        elf: str | PathLike[str],
        baudrate: int = 115200,
        *,
        board: Board = DEFAULT_BOARD,
        adc: Ints | None = None,
        external_clock: bool = True,
        **settings: Any,
    ) -> None:
        require(baudrate > 0, f"A baud rate must be positive, not {baudrate}.")
        self.chip = Chip(elf, baudrate, board=board, external_clock=external_clock)
        if adc is not None:
            self.chip.feed_adc(adc)
        super().__init__("emulator", baudrate, **settings)
        self.chip.run(_BOOT_SECONDS)

    def open(self) -> None:
        self._reconfigure_port()
        self.is_open = True

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        """The bytes that can be read at once. Asking takes a millisecond, as it does over USB."""
        self._open_chip().run(_POLL_SECONDS)
        return len(self.chip.output)

    @property
    def out_waiting(self) -> int:
        return self._open_chip().unsent

    def read(self, size: int = 1) -> bytes:
        chip = self._open_chip()
        if self.timeout is not None:
            chip.run(self.timeout or _POLL_SECONDS, until_output=size)
        while self.timeout is None and (before := len(chip.output)) < size:
            chip.run(_LONGEST_SILENCE, until_output=size)
            if len(chip.output) == before:
                raise CheckFailed("The emulated chip stays silent, and the read has no time-out.")
        data = bytes(chip.output[:size])
        del chip.output[:size]
        return data

    def write(self, data: "ReadableBuffer", /) -> int:
        data = bytes(data)
        self._open_chip().send(data)
        return len(data)

    def flush(self) -> None:
        while unsent := self.out_waiting:
            self.chip.run(unsent * BITS_PER_BYTE / self.baudrate)

    def reset_input_buffer(self) -> None:
        self._open_chip().output.clear()

    def reset_output_buffer(self) -> None:
        """Do nothing: what was written is already on its way."""

    def _open_chip(self) -> Chip:
        if not self.is_open:
            raise serial.PortNotOpenError
        return self.chip

    def _reconfigure_port(self) -> None:
        framing = (self.bytesize, self.parity, self.stopbits)
        require(framing == (8, "N", 1), "The emulator has 8 data bits, no parity and 1 stop bit.")
        require(self.baudrate > 0, f"A baud rate must be positive, not {self.baudrate}.")
        self.chip.set_baud(self.baudrate)

    def _update_dtr_state(self) -> None:
        """Do nothing: the ST-Link has no modem lines."""

    _update_rts_state = _update_break_state = _update_dtr_state
