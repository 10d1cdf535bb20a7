"""What an order leaves blank: filled from its priority, its recipe, its family or the shop."""

from typing import Any

import numpy as np

from batchwright.model.errors import unknown
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.provenance import Source
from batchwright.reading.columns.reader import Columns
from batchwright.reading.orders.draft import Draft
from batchwright.reading.orders.families import ask_about_near_families, stated_families
from batchwright.reading.orders.layouts import Routing
from batchwright.reading.orders.prices import LATENESS
from batchwright.reading.orders.recipes import by_folded_name
from batchwright.reading.shop.rules import Defaults
from batchwright.reading.tables.headers import folded


def settle_families(draft: Draft, routing: Routing | None) -> None:
    """Temper, temper and TEMPER are one family, spelt as at first."""
    columns, rules, findings = draft.columns, draft.rules, draft.findings
    own = list(dict.fromkeys(columns.get("family", ())))
    steps = [step.fields for route in (routing or {}).values() for step in route]
    present = [*own, *(step.get("family") for step in (*steps, *rules.steps.values()))]
    for stated in (draft.recipes, stated_families(rules.settings)):
        ask_about_near_families(stated, present, findings)
    first: dict[str, str] = {}
    for name in filter(None, dict.fromkeys([*rules.families, *present])):
        draft.spelling[name] = first.setdefault(folded(name), name)
    if any(name and draft.spelling[name] != name for name in own):
        columns["family"] = [name and draft.spelling[name] for name in columns["family"]]
    if None in own and any(own) and not draft.scene.routed:
        place = draft.places(columns["family"].index(None), "family")
        text = f"A blank family counts as a family of its own, first at {place}."
        findings.tell("blank family", text)


def fill_by_labels(draft: Draft) -> None:
    priorities, known = draft.rules.priorities, by_folded_name(draft.rules.priorities)
    given = dict.fromkeys(draft.columns.get("priority", ()))
    if strays := [name for name in given if name and folded(name) not in known]:
        draft.findings.ask_about_near_names("priority", strays, priorities)
        text = "A priority has no effect without its [priorities] table in the shop file"
        draft.findings.tell("priority", f"{text}: {unknown('priority', strays[0], priorities)}")
    _fill_by_label(draft, "priority", priorities, "the priorities")
    _fill_by_label(draft, "family", draft.recipes, "the recipes")
    _fill_by_label(draft, "family", draft.rules.families, "the shop's families")


def _fill_by_label(draft: Draft, label: str, defaults: Defaults, origin: str) -> None:
    spelt, labels = by_folded_name(defaults), draft.columns.get(label) or []
    own = {name: spelt.get(folded(name or ""), {}) for name in (set(labels) if spelt else ())}
    for name in dict.fromkeys(name for entry in spelt.values() for name in entry):
        if name not in LOAD_FIELDS and fill(
            draft.columns, name, [own[n].get(name) for n in labels]
        ):
            _note_source(draft, name, origin)


def fill_by_options(draft: Draft) -> None:
    """Prices of lateness are for orders with a due date, and a duration for those with no time."""
    columns, routes = draft.columns, draft.routes or [None] * len(draft.rows)
    times = [own for name, own in columns.items() if name.startswith(("durations.", "run_time"))]
    for name, value in draft.rules.general.items():
        if name in LATENESS:
            defaults = [None if due is None else value for due in draft.cells("due")]
        else:
            rows = zip(routes, *times, strict=True)
            defaults = [value if all(cell is None for cell in row) else None for row in rows]
        if fill(columns, name, defaults):
            _note_source(draft, name, "the shop's settings")


def fill(columns: Columns, name: str, defaults: list[Any]) -> bool:
    """Gives whether any blank got a value."""
    own = columns.get(name)
    if isinstance(own, np.ndarray) or not defaults:
        return False
    pairs = list(zip(own or [None] * len(defaults), defaults, strict=True))
    if not any(value is None and default is not None for value, default in pairs):
        return False
    columns[name] = [default if value is None else value for value, default in pairs]
    return True


def _note_source(draft: Draft, name: str, origin: str) -> None:
    sources = draft.reader.sources
    own = sources.get(name)
    sources[name] = own._replace(origin=f"{own.origin}, else {origin}") if own else Source(origin)
