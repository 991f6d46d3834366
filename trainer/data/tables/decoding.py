"""Finds out how a text file is encoded, and refuses what is not text."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from vpsvm.trainer.data.tables.code_pages import guess_code_page
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\x89HDF", b"PAR1", b"%PDF")
_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x40-\x7e\x80-\xff]*")
_CHUNK = 2**16
_ENOUGH_WORDS = 200


def find_encoding(
    path: Path, stated: str | None, longest_line: int = limits.MAX_LINE_CHARACTERS
) -> str:
    """Return an encoding in which the whole file decodes, having checked its size and lines.

    `stated` is used only for a file that is not Unicode. Without it, a guess comes with a warning.
    """
    limits.require_within(
        path.stat().st_size,
        limits.MAX_TEXT_BYTES,
        f"{path} has {{}} bytes of text",
        "Split it, or save it as .npy.",
    )
    with path.open("rb") as file:
        start = file.read(4096)
    marked = _marked_encoding(start)
    # A serial log may begin with what a board sent at another speed.
    is_binary = start.startswith(_PACKED) or len(re.findall(rb"[\1-\10]", start[-2048:])) > 8
    require(
        marked or not (is_binary or start.count(0) > len(start) // 2),
        f"{path} is neither text nor a format that vpsvm reads. "
        "Give it the extension of its format, or save it as CSV.",
    )
    encoding = marked or "utf-8"
    row = _undecodable_row(path, encoding, longest_line)
    if row and not marked and (page := _checked(stated) if stated else _guess(path)):
        encoding, row = page, _undecodable_row(path, page, longest_line)
    require(
        not row,
        f"{path}, row {row}: the text is not {encoding.removesuffix('-sig')} here. "
        "Save the file as UTF-8, or name its code page with --encoding.",
    )
    return encoding


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 > 8 * start[low::2].count(0):
            return encoding
    return None


def _checked(encoding: str) -> str:
    try:
        b",".decode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is no code page. Try cp1252 or cp1250.") from None
    return encoding


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_CHUNK), b"")
    yield b""


def _undecodable_row(path: Path, encoding: str, longest_line: int) -> int | None:
    """Pass over the file in constant memory, refusing on the way a line too long to hold."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 0
    for chunk in _chunks(path):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            with path.open(encoding=encoding, errors="replace") as file:
                rows = enumerate(iter(lambda: file.readline(limits.MAX_LINE_CHARACTERS), ""), 1)
                return next((row for row, text in rows if "\ufffd" in text), 1)
        end = text.rfind("\n")
        end = max(end, text.rfind("\r", end + 1))
        line = line + len(text) if end < 0 else len(text) - end - 1
        require(
            line <= longest_line,
            f"{path} has a line past the limit of {longest_line:,} characters. "
            "Put one window, or one sample, in each row.",
        )
    return None


def _guess(path: Path) -> str | None:
    """Return the code page, or None for UTF-8 with stray bytes, which none would read right."""
    words: dict[bytes, None] = {}
    for chunk in _chunks(path):
        if not chunk.isascii():
            found = dict.fromkeys(word[:200] for word in _WORD.findall(chunk) if not word.isascii())
            words |= found
        if len(words) >= _ENOUGH_WORDS:
            break
    sample = list(words)[:_ENOUGH_WORDS]
    if any(len(word) > 4 and "\ufffd" not in word.decode(errors="replace") for word in sample):
        return None
    page = guess_code_page(sample)
    example = max(sample, key=len)[:40].decode(page, "replace")
    log.warning(
        f"{path} is not Unicode. It is read as {page}, which gives {example!r}; "
        "if that is wrong, use --encoding."
    )
    return page
