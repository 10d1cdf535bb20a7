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
_COMMON_SIGNS = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "big5": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),
}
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
        raise InputError("this is not a text file; save the table as CSV, xlsx or ods")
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
        encoding = _guess_code_page(data[: data.find(b"\n", 1_000_000) + 1 or None])
    notice = "The file is not UTF-8 and was read as %s. If names look wrong, use --encoding."
    logging.getLogger("batchwright").warning(notice, encoding)
    return decode(data, encoding)


def _east_asian(data: bytes) -> str | None:
    """Short texts defeat statistics, but each of these encodings groups its common signs."""
    shares = {}
    for encoding, common in _COMMON_SIGNS.items():
        try:
            signs = {sign for sign in data.decode(encoding) if not sign.isascii()}
            codes = [sign.encode(encoding) for sign in signs]
        except UnicodeError:
            continue
        # An accented letter and the next can pass for a sign, but leave a plain second byte.
        if len(codes) > 1 and 3 * sum(code[-1] > 127 and len(code) > 1 for code in codes) >= len(
            codes
        ):
            shares[encoding] = sum(bool(common.fullmatch(code)) for code in codes) / len(codes)
    best = max(shares.values(), default=0)
    rivals = [encoding for encoding, share in shares.items() if share >= max(0.75, best - 0.05)]
    if "cp949" in rivals and len(set(data.decode("cp949")) - set(map(chr, range(128)))) >= 14:
        return "cp949"  # so much Chinese would not stay within the Korean rows by chance
    if len(rivals) > 1:
        raise _ambiguous(data, rivals)
    return rivals[0] if rivals else None


def _ambiguous(data: bytes, encodings: list[str]) -> InputError:
    samples = (re.findall(r"[^\x00-\x7f]+", data.decode(name))[0][:12] for name in encodings)
    choices = [f"--encoding {n} if it has {s!r}" for n, s in zip(encodings, samples, strict=True)]
    return InputError(
        f"the text's encoding is not evident; say {', or '.join(choices) or '--encoding NAME'}"
    )


def _guess_code_page(data: bytes) -> str:
    if encoding := _east_asian(data):
        return encoding
    for encoding in _WESTERN:
        if not _GARBLED.search(data.decode(encoding, "replace")):
            return encoding
    from charset_normalizer import from_bytes

    guess = from_bytes(data, cp_isolation=[_WESTERN[0], *_OTHERS]).best()
    if guess is None:
        raise _ambiguous(
            data, [name for name in _OTHERS if "\ufffd" not in data.decode(name, "replace")]
        )
    return guess.encoding
