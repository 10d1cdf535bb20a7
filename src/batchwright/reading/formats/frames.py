"""pandas and Polars frames, read without importing either, and lists of dictionaries."""

from collections.abc import Iterable, Mapping
from datetime import datetime, time
from functools import cache
from typing import Any

from batchwright.model.errors import InputError, shown
from batchwright.model.jobs import KEYED_FIELDS, refuse_too_many
from batchwright.model.rounding import from_single_precision
from batchwright.reading.formats.grid import Grid


def read_frame(frame: Any) -> Grid:
    if hasattr(frame, "collect") and not hasattr(frame, "isna"):
        frame = frame.collect()
    has_index = False
    if hasattr(frame, "iter_rows"):
        refuse_too_many(len(frame))
        columns = [column.to_list() for column in frame.get_columns()]
    elif hasattr(frame, "isna") and hasattr(frame, "columns"):
        refuse_too_many(len(frame))
        index = frame.index
        named = any(name is not None and name not in frame.columns for name in index.names)
        is_label = index.dtype.kind not in "iu" or index.is_unique
        is_default = index.tolist() == list(range(len(index)))
        if has_index := named or (index.names == [None] and is_label and not is_default):
            frame = frame.reset_index(names=None if named else "")
        # In pandas NaN is how a blank is spelt.
        columns = frame.astype(object).where(frame.notna(), None).to_numpy().T.tolist()
    elif isinstance(frame, Iterable) and not isinstance(frame, Mapping | bytes):
        return _read_records(list(frame))
    else:
        raise InputError(
            f"cannot read a {type(frame).__name__}; give a path, an open file, a data frame "
            f"or a list of dictionaries"
        )
    columns = list(map(_as_meant, columns, (str(kind).lower() for kind in frame.dtypes)))
    rows = [[str(name) for name in frame.columns], *zip(*columns, strict=True)]
    return Grid(rows, first_number=0, is_frame=True, has_index=has_index)


def _as_meant(cells: list[Any], kind: str) -> list[Any]:
    if kind.startswith(("float32", "float16")):
        meant = cache(from_single_precision)
        return [None if cell is None else meant(float(cell)) for cell in cells]
    # pandas has no type for dates, so a column of midnights is one.
    if kind.startswith("datetime64") and all(
        cell is None or (isinstance(cell, datetime) and cell.timetz() == time()) for cell in cells
    ):
        return [cell and cell.date() for cell in cells]
    return cells


def _read_records(records: list[Any]) -> Grid:
    refuse_too_many(len(records))
    rows = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise InputError(f"row {number}: {shown(record)} is not a dictionary")
        row = {str(key): None if cell != cell else cell for key, cell in record.items()}
        for name in KEYED_FIELDS:
            if isinstance(row.get(name), Mapping | None):
                row |= {f"{name}.{key}": cell for key, cell in (row.pop(name, None) or {}).items()}
        rows.append(row)
    headers = list(dict.fromkeys(key for row in rows for key in row)) or ["duration"]
    cells = ([row.get(key) for key in headers] for row in rows)
    return Grid([headers, *cells], first_number=0, is_frame=True)
