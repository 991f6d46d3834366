"""Guesses the Windows code page of a few words, which is all the text that a table has.

General detectors need sentences. Here a page fits if it spells the words in one language's letters.
"""

from collections.abc import Sequence

_ALPHABETS = (
    ("cp1252", "àâçéèêëîïôùûüœ"),
    ("cp1252", "äöüßé"),
    ("cp1252", "áéíñóúü¿¡"),
    ("cp1252", "áàâãçéêíóôõú"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åäöæøé"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1254", "çğıİöşüâ"),
    ("cp1257", "ąčęėįšųūžāēģīķļņ"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"),
    ("cp1251", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя"),
    ("cp1253", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ"),
)
_SIGNS = "µ°±²€§№\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026"
# The two-byte codes of each page's everyday characters.
_EVERYDAY = {
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "cp949": (b"\xb0\xa1", b"\xc8\xfe"),
    "gbk": (b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": (b"\xa4\x40", b"\xc6\x7e"),
}
_OTHERS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", *_EVERYDAY)


def guess_code_page(words: Sequence[bytes]) -> str:
    """Return the likeliest code page of these words, each of which has a byte above 127."""
    sample = b" ".join(words)
    fitting = [page for page, letters in _ALPHABETS if _spells(_decode(sample, page), letters)]
    wide = [page for page in _EVERYDAY if _is_everyday(_decode(sample, page), page)]
    if fitting and not (wide and _decode(sample, fitting[0]).isupper()):
        return fitting[0]
    if wide[:2] == ["cp949", "gbk"]:
        return _ask_detector(sample, wide[:2]) or "cp949"
    return wide[0] if wide else _ask_detector(sample, _OTHERS) or "latin-1"


def _decode(sample: bytes, page: str) -> str:
    return sample.decode(page, "replace")


def _spells(text: str, letters: str) -> bool:
    allowed = set(letters + letters.upper() + _SIGNS)
    is_latin = letters[0] < "\u0370"
    for word in text.split():
        foreign = [letter for letter in word if not letter.isascii()]
        own = "".join(letter for letter in foreign if letter not in _SIGNS)
        plain = sum(letter.isascii() and letter.isalpha() for letter in word)
        if not allowed.issuperset(foreign) or not (own.isupper() or own[1:] == own[1:].lower()):
            return False
        if own and (len(own) > 2 * plain + 1 if is_latin else plain >= len(own)):
            return False
    return True


def _is_everyday(text: str, page: str) -> bool:
    low, high = _EVERYDAY[page]
    codes = [letter.encode(page, "replace") for letter in text if not letter.isascii()]
    least_second = 0xA1 if low[1] == 0xA1 else 0x40
    return all(low <= code <= high and code[-1] >= least_second for code in codes)


def _ask_detector(sample: bytes, pages: Sequence[str]) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(pages)).best()
    return best.encoding if best else None
