"""Getting at a file's bytes, and at JSON, within the limits."""

import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from batchwright.files.grid import MOST_BYTES
from batchwright.model.errors import InputError, shown

PathLike: TypeAlias = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    """A file's content; `-` is standard input."""
    try:
        if os.fspath(path) == "-":
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif Path(path).stat().st_size <= MOST_BYTES:
            with Path(path).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        else:
            data = None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data is None or len(data) > MOST_BYTES:
        raise InputError(f"is larger than {MOST_BYTES // 10**6} MB, which is the limit")
    return data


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
        if not isinstance(source, str | os.PathLike):
            raise
        name = "standard input" if os.fspath(source) == "-" else os.fspath(source)
        raise InputError(f"{name}: {error}") from None
    finally:
        if was_collecting:
            gc.enable()
