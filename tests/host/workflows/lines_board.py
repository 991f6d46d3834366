"""A board that prints lines at its own pace, on a pseudo-terminal."""

import os
import select
import threading
import time
from contextlib import contextmanager, suppress

from tests.support import unavailable


@contextmanager
def printing(lines, rate):
    """Yield a port. Its lines start when it is opened, as after a reset; their end unplugs it."""
    if not hasattr(os, "openpty"):
        unavailable("this system has no pseudo-terminals")
    import fcntl
    import termios
    import tty

    board, host = os.openpty()
    tty.setraw(host)
    os.set_blocking(board, False)
    fcntl.ioctl(board, termios.TIOCPKT, b"\1\0\0\0")  # The board is then told of each flush.
    over = threading.Event()

    def is_flushed():
        with suppress(BlockingIOError):
            return os.read(board, 99)[0] & termios.TIOCPKT_FLUSHREAD

    def send(data):
        while data and not over.is_set():
            if select.select([], [board], [], 0.05)[1]:
                data = data[os.write(board, data) :]

    def run():
        while not is_flushed() and not over.wait(0.01):
            pass
        start = time.monotonic()
        for number, line in enumerate(lines):
            if over.wait(max(start + number / rate - time.monotonic(), 0)):
                break
            send(b"\r\n" * (number == 0) + line.encode() + b"\r\n")
        while not over.wait(0.1) and select.select([host], [], [], 0)[0]:
            pass
        os.close(board)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield os.ttyname(host)
    finally:
        over.set()
        thread.join()
        os.close(host)
