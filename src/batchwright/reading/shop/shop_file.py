"""The shop file: TOML or JSON that holds any of the options, and the rules that have none."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.reading.formats.sources import decode, parse_json, read_bytes, reading
from batchwright.reading.options import KEYS, LISTS, Options

# By the type that pydantic missed
_WANTED = {
    "dict": "a table of names and values",
    "list": "a list",
    "bool": "true or false",
    "string": "text",
    "int": "a whole number",
}
_TYPED = (*LISTS, "on_time", "skip_hidden", "keep_hidden")  # the rest is read as cells are
OF_THE_LIST = ("recipes", "routes", "changeovers")  # the tables that are read with the orders
TABLE_KEYS = (*OF_THE_LIST, "people")


@dataclass(frozen=True, kw_only=True)
class _ShopFile(Options):
    """In a file, a further table is named and not given."""

    __pydantic_config__: ClassVar = {"coerce_numbers_to_str": True}
    recipes: str | None = None
    routes: str | None = None
    changeovers: list[Any] | str | None = None
    people: list[Any] | str | None = None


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
    from pydantic import ValidationError

    shop = {str(key).replace("-", "_"): v for key, v in given.items() if v is not None}
    refuse([unknown("key", key, KEYS) for key in shop if key not in KEYS])
    shop |= {key: [shop[key]] for key in LISTS if isinstance(shop.get(key), str)}
    shop |= {
        key: flattened(shop[key])
        for key in ("columns", "units")
        if isinstance(shop.get(key), Mapping)
    }
    try:  # a null within a table takes an answer back
        checked = _model().validate_python(_without_nulls(shop))
    except ValidationError as error:
        refuse(list(map(_fault, error.errors())))
    return shop | {key: getattr(checked, key) for key in shop.keys() & _TYPED}


@cache
def _model() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(_ShopFile)


def _fault(error: Any) -> str:
    key, *within = error["loc"]
    if key in ("changeovers", "people"):
        return f"{key} must be a file's name, or a list of tables, each under [[{key}]]"
    wanted = _WANTED.get(error["type"].partition("_")[0], "of another kind")
    wanted += f" of tables, each under [[{key}]]" * (key in ("machines", "pins"))
    return f"{'an entry of ' * bool(within)}{key} must be {wanted}, not {shown(error['input'])}"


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
