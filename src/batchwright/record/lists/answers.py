"""Answers to an import's questions, which are keys of the shop file. A null takes one back."""

from collections.abc import Mapping
from typing import Any

from batchwright.model.notices import combined

Json = dict[str, Any]
_REPLACED = ("machines", "pins", "people")
_SETS = ("ignore_columns", "where", "keep_statuses", "skip_rows", "keep_rows")
_OF_SIDE_TABLES = ("routes.", "recipes.", "changeovers.", "people.")


def with_answers(earlier: Json, later: Json) -> Json:
    """Later answers replace those that they contradict. The nulls stay."""
    settings = combined([earlier, later]) | {key: later[key] for key in _REPLACED if key in later}
    old, new = earlier.get("columns") or {}, later.get("columns") or {}
    ignored = later.get("ignore_columns") or ()
    dropped = {key: None for key, header in old.items() if header in ignored and key not in new}
    if dropped:
        settings["columns"] = (settings["columns"] or {}) | dropped
    # A unit was given for a column, and does not pass on to the next one with that meaning.
    for key in (key for key, header in (new | dropped).items() if header != old.get(key, "")):
        meaning = key.partition(".")[2] if key.startswith(_OF_SIDE_TABLES) else key
        if meaning not in (later.get("units") or {}):
            settings["units"] = (settings.get("units") or {}) | {meaning: None}
    undone = {"ignore_columns": list(new.values()), "keep_rows": later.get("skip_rows") or ()}
    undone["skip_rows"] = later.get("keep_rows") or ()
    for key in (key for key in _SETS if settings.get(key)):
        settings[key] = [x for x in dict.fromkeys(settings[key]) if x not in undone.get(key, ())]
    return settings


def without_nulls(settings: Json) -> Json:
    """And without the tables of columns and units that this leaves empty."""
    found = {
        key: {name: item for name, item in value.items() if item is not None}
        if isinstance(value, Mapping)
        else value
        for key, value in settings.items()
        if value is not None
    }
    return {k: v for k, v in found.items() if v or k not in ("columns", "units", *_SETS)}
