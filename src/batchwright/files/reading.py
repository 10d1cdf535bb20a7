"""`read`: any job list, plus the user's settings, to an instance."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from batchwright.files.assembling import Reading
from batchwright.model.exact import Number
from batchwright.model.instance import Instance
from batchwright.model.machines import Machine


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
    shop: Any = None,
    recipes: Any = None,
    duration: Number | timedelta | str | None = None,
    late_cost: Number | str | None = None,
    late_fee: Number | str | None = None,
    on_time: bool | None = None,
    min_load: Number | str | None = None,
    changeover: Number | timedelta | str | None = None,
    units: Mapping[str, str] | None = None,
    skip_rows: Iterable[int] = (),
    skip_hidden: bool | None = None,
    keep_rows: Iterable[int] = (),
    where: Iterable[str] = (),
    routes: Any = None,
    lot_size: int | None = None,
) -> Instance:
    """Read a table or a JSON instance from a path or an open file, a frame or a list of dicts.

    Arguments override the `shop` (a TOML or JSON file, or a dictionary), and that overrides the
    source. `columns` maps job fields to headers, and `where` has conditions such as "Status=Open".
    `recipes` and `routes` are further tables, or sheets' names. Notices go to the logger
    `batchwright`.
    """
    options = {name: value for name, value in locals().items() if name not in ("source", "shop")}
    return Reading(source, options, shop).instance()
