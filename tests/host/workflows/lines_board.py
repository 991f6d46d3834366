"""A board that prints lines at its own pace, on a pseudo-terminal."""

import os
import threading
import time
from contextlib import contextmanager

from tests.support import unavailable


@contextmanager
def printing(lines, rate):
    """Yield a port. Its lines start when it is opened, as after a reset; their end unplugs it."""
    if not hasattr(os, "openpty"):
        unavailable("this system has no pseudo-terminals")
    import select
    import tty

    board, host = os.openpty()
    tty.setraw(host)
    port, over = os.ttyname(host), threading.Event()
    os.close(host)
    os.set_blocking(board, False)
    poll = select.poll()
    poll.register(board, select.POLLHUP)

    def run():
        while poll.poll(0) and not over.wait(0.01):
            pass
        start = time.monotonic() + 0.5
        for number, line in enumerate(lines):
            if over.wait(max(start + number / rate - time.monotonic(), 0)):
                break
            if not poll.poll(0):
                os.write(board, (line if isinstance(line, bytes) else line.encode()) + b"\r\n")
        over.wait(1)
        os.close(board)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield port
    finally:
        over.set()
        thread.join()
