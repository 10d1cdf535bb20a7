"""The shop file: TOML or JSON that holds any of the options, and the rules that have none."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date, time
from pathlib import Path
from typing import Any

from batchwright.files.formats.sources import decode, parse_json, read_bytes, reading
from batchwright.files.options import KEYS
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.notices import OF_ONE_LIST

_ALIASES = {
    "column": "columns",
    "ignore_column": "ignore_columns",
    "unit": "units",
    "skip_row": "skip_rows",
    "keep_row": "keep_rows",
}
_LISTS = ("ignore_columns", "where", "keep_statuses", "sheet_columns")
_OF_THE_SHOP = ("families", "priorities", "steps", "groups", "tools", "shifts")
_TABLES = ("columns", "units", "aliases", *_OF_THE_SHOP)
_SHAPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(_TABLES, (Mapping, "a table of names and values")),
    **dict.fromkeys(("machines", "pins"), (list | tuple, "a list of tables, each under [[{}]]")),
    "changeovers": (list | tuple | str, "a file's name, or a list of tables, each under [[{}]]"),
    **dict.fromkeys((*_LISTS, "skip_rows", "keep_rows"), (list | tuple, "a list")),
    **dict.fromkeys(("on_time", "skip_hidden", "keep_hidden"), (bool, "true or false")),
    **dict.fromkeys(
        ("date_order", "decimal", "encoding", "recipes", "routes", "time_unit", "time_zone"),
        (str, "text"),
    ),
}
TABLE_KEYS = ("recipes", "routes", "changeovers")


def load_shop(source: Any) -> dict[str, Any]:
    """From a path, an open file or a dictionary. A path in a file counts from that file."""
    if isinstance(source, Mapping):
        return _checked(source)
    with reading(source):
        text = decode(read_bytes(source), None)[0]
        shop = _checked(parse_json(text) if text.lstrip()[:1] == "{" else _parse_toml(text))
    for key in TABLE_KEYS if isinstance(source, str | Path) else ():
        if isinstance(shop.get(key), str) and Path(shop[key]).suffix:
            shop[key] = str(Path(source).parent / shop[key])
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
    shop |= {key: [shop[key]] for key in _LISTS if isinstance(shop.get(key), str)}
    refuse([
        f"{key} must be {what.format(key)}, not {shown(shop[key])}"
        for key, (shape, what) in _SHAPES.items()
        if key in shop and not isinstance(shop[key], shape)
    ])  # fmt: skip
    refuse([
        f"{key} must list {what}, not {shown(item)}"
        for keys, what in ((_LISTS, "names"), (OF_ONE_LIST, "numbers of rows"))
        for key in keys
        for item in shop.get(key, ())
        if not isinstance(item, str | int | float)
    ])  # fmt: skip
    shop |= {key: list(map(str, shop[key])) for key in _LISTS if key in shop}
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
