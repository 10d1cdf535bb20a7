"""What a job leaves blank: filled from a recipe table, from the shop's families or by an option."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from batchwright.files.formats.grid import Grid
from batchwright.files.jobs.job_columns import ColumnReader, folded
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.families import LOAD_FIELDS

Recipes = dict[str, dict[str, Any]]  # by family: its loads, and defaults for job fields


def recipe_table(grid: Grid, chosen: Mapping[str, str], family_header: str | None) -> Table:
    """Keyed by the column that the job list has too, else by its own family or first column."""
    table = Table(grid, chosen)
    matching, own = table.matching, dict[str, str]()
    for field, name in {**chosen, "family": family_header}.items():
        try:
            own |= {field: name} if name and matching.find(name, field) else {}
        except InputError:
            continue  # that column is in the job list alone
    loads = {f: h for f in LOAD_FIELDS for h in table.headers if h.key == f.replace("_", "")}
    matching.match(own, [header.text for header in loads.values()])
    named = matching.columns.pop("id", None)
    matching.columns.setdefault("family", named or table.headers[:1])
    matching.columns |= {field: [header] for field, header in loads.items()}
    if "duration" not in matching.columns:
        refuse([question for question in matching.questions if "duration=" in question])
    if len(matching.columns) < 2:
        raise InputError("the recipe table has no column that a job could take, such as duration")
    return table


def read_recipes(table: Table, like: ColumnReader) -> Recipes:
    numbers = table.cell_reader(like.numbers.chosen_mark)
    reader = replace(like, table=table, numbers=numbers)
    columns = {field: reader.read(field) for field in table.matching.columns}
    faults, places = table.faults() | numbers.faults, table.places()
    recipes: Recipes = {}
    seen = set()
    for position, name in enumerate(columns.pop("family")):
        if name is None or folded(name) in seen:
            faults[position, "family"] = f"repeats {shown(name)}" if name else "names no family"
            continue
        seen.add(folded(name))
        given = ((field, values[position]) for field, values in columns.items())
        recipes[name] = {field: value for field, value in given if value is not None}
    refuse([f"{places(*place)}: {fault}" for place, fault in sorted(faults.items())])
    return recipes


def fill_from_recipes(columns: dict[str, Any], count: int, recipes: Recipes) -> list[str]:
    """Gives the fields that got a value."""
    fields = dict.fromkeys(f for recipe in recipes.values() for f in recipe if f not in LOAD_FIELDS)
    families = columns.get("family") or [None] * count
    return [
        field
        for field in fields
        if fill(columns, field, [recipes.get(name, {}).get(field) for name in families])
    ]


def fill(columns: dict[str, Any], field: str, defaults: list[Any]) -> bool:
    own = columns.get(field)
    if isinstance(own, np.ndarray):
        return False
    pairs = list(zip(own or [None] * len(defaults), defaults, strict=True))
    if not any(value is None and default is not None for value, default in pairs):
        return False
    columns[field] = [default if value is None else value for value, default in pairs]
    return True
