"""Writing a file whole or not at all, and tables as CSV."""

import csv
import io
import os
import re
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from batchwright.model.errors import InputError
from batchwright.reading.formats.delimited import FORMULA
from batchwright.reading.formats.sources import PathLike

_NUMBER = re.compile(r"[-+]?[\d.,]+")


def check_output(path: PathLike, formats: Collection[str], inputs: Iterable[PathLike] = ()) -> str:
    """Refuse a path that could not or must not be written; returns its extension."""
    target = Path(path)
    if target.suffix.lower() not in formats:
        raise InputError(f"{path}: the name must end in one of {', '.join(formats)}")
    try:
        if target.exists():
            if any(Path(source).exists() and target.samefile(source) for source in inputs):
                raise InputError(f"{path} is the input; choose another name for the output")
            if not target.is_file() or not os.access(target, os.W_OK):
                raise InputError(f"{path} cannot be written: it is read-only, or not a file")
        if not os.access(target.resolve().parent, os.W_OK):
            raise InputError(f"{path} cannot be written: its folder is missing or read-only")
    except OSError as error:
        raise _unwritable(path, error) from None
    return target.suffix.lower()


def save(path: PathLike, write: Callable[[Path], object]) -> None:
    """Have `write` fill a file beside the target, then put that in its place."""
    target = Path(path).resolve()
    draft = _beside(target)
    try:
        write(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: PathLike, error: OSError) -> InputError:
    held = isinstance(error, PermissionError) and os.path.lexists(path)
    advice = ". If another program has it open, close the file" * held
    return InputError(f"{path} cannot be written: {error.strerror or error}{advice}")


def save_text(path: PathLike, text: str | Iterable[str]) -> None:
    def write(draft: Path) -> None:
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines([text] if isinstance(text, str) else text)

    save(path, write)


def _beside(target: Path) -> Path:
    return target.with_name(f".batchwright-{secrets.token_hex(4)}{target.suffix.lower()}")


def csv_text(columns: Mapping[str, Sequence[Any]], separator: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def defused(values: Iterable[Any]) -> list[Any]:
        return [
            f"'{value}"
            if isinstance(value, str) and FORMULA.match(value) and not _NUMBER.fullmatch(value)
            else value
            for value in values
        ]

    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator)
    writer.writerow(defused(columns))
    writer.writerows(zip(*map(defused, columns.values()), strict=True))
    text = out.getvalue()
    # Excel needs the mark to recognise UTF-8.
    return text if text.isascii() else "\ufeff" + text
