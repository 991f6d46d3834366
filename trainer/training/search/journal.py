"""Remembers finished fits, so that an interrupted search goes on where it stopped."""

import json
from contextlib import suppress
from pathlib import Path

from vpsvm.trainer.support.errors import require

_HEADER = b'{"format": "vpsvm-search", "version": 1}\n'


class Journal:
    """Results by key: a header, then a line of JSON each. Without a path, they live in memory."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.results: dict[str, list[list[int]]] = {}
        if path and path.exists() and (text := path.read_bytes()):
            require(
                text.startswith(_HEADER),
                f"{path} is no search journal that this release reads. Move it away.",
            )
            for line in text.splitlines()[1:]:
                with suppress(ValueError, TypeError):  # A line that the interruption cut short.
                    key, result = json.loads(line)
                    self.results[key] = result

    def record(self, key: str, result: list[list[int]]) -> None:
        """Keep one result, on disk at once."""
        self.results[key] = result
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write((b"\n" if file.tell() else _HEADER) + json.dumps([key, result]).encode())

    def discard(self) -> None:
        """Delete the file, once the search needs it no more."""
        if self._path:
            self._path.unlink(missing_ok=True)
