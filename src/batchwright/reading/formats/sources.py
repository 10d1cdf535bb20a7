"""Getting at a file's bytes, and at JSON, within the limits."""

import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from batchwright.model.errors import InputError, advice, shown
from batchwright.reading.formats.grid import MOST_BYTES

PathLike: TypeAlias = str | os.PathLike[str]

# Those in which spreadsheets save text
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (*range(1250, 1258), 850, 874, 932, 949)),
    *("gb18030", "big5", "mac-roman"),
)


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def name_of(source: object) -> str:
    name = source if isinstance(source, str | os.PathLike) else None
    name = getattr(source, "name", None) if name is None and is_file(source) else name
    if not isinstance(name, str | os.PathLike):
        return ""
    text = os.fsencode(name).decode("utf-8", "replace")
    return "standard input" if text == "-" else text


def read_bytes(path: Any) -> bytes:
    """The content of a path or of an open file; `-` is standard input."""
    try:
        if not isinstance(path, str | os.PathLike):
            data = path.read(MOST_BYTES + 1)
            data = data.encode("utf-8") if isinstance(data, str) else data
        elif os.fspath(path) == "-":
            data = sys.stdin.buffer.read(MOST_BYTES + 1) if sys.stdin else b""
        elif Path(path).stat().st_size <= MOST_BYTES:
            with Path(path).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        else:
            data = None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data is None or len(data) > MOST_BYTES:
        raise InputError(f"is larger than {MOST_BYTES // 10**6} MB, which is the limit")
    return bytes(data)


def read_text(source: Any) -> str:
    return decode(read_bytes(source), None)[0]


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding."""
    import chardet

    encoding = (
        encoding
        or chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    )
    try:
        text = data.decode(encoding or "latin-1").lstrip("\ufeff").rstrip("\0\x1a")
    except LookupError:
        raise InputError(
            f"{advice('--encoding ', '')}{encoding}: there is no such text encoding"
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = advice("name it with --encoding", "name its encoding")
        raise InputError(f"line {line} is not {encoding} text; {remedy}") from None
    if not encoding or "\0" in text:
        raise InputError("this is not a text file; save the table as CSV, xlsx or ods")
    return text, encoding


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def parse_json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"the key {shown(max(keys[:1000], key=keys.count))} is given twice")
        return record

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Name the file in any error. Also pause the collector, which a million rows keep busy."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        if name := name_of(source):
            error.args = (f"{name}: {error}",)
        raise
    finally:
        if was_collecting:
            gc.enable()
