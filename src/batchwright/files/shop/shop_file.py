"""The shop file: TOML or JSON that holds any of the options, and the rules that have none."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date, time
from pathlib import Path
from typing import Any

from batchwright.files.formats.decoding import decode
from batchwright.files.formats.sources import parse_json, read_bytes, reading
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.instance import SETTINGS

JOB_DEFAULTS = ("duration", "late_cost", "late_fee")
READING = ("columns", "ignore_columns", "units", "sheet", "date_order", "decimal", "encoding")
KEYS = (
    *SETTINGS,
    *JOB_DEFAULTS,
    "min_load",
    "changeover",
    *READING,
    "skip_rows",
    "skip_hidden",
    "keep_rows",
    "where",
    "recipes",
    "routes",
    "lot_size",
    "priorities",
    "steps",
    "groups",
)
_ALIASES = {
    "column": "columns",
    "ignore_column": "ignore_columns",
    "unit": "units",
    "skip_row": "skip_rows",
    "keep_row": "keep_rows",
}
_SHAPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(
        ("columns", "units", "families", "priorities", "steps", "groups", "tools"),
        (Mapping, "a table of names and values"),
    ),
    **dict.fromkeys(
        ("machines", "changeovers", "pins"), (list | tuple, "a list of tables, each under [[{}]]")
    ),
    **dict.fromkeys(
        ("ignore_columns", "skip_rows", "keep_rows", "where"), (list | tuple, "a list")
    ),
    **dict.fromkeys(("on_time", "skip_hidden"), (bool, "true or false")),
    **dict.fromkeys(
        ("date_order", "decimal", "encoding", "recipes", "routes", "time_unit"), (str, "text")
    ),
}


def load_shop(source: Any) -> dict[str, Any]:
    """From a path, an open file or a dictionary. A path in a file counts from that file."""
    if isinstance(source, Mapping):
        return _checked(source)
    with reading(source):
        text = decode(read_bytes(source), None)
        shop = _checked(parse_json(text) if text.lstrip()[:1] == "{" else _parse_toml(text))
    for key in shop.keys() & {"recipes", "routes"} if isinstance(source, str | Path) else ():
        beside = Path(source).parent / shop[key]
        shop[key] = str(beside) if beside.suffix else shop[key]
    return shop


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        hint = "; text such as 30 min needs quotation marks" * bool(
            re.search("Invalid value|Expected newline", cause)
        )
        raise InputError(f"{place.rstrip(')')}: not valid TOML ({cause}){hint}") from None
    except (RecursionError, ValueError):
        raise InputError("the TOML is nested too deeply, or a number has too many digits") from None


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    shop = {
        _ALIASES.get(k := str(key).replace("-", "_"), k): v
        for key, v in given.items()
        if v is not None
    }
    refuse([unknown("key", key, KEYS) for key in shop if key not in KEYS])
    shop |= {
        key: [shop[key]] for key in ("ignore_columns", "where") if isinstance(shop.get(key), str)
    }
    refuse([
        f"{key} must be {what.format(key)}, not {shown(shop[key])}"
        for key, (shape, what) in _SHAPES.items()
        if key in shop and not isinstance(shop[key], shape)
    ])  # fmt: skip
    return shop | {key: flattened(shop[key]) for key in ("columns", "units") if key in shop}


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads the key uses.ports as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = value.items() if isinstance(value, Mapping) else ()
        flat |= {f"{name}.{key}": item for key, item in inner} if inner else {str(name): value}
    return flat


def shop_text(shop: Mapping[str, Any]) -> str:
    """As TOML."""
    import tomli_w

    return tomli_w.dumps(_without_nulls(_checked(shop)))


def _without_nulls(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_without_nulls(item) for item in value if item is not None]
    return value


def in_json_types(value: Any) -> Any:
    """TOML's dates and times become the text that means the same."""
    if isinstance(value, Mapping):
        return {key: in_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(in_json_types, value))
    return str(value) if isinstance(value, date | time) else value
