"""Bytes to text."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from solderlife.exceptions import InputError
from solderlife.readers.problems import reworded

_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
    b"7z\xbc\xaf": "a compressed file",
    b"PK\x03\x04": "a workbook or zip file",
    b"SQLite format": "a database",
    b"{\\rtf": "a rich-text document",
}
_CODE_PAGES = ["cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]
# What Western text does not hold, but text in another code page shows when it is read as Western.
_GARBLED = re.compile(r"[^\x00-\x7f\W]{4}|[^\x00-\x7f]{5}|[ø¡][CF]\b|\bæm\b|[a-z][„”†‡ˆ‰ŠŸƒ¹³¿¤¦¨][a-z]")
_HALF_WIDTH = re.compile(r"[\uff61-\uff9f]{4}")  # How Chinese and Korean look when read as Japanese.
# Each standard's symbols and first level of characters. Korean's lie within Chinese's, so it has the first try.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1-\xa7\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa6\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_PADDING = re.compile(r'(?<=[^\W\d])\0+(?=[,;\t\n"])')  # After a word, as fixed-width fields leave it.
_ESCAPED = re.compile(r"[\udc80-\udcff]")
_UNIT_SIGN = re.compile(r"°[CF]\b|℃|\b[µμ]m\b")
_WESTERN_WORD = re.compile(r"[A-Za-z][äöüßéèàçñ][a-z]")


class Decoded(NamedTuple):
    """`text` has no byte-order mark, and its lines end in LF."""

    text: str
    encoding: str
    warnings: list[str]


def decode(name: str, content: bytes, encoding: str | None = None) -> Decoded:
    """A byte-order mark outranks `encoding`. A code page can only be guessed, so that brings a warning."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}, not text. Give the data itself, as CSV or a workbook.")
    stated = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    stated = stated or encoding or _unmarked_utf16(content)
    warnings = []
    try:
        text, used = content.decode(stated or "utf-8"), stated or "utf-8"
    except LookupError:
        raise InputError(f"{encoding!r} is no known encoding. Give one such as utf-8, cp1252 or shift_jis.") from None
    except UnicodeError as error:
        if stated:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, row {line}: this is not {stated} text. The file is cut short, or mixes encodings. "
                "Save it again as UTF-8, or give the right <<encoding>>."
            ) from None
        text, used = _legacy(name, content)
        if word := re.search(r"\w{0,12}[^\x00-\x7f]+\w{0,12}", text[max(_first_foreign(text) - 12, 0) :][:60]):
            warnings.append(f"{name} is not UTF-8, and was read as {used}. If {word[0]!r} is wrong, give <<encoding>>.")
    text = text.replace("\ufeff", "").replace("\u200b", "")  # Unseen marks, left by joining files and by pasting.
    text = text.rstrip("\0\x1a")  # Loggers pad with NUL, and DOS ends a file with Ctrl-Z.
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, row {row}: it holds binary data, not text. Export it again as text, or give <<encoding>>."
        )
    if text.startswith("```"):  # Pasted with its code fence. The lines stay, so that rows keep their numbers.
        text = re.sub(r"(?m)^```\w*$", "", text)
    return Decoded(text, used, warnings)


@contextmanager
def naming_the_guess(warnings: Sequence[str]) -> Iterator[None]:
    """A refusal quotes the file, and under a wrong code page what it quotes is wrong too."""
    try:
        yield
    except InputError as error:
        raise reworded(error, "\n".join([*warnings, str(error)])) from None


def _first_foreign(text: str) -> int:
    found = re.search(r"[^\x00-\x7f]", text)
    return found.start() if found else 0


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:4096].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _eastern(sample: bytes, readings: dict[str, str]) -> list[str]:
    """The two-byte code pages in which nearly every character is an everyday one."""
    if not re.search(rb"[\x80-\xff]{2}", sample):
        return []
    shares = {}
    for page, everyday in _EVERYDAY.items():
        codes = [each.encode(page, "replace") for each in readings.get(page, "") if not each.isascii()]
        if len(set(codes)) > 1:
            shares[page] = sum(bool(re.fullmatch(everyday, each)) for each in codes) / len(codes)
    fitting = (page for page, share in shares.items() if share >= 0.9)
    return sorted(fitting, key=lambda page: (not _UNIT_SIGN.search(readings[page]), -shares[page]))


def _legacy(name: str, content: bytes) -> tuple[str, str]:
    """Tables hold too few words for statistics alone, so the Western code pages get the first try."""
    lines = (line for line in content[:2_000_000].splitlines()[:20_000] if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    as_utf8 = sample.decode(errors="surrogateescape")
    if len(re.findall(r"[\xa0-\xff]", as_utf8)) >= len(_ESCAPED.findall(as_utf8)) > 0:  # Rows added by another program.
        text = content.decode(errors="surrogateescape")
        return _ESCAPED.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text), "utf-8 with cp1252"
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[page] = sample.decode(page)
    plausible = [page for page in _CODE_PAGES[:3] if page in readings and not _GARBLED.search(readings[page])]
    choices = [page for page in plausible if page == "cp1252" or _UNIT_SIGN.search(readings[page])]
    choices += [page for page in plausible if _WESTERN_WORD.search(readings[page])]
    if not _UNIT_SIGN.search(readings.get("cp1252", "")):
        choices = _eastern(sample, readings) + choices
    if not choices:
        from charset_normalizer import from_bytes

        pages = [page for page in readings if page not in _CODE_PAGES[:4] or not _GARBLED.search(readings[page])]
        choices = [match.encoding for match in from_bytes(sample, cp_isolation=pages)] + pages
        choices.sort(
            key=lambda page: (bool(_HALF_WIDTH.search(seen := readings.get(page, ""))), not _UNIT_SIGN.search(seen))
        )
    for page in [*choices, "cp1252"]:
        with suppress(UnicodeError):
            return content.decode(page), page
    raise InputError(f"{name} is not text in any usual encoding. Save it as UTF-8, or give its <<encoding>>.")
