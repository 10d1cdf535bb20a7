"""Which orders of a list go into which others."""

import re
from collections import defaultdict
from difflib import get_close_matches
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.reading.formats.grid import as_text
from batchwright.reading.orders.draft import Draft
from batchwright.reading.tables.headers import folded

_MOST_ASKED = 20


class Part(NamedTuple):
    order: str
    position: int  # of its row in the list
    needed_at: str | None


Parts = dict[str, list[Part]]  # by the order that waits for them


def parts_of(draft: Draft) -> Parts:
    """A name may be that of an order on several lines, or of a row that is left out."""
    if not draft.columns.keys() & {"parent", "after"}:
        return {}
    names, parts, orders = draft.names(), Parts(), _Orders(draft)
    for at, (parent, step, after) in enumerate(
        zip(*map(draft.cells, ("parent", "needed_at", "after")), strict=True)
    ):
        for whole in orders.named(parent, "parent", at):
            parts.setdefault(names[whole], []).append(
                Part(names[at], draft.rows[at], str(step or "") or None)
            )
        for part in orders.named(after, "after", at):
            parts.setdefault(names[at], []).append(Part(names[part], draft.rows[part], None))
    draft.findings.stop_if_asked()
    draft.columns.pop("after", None)
    return parts


class _Orders:
    def __init__(self, draft: Draft) -> None:
        self._draft, table, self._asked = draft, draft.table, set[str]()
        self._positions: dict[str, list[int]] = defaultdict(list)
        self._spelling: dict[str, str] = {}
        for column in table.fates.used.get("id", [])[:1]:
            for index in table.all_rows:
                name = as_text(table.cell(index, column))
                self._spelling[folded(name)] = name
            for at, (row, name) in enumerate(zip(draft.rows, draft.names(), strict=True)):
                for key in {folded(name), folded(as_text(column.cells[row]))}:
                    self._positions[key].append(at)

    def named(self, cell: object, meaning: str, own: int) -> list[int]:
        """An ERP gives an order that goes into no other as its own parent."""
        if cell is None:
            return []
        text = str(cell)
        names = [text] if folded(text) in self._spelling else re.split("[,;]", text)
        found = []
        for name in (self._draft.findings.meant(name.strip()) for name in names if name.strip()):
            if folded(name) in self._positions:
                found += self._positions[folded(name)] * (own not in self._positions[folded(name)])
            elif (
                folded(name) not in self._spelling
                and folded(name) not in self._draft.findings.aliases
            ):
                self._ask(name, meaning, own)
        return found

    def _ask(self, name: str, meaning: str, own: int) -> None:
        if name in self._asked or len(self._asked) >= _MOST_ASKED:
            return
        self._asked.add(name)
        draft = self._draft
        others = {folded(other): other for at, other in enumerate(draft.names()) if at != own}
        near = [others[key] for key in get_close_matches(folded(name), others, 1, 0.5)]
        draft.findings.ask(
            "unknown order",
            f"{draft.places(draft.rows[own], meaning)}: the list has no order {shown(name)}.",
            *(Choice(f"it is {shown(other)}", {"aliases": {name: other}}) for other in near),
            Choice("it is not planned here", {"aliases": {name: name}}),
            table=draft.table.name,
        )


def free_parts_of_rejectable(draft: Draft, parts: Parts) -> None:
    """A part with no penalty can be left out for nothing, if all that it goes into can be."""
    if not parts or "penalty" not in draft.columns or "parent" not in draft.columns:
        return
    penalty, wholes = (
        dict(zip(draft.names(), draft.columns["penalty"], strict=True)),
        defaultdict(list),
    )
    has_parent = {
        name for name, own in zip(draft.names(), draft.columns["parent"], strict=True) if own
    }
    for whole, own in parts.items():
        for part in own:
            wholes[part.order].append(whole)
    try:
        order = list(TopologicalSorter(wholes).static_order())
    except CycleError:  # which the instance names
        return
    for name in (name for name in order if penalty[name] is None and name in has_parent):
        if wholes.get(name) and all(penalty[whole] is not None for whole in wholes[name]):
            penalty[name] = Fraction()
    draft.columns["penalty"] = list(penalty.values())
