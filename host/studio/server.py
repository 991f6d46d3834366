"""Listens on loopback, and serves the studio until it is interrupted."""

import errno
import logging
import secrets
import socket
from contextlib import suppress
from pathlib import Path
from typing import Self

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_LOOPBACK = "127.0.0.1"
_CLOSING_SECONDS = 3


class Studio:
    """A port that is already listening, so that its address can be given out before `serve`."""

    def __init__(self, folder: Path, port: int, options: ReadOptions) -> None:
        require(folder.is_dir() or not folder.exists(), f"{folder} is a file. Give its folder.")
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = "another program has it" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(f"Cannot use port {port}: {cause}. Leave out --port.") from None
        self._folder, self._options = folder, options
        self._port, self._token = self._socket.getsockname()[1], secrets.token_hex(20)
        self.address = f"http://{_LOOPBACK}:{self._port}/{self._token}/"

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, *exception: object) -> None:
        self._socket.close()

    def serve(self) -> None:
        """Answer requests until Ctrl-C. A take that is being recorded is then saved."""
        with suppress(KeyboardInterrupt):
            import uvicorn

            from vpsvm.host.studio.folder import Folder
            from vpsvm.host.studio.guard import Guard
            from vpsvm.host.studio.routes import create_app

            log.setLevel(logging.WARNING)
            app = create_app(Folder(self._folder, self._options), f"/{self._token}")
            config = uvicorn.Config(
                Guard(app, self._port, self._token),
                log_level="warning",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_CLOSING_SECONDS,
            )
            uvicorn.Server(config).run([self._socket])
