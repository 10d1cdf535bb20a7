"""From each layout to the steps of each order, as they are stated."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from batchwright.model.errors import advice, refuse, unknown
from batchwright.model.job_records import MOST_STEPS_A_ROUTE
from batchwright.model.tabling import Faults, refuse_cells
from batchwright.reading.columns.reader import Columns
from batchwright.reading.findings import Findings
from batchwright.reading.orders.recipes import row_of
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Places
from batchwright.reading.values.numerals import rough_number

Fields = dict[str, Any]  # flat, and without blanks
_ARROWS = r"\s*(?:-+>|=>|>|→|»)\s*"
# In a list with a row for each step: what all rows of an order share, and what any may give
_ALIKE = ("quantity", "penalty", "late_cost", "late_fee")
_PROGRESS = ("next_step", "last_step")
_LINKS = ("parent", "needed_at", "after")
_OF_THE_ORDER = (*_ALIKE, *_PROGRESS, *_LINKS, "id", "release", "due", "total_size", "priority")


class StepRow(NamedTuple):
    fields: Fields
    places: Places
    position: int
    column: str = ""  # the one cell from which all of it comes
    alternatives: tuple[Fields, ...] = ()  # further rows, for other machines

    def place(self, name: str) -> str:
        return self.places(self.position, self.column or name)


Route = list[StepRow]
Routing = Mapping[str, Route]  # by part


def _in_sequence(rows: Route, faults: list[str]) -> Route:
    """Rows with one number and different machines are one step."""
    if len(rows) > MOST_STEPS_A_ROUTE:
        faults.append(f"{rows[-1].place('')}: a route may have at most {MOST_STEPS_A_ROUTE} steps")
    if faults[100:] or not any("sequence" in row.fields for row in rows):
        return rows
    steps: dict[float, StepRow] = {}
    for row in rows:
        if (number := rough_number(row.fields.get("sequence", ""))) < 0:
            faults.append(
                f"{row.place('sequence')}: must be a number, as in the route's other rows"
            )
        elif (step := steps.setdefault(number, row)) is not row:
            places = [own.get("machines") for own in (step.fields, *step.alternatives, row.fields)]
            names = {folded(own.get("step", "")) for own in (step.fields, row.fields)} - {""}
            if None in places or len(set(places)) < len(places) or len(names) > 1:
                means = advice("--where", "a condition on the rows")
                fault = f"repeats the number of {step.place('')}; {means} can choose among routings"
                faults.append(f"{row.place('sequence')}: {fault}")
            steps[number] = step._replace(alternatives=(*step.alternatives, row.fields))
    return [steps[number] for number in sorted(steps)]


def _by_key(columns: Columns, key: str, places: Places, noun: str) -> dict[str, Route]:
    rows, spelling, blanks = defaultdict(list), dict[str, str](), Faults()
    for position, name in enumerate(columns[key]):
        fields = row_of(columns, position)
        if name is None:
            blanks[position, key] = f"names no {noun}"
        elif len(fields) > 1:
            rows[spelling.setdefault(folded(name), name)].append(StepRow(fields, places, position))
    refuse_cells(blanks, places)
    faults: list[str] = []
    routes = {name: _in_sequence(own, faults) for name, own in rows.items()}
    refuse(faults)
    return routes


def read_routing(columns: Columns, places: Places) -> dict[str, Route]:
    return _by_key(columns, "route", places, "part")


def by_part(
    columns: Columns, routes: Routing, faults: Faults, findings: Findings
) -> list[Route | None]:
    """An order whose part has no route is a plain job, if it has a duration of its own."""
    spelt, parts = {folded(name): route for name, route in routes.items()}, columns["route"]
    strays = [part for part in dict.fromkeys(parts) if part and folded(part) not in spelt]
    findings.ask_about_near_names("part", strays, routes)
    durations = columns.get("duration", [None] * len(parts))
    for position, part in enumerate(parts if strays else ()):
        if part and folded(part) not in spelt and durations[position] is None and len(faults) < 100:
            faults[position, "route"] = f"has no route: {unknown('part', part, routes)}"
    return [spelt.get(folded(part or "")) for part in parts]


def by_row(columns: Columns, places: Places) -> tuple[list[int], list[Fields], list[Route | None]]:
    """Each order's first row, its fields and its route. It is due when its last step is."""
    firsts, orders, routes, faults = [], [], list[Route | None](), []
    for route in _by_key(columns, "id", places, "order").values():
        order: Fields = {}
        for step in route:
            for name, value in step.fields.items():
                if name == "due" or (name in (*_OF_THE_ORDER, "size") and name not in order):
                    order[name] = value
                elif name in _ALIKE and order[name] != value:
                    faults.append(f"{step.place(name)}: differs from an earlier row of this order")
        if left := [s.fields["open_quantity"] for s in route if "open_quantity" in s.fields]:
            order.setdefault("quantity", max(left))
        firsts.append(min(step.position for step in route))
        orders.append(order)
        own = ({n: v for n, v in s.fields.items() if n not in _OF_THE_ORDER} for s in route)
        routes.append(
            [step._replace(fields=fields) for step, fields in zip(route, own, strict=True)]
        )
    refuse(faults)
    return firsts, orders, routes


def by_cell(
    columns: Columns, places: Places, known: Collection[str], findings: Findings
) -> list[Route | None]:
    """As in Wash > Harden, or WASH/HARDEN/. `known` has the steps' names, folded."""
    routes: list[Route | None] = []
    for position, text in enumerate(cell or "" for cell in columns["route"]):
        marks = _ARROWS if re.search(_ARROWS, text) else r"\s*[/,;|+]\s*|\s+-\s+"
        names = [text] if folded(text) in known else filter(None, re.split(marks, text))
        steps = [
            StepRow({"step": findings.meant(name)}, places, position, "route") for name in names
        ]
        routes.append(steps or None)
    return routes


def by_column(columns: Columns, places: Places) -> list[Route | None]:
    times = {name: values for name, values in columns.items() if name.startswith("steps.")}
    return [
        [
            StepRow({"step": name.removeprefix("steps."), "duration": time}, places, position, name)
            for name, time in row_of(times, position).items()
        ]
        or None
        for position in range(len(places.rows))
    ]
