"""What a job leaves blank: filled from a recipe table, from the shop's families or by an option."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from batchwright.files.formats.grid import as_text
from batchwright.files.jobs.job_columns import ColumnReader
from batchwright.files.jobs.side_tables import own_choices
from batchwright.files.tables import doubts
from batchwright.files.tables.headers import folded
from batchwright.files.tables.table import Table
from batchwright.files.tables.vocabulary import LOOK_ALIKES, STEP_FIELD_OF
from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.families import LOAD_FIELDS

Recipes = dict[str, dict[str, Any]]  # by family: its loads, and defaults for job fields
Members = Mapping[str, Sequence[str]]  # the machines that each name of a machine or group means


def match_recipes(table: Table, options: Mapping[str, Any], family_header: str | None) -> None:
    """Keyed by the column that the job list has too, else by its own family or first column."""
    matching, own = (
        table.matching,
        own_choices(table, {**options["columns"], "family": family_header}),
    )
    loads = {f: h for f in LOAD_FIELDS for h in table.headers if h.key == f.replace("_", "")}
    matching.match(
        own, [*(h.text for h in loads.values()), *options["ignore_columns"]], options["units"]
    )
    named = matching.columns.pop("id", None)
    matching.columns.setdefault("family", named or table.headers[:1])
    matching.columns |= {field: [header] for field, header in loads.items()}
    keys = [folded(as_text(cell)) for cell in table.cells(matching.columns["family"][0])]
    for header in matching.free if len(set(keys)) < len(keys) else ():
        if STEP_FIELD_OF.get(header.key) == "machines" or LOOK_ALIKES["machines"].search(
            " ".join(header.words)
        ):
            matching.columns.setdefault("machines", [header])
    wanted = "duration=" if "duration" not in matching.columns else "--unit duration="
    refuse([question for question in doubts.questions(matching) if wanted in question])
    if len(matching.columns) < 2:
        raise InputError("the recipe table has no column that a job could take, such as duration")


def read_recipes(reader: ColumnReader, members: Members) -> Recipes:
    """A recipe may have a row for each of its machines."""
    table = reader.table
    columns = {field: reader.read(field) for field in table.matching.columns}
    faults, places = table.faults() | reader.numbers.faults, table.places()
    rows: dict[str, list[int]] = {}
    for position, name in enumerate(names := columns.pop("family")):
        if name is None:
            faults[position, "family"] = "names no family"
        else:
            rows.setdefault(folded(name), []).append(position)
    recipes: Recipes = {}
    for first, *others in rows.values():
        recipe = recipes[names[first]] = dict[str, Any]()
        for position in (first, *others):
            row = {
                f: values[position] for f, values in columns.items() if values[position] is not None
            }
            if others and (
                not row.get("machines") or set(row["machines"]) & set(recipe.get("machines", ()))
            ):
                faults[others[0] if position == first else position, "family"] = (
                    f"repeats {shown(names[first])}"
                )
            elif others:
                row = _for_machines(row, members) | {
                    "machines": recipe.pop("machines", ()) + row["machines"]
                }
            for field, value in row.items():
                if recipe.setdefault(field, value) != value:
                    faults.setdefault(
                        (position, field), "differs from an earlier row of this recipe"
                    )
    refuse([f"{places(*place)}: {fault}" for place, fault in sorted(faults.items())])
    return recipes


def _for_machines(row: dict[str, Any], members: Members) -> dict[str, Any]:
    machines = [machine for name in row["machines"] for machine in members.get(name, [name])]
    own = {f"durations.{name}": row["duration"] for name in machines if "duration" in row}
    return own | {field: value for field, value in row.items() if field != "duration"}


def fill_by_label(columns: dict[str, Any], label: str, defaults: Recipes) -> list[str]:
    """From the defaults for each job's family or priority. Gives the fields that got a value."""
    spelt = {folded(name): entry for name, entry in defaults.items()}
    labels = columns.get(label) or []
    own = {name: spelt.get(folded(name or ""), {}) for name in (set(labels) if spelt else ())}
    fields = dict.fromkeys(f for entry in spelt.values() for f in entry if f not in LOAD_FIELDS)
    return [
        field for field in fields if fill(columns, field, [own[name].get(field) for name in labels])
    ]


def fill(columns: dict[str, Any], field: str, defaults: list[Any]) -> bool:
    own = columns.get(field)
    if isinstance(own, np.ndarray) or not defaults:
        return False
    pairs = list(zip(own or [None] * len(defaults), defaults, strict=True))
    if not any(value is None and default is not None for value, default in pairs):
        return False
    columns[field] = [default if value is None else value for value, default in pairs]
    return True
