"""From bytes to text."""

import codecs
import logging
import re

from batchwright.model.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"]
# Signs that a western code page is the wrong one: stray symbols, or capitals inside a word.
_GARBLED = re.compile(
    r"[^\x00-\x7fÀ-ÿ€£¥°µ²³§®©±¼½¾«»–—‘’“”„…•\xa0]|[À-ÿ]{4}|[a-z][À-ÖØ-Þ]"
    r"|[a-z][„”“•…–—÷§£¥³¼½¾±][a-z]|£[a-zà-ÿ]"
)


def decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data)
    except LookupError:
        raise InputError(f"--encoding {encoding}: there is no such text encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {encoding} text; name it with --encoding") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is not a text file; save the table as CSV or xlsx")
    return text


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _guess_code_page(data[:1_000_000])
    notice = "The file is not UTF-8 and was read as %s. If names look wrong, use --encoding."
    logging.getLogger("batchwright").warning(notice, encoding)
    return decode(data, encoding)


def _guess_code_page(data: bytes) -> str:
    for encoding in _WESTERN:
        if not _GARBLED.search(data.decode(encoding, "replace")):
            return encoding
    from charset_normalizer import from_bytes

    guess = from_bytes(data, cp_isolation=[_WESTERN[0], *_OTHERS]).best()
    if guess is None:
        raise InputError("the text is in an unknown encoding; name it with --encoding")
    return guess.encoding
