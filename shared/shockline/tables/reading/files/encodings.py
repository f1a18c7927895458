"""From bytes to text."""

import codecs
import re

import charset_normalizer

from shockline.errors import InputError, Notice

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŒœ€£¥§°µ±²³·«»–—‘’“”„•…‰©®ºª\xa0]|[À-ÿ]{3}")
_SAMPLE = 2**16


def decode(content: bytes, encoding: str | None) -> tuple[str, tuple[Notice, ...]]:
    """Unicode is recognised and Western text is assumed, with a warning. The rest is asked for."""
    known = marked_encoding(content) or encoding
    try:
        text = content.decode(known or "utf-8")
        text.encode()  # Some codecs let through halves of characters.
    except UnicodeError as error:
        text = _western(content) if known is None else ""
        if not text:
            raise _undecodable(content, known, getattr(error, "start", 0)) from None
        message = (
            "The file is not UTF-8 and was read as Windows Western (cp1252). If accented letters "
            "look wrong, give `encoding`."
        )
        return text, (Notice("assumed_encoding", message),)
    return text.lstrip("\ufeff"), ()


def is_binary(content: bytes) -> bool:
    """Whether the file starts with too many control characters to be text."""
    head = content[:1024]
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    return marked_encoding(content) is None and controls > len(head) / 20


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that the first bytes show, if they do."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of the first letters.
    even, odd = content[:32:2], content[1:32:2]
    if odd.count(0) >= 8 and 0 not in even:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) >= 8 and 0 not in odd else None


def _western(content: bytes) -> str:
    if not content.decode("utf-8", "ignore").isascii():
        return ""  # Part of it is UTF-8, which cp1252 would garble.
    text = content.decode("cp1252", "replace")
    return "" if _NOT_WESTERN.search(text) else text


def _undecodable(content: bytes, encoding: str | None, position: int) -> InputError:
    line = content.count(b"\n", 0, position) + 1
    start = content.rfind(b"\n", 0, position) + 1
    guess = None if encoding else charset_normalizer.from_bytes(content[start:][:_SAMPLE]).best()
    return InputError(
        f"Row {line} is not valid {encoding or 'UTF-8'} text. Save the file as UTF-8, or give its "
        f"`encoding`{f' (perhaps {guess.encoding})' if guess else ''}.",
        code="unknown_encoding",
        field="encoding",
    )
