"""Bytes as people save them, to the one form of text that the lexer reads."""

from __future__ import annotations

import codecs
import unicodedata

from ..diagnostics import Error
from ..source import Source, Span

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\u2212": "-", "\ufeff": "", "\u200b": "", "\u2028": "\n", "\u2029": "\n", "\x85": "\n"}

# Of every four bytes, one place holds zeros if at least this share of them are 0.
_MOSTLY = 0.5


def decode(data: bytes, name: str) -> str:
    """UTF-8, 16 or 32, with or without a mark. Anything else is taken for a legacy code page."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as fault:
        if encoding is None:
            return _decode_legacy(data)
        readable = normalise(data[: fault.start].decode(encoding, "replace"))
        raise Error(
            f"this file starts as {encoding.upper()}, but is damaged or cut short",
            Span(Source(name, readable), len(readable), len(readable)),
            help="save it again as UTF-8",
        ) from None


def normalise(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if text.isascii():
        return text
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return unicodedata.normalize("NFC", text)


def _wide_encoding(data: bytes) -> str | None:
    """Programs are mostly ASCII, so UTF-16 and 32 without a mark show as zero bytes in fixed places."""
    if b"\0" not in data:
        return None
    zeros = [data[offset::4].count(0) > _MOSTLY * len(data) / 4 for offset in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _decode_legacy(data: bytes) -> str:
    """Reads Windows-1252, where that cannot change the meaning.

    Code pages agree on ASCII, and comments and names mean the same however their letters are read. But one page's
    `λ` is another's letter, and a program that used it fails to parse, so the loader then names the cause.
    """
    if data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return "\n".join(_decode_line(line) for line in data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").split(b"\n"))


def _decode_line(line: bytes) -> str:
    """Line by line, since a UTF-8 file often has one legacy comment pasted in."""
    code, dashes, comment = line.partition(b"--")
    parts = []
    for part in (code, dashes + comment):
        try:
            parts.append(part.decode("utf-8"))
        except UnicodeDecodeError:
            parts.append(part.decode("cp1252", "replace"))
    return "".join(parts)


def is_unicode(data: bytes) -> bool:
    """Whether `decode` reads it without guessing a code page."""
    if b"\0" in data:
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
