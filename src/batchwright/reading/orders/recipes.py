"""A recipe table as defaults by family, and columns as rows."""

from typing import Any

from batchwright.model.errors import shown
from batchwright.model.tabling import Faults, refuse_cells
from batchwright.reading.columns.reader import Columns
from batchwright.reading.shop.rules import Defaults
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Places
from batchwright.reading.values.labels import Members, machines_of


def row_of(columns: Columns, position: int) -> dict[str, Any]:
    return {f: values[position] for f, values in columns.items() if values[position] is not None}


def columns_of(rows: list[dict[str, Any]]) -> Columns:
    return {
        name: [row.get(name) for row in rows] for name in dict.fromkeys(n for r in rows for n in r)
    }


def read_recipes(columns: Columns, places: Places, members: Members) -> Defaults:
    """A recipe may have a row for each of its machines."""
    names, faults = columns.pop("family"), Faults()
    rows: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if name is None:
            faults[position, "family"] = "names no family"
        else:
            rows.setdefault(folded(name), []).append(position)
    recipes: Defaults = {}
    for first, *others in rows.values():
        recipe = recipes[names[first]] = dict[str, Any]()
        for position in (first, *others):
            row = row_of(columns, position)
            taken = set(row.get("machines", ())) & set(recipe.get("machines", ()))
            if others and (taken or not row.get("machines")):
                faults[max(position, others[0]), "family"] = f"repeats {shown(names[first])}"
            elif others:
                if (duration := row.pop("duration", None)) is not None:
                    row |= {
                        f"durations.{m}": duration for m in machines_of(row["machines"], members)
                    }
                row["machines"] = recipe.pop("machines", ()) + row["machines"]
            for field, value in row.items():
                if recipe.setdefault(field, value) != value:
                    faults.setdefault(
                        (position, field), "differs from an earlier row of this recipe"
                    )
    refuse_cells(faults, places)
    return recipes


def by_folded_name(*layers: Defaults) -> Defaults:
    """The first layer wins."""
    merged: Defaults = {}
    for name, entry in (pair for layer in layers for pair in layer.items()):
        merged[folded(name)] = entry | merged.get(folded(name), {})
    return merged
