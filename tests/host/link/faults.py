"""A serial port that misbehaves on purpose."""

from collections import Counter

import numpy as np
import serial

_KINDS = ("dropped", "flipped", "repeated", "stray")


class FaultyPort:
    """Wraps a port, and spoils each byte in either direction with probability `rate`.

    `before_write` maps the number of a write to a function that is called just before it.
    """

    def __init__(self, port, rate=0.0, seed=0):
        self._port, self._random = port, np.random.default_rng(seed)
        self.port, self.baudrate = port.port, port.baudrate
        self.rate = rate
        self.faults = Counter()
        self.before_write = {}
        self.writes = self.wire_bytes = 0
        self._stalled_reads = self._deaf_reads = 0
        self._unplugged = False

    @property
    def timeout(self):
        return self._port.timeout

    @timeout.setter
    def timeout(self, seconds):
        self._port.timeout = seconds

    @property
    def write_timeout(self):
        return self._port.write_timeout

    @write_timeout.setter
    def write_timeout(self, seconds):
        self._port.write_timeout = seconds

    @property
    def in_waiting(self):
        return self._plugged().in_waiting

    def write(self, data):
        self.before_write.pop(self.writes, lambda: None)()
        self.writes += 1
        self._plugged().write(self._spoil(data))
        return len(data)

    def read(self, size=1):
        if self._stalled_reads:
            self._stalled_reads -= 1
            return b""
        if self._deaf_reads:
            self._deaf_reads -= 1
            self._plugged().read(1 << 16)
            return b""
        while data := self._plugged().read(size):
            if spoilt := self._spoil(data):
                return spoilt
        return b""

    def stall(self, reads):
        """Let so many reads time out. What was held up arrives afterwards."""
        self._stalled_reads = reads

    def lose_replies(self, count):
        """Let so many requests through, but lose all that answers them."""
        self._deaf_reads = count

    def unplug(self):
        self._unplugged = True

    def _plugged(self):
        if self._unplugged:
            raise serial.SerialException("device disconnected")
        return self._port

    def _spoil(self, data):
        self.wire_bytes += len(data)
        data, random = bytearray(data), self._random
        for index in np.flatnonzero(random.random(len(data)) < self.rate)[::-1]:
            kind, byte = _KINDS[random.integers(len(_KINDS))], data[index]
            self.faults[kind] += 1
            data[index : index + 1] = {
                "dropped": [],
                "flipped": [byte ^ 1 << random.integers(8)],
                "repeated": [byte, byte],
                "stray": [random.integers(256), byte],
            }[kind]
        return bytes(data)
