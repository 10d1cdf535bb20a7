"""`read`: any job list, plus the user's settings, to an instance."""

import os
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import partial
from typing import Any

from batchwright.files.cells import CellReader
from batchwright.files.decoding import decode
from batchwright.files.delimited import read_delimited
from batchwright.files.frames import read_frame
from batchwright.files.grid import Grid
from batchwright.files.headers import likeness
from batchwright.files.sources import parse_json, read_bytes, reading
from batchwright.files.tables import Table
from batchwright.files.times import evident_order, looks_like_date, parse_date
from batchwright.model.clock import time_unit_named
from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import Number
from batchwright.model.instance import Instance, Machine

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read(
    source: Any,
    capacity: Number | str | None = None,
    *,
    machines: Iterable[Machine | Mapping[str, Any]] | None = None,
    setup: Number | timedelta | str | None = None,
    time_cost: Number | str | None = None,
    horizon: Number | date | timedelta | str | None = None,
    start: date | str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Iterable[str] = (),
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a CSV, TSV, xlsx or JSON file, or a pandas or Polars frame. Arguments override the file.

    `columns` maps job fields to headers. Notices go to the logger `batchwright`.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(unknown("date order", date_order, ("dmy", "mdy")))
    if decimal not in _MARKS:
        raise InputError(unknown("decimal mark", decimal, ("point", "comma")))
    chosen = dict(columns or {})
    ignored = [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns
    with reading(source):
        content = _content(source, None if sheet is None else str(sheet), encoding, chosen)
        table = Table(content, chosen, ignored) if isinstance(content, Grid) else None
    data: dict[str, Any] = {} if isinstance(content, Grid) else content

    releases = table.columns.get("release", []) if table else []
    reader = CellReader(time_unit_named(time_unit or data.get("time_unit") or "hours"))
    reader.date_order, reader.unit_is_chosen = date_order, time_unit is not None
    if date_order is None and any(
        map(looks_like_date, [start, horizon, *releases[:1000], *releases[-9:]])
    ):
        reader.date_order = evident_order([start, horizon, *releases])
    start = data.get("start") if start is None else start
    reader.start = None if start is None else _option("start", parse_date, start, reader.date_order)
    if table and isinstance(content, Grid):
        reader.chosen_mark, reader.dot_is_decimal = _MARKS[decimal], content.dot_is_decimal
        with reading(source):
            data["jobs"] = table.jobs(reader)

    reader.dot_is_decimal = True
    if capacity is not None or machines is not None:
        data |= {"capacity": capacity, "machines": machines}
    if setup is not None:
        data["setup"] = _option("setup", reader.span, setup, reader.time_unit)
    if looks_like_date(horizon):
        moment = _option("horizon", parse_date, horizon, reader.date_order)
        data["horizon"] = _option("horizon", reader.since_start, moment)
        if data["horizon"] < 0:
            raise InputError(f"horizon: {horizon} is before the start, {reader.start}")
    elif horizon is not None:
        data["horizon"] = _option("horizon", reader.span, horizon, reader.time_unit)
    data |= {"start": reader.start, "time_unit": reader.time_unit}
    with reading(None if table else source):
        return Instance.from_dict(data | ({} if time_cost is None else {"time_cost": time_cost}))


def _option(name: str, parse: Any, *arguments: object) -> Any:
    try:
        return parse(*arguments)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def _content(
    source: Any, sheet: str | None, encoding: str | None, chosen: Mapping[str, str]
) -> Grid | dict[str, Any]:
    """The content decides the format, since names of files often lie."""
    if not isinstance(source, str | os.PathLike):
        return read_frame(source)
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        from batchwright.files.workbooks import read_workbook

        return read_workbook(data, sheet, partial(likeness, chosen=chosen))
    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old or a password-protected workbook; save it as plain xlsx")
    if sheet is not None:
        raise InputError("--sheet is for xlsx workbooks, and this is none")
    text = decode(data, encoding)
    opening = "".join(text[:10_000].split())[:2]
    if opening[:1] == "{" or opening in ("[{", "[]", "[[") or str(source).lower().endswith(".json"):
        parsed = parse_json(text)
        return parsed if isinstance(parsed, dict) else {"jobs": parsed}
    return read_delimited(text, partial(likeness, chosen=chosen))
