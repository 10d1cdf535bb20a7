"""From each layout to the steps of each order, as they are stated."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from batchwright.files.jobs.job_columns import ColumnReader
from batchwright.files.routes.matching import OF_A_ROW
from batchwright.files.tables.headers import folded
from batchwright.files.values.numerals import rough_number
from batchwright.model.errors import refuse, shown, unknown
from batchwright.model.job_records import MOST_STEPS_A_ROUTE
from batchwright.model.jobs import Locate
from batchwright.model.tabling import Faults

Columns = dict[str, Any]
_ARROWS = r"\s*(?:-+>|=>|>|→|»)\s*"


class StepRow(NamedTuple):
    fields: dict[str, Any]  # flat, and without blanks
    place: Callable[[str], str]  # of one of them


Route = list[StepRow]


class Order(NamedTuple):
    position: int  # of its row in the list
    fields: dict[str, Any]
    route: Route | None


def row_of(columns: Columns, position: int) -> dict[str, Any]:
    return {f: values[position] for f, values in columns.items() if values[position] is not None}


def _placed(fields: dict[str, Any], places: Locate, position: int, prefix: str = "") -> StepRow:
    def place(name: str) -> str:
        return prefix + places(position, name)

    return StepRow(fields, place)


def _in_sequence(route: Route) -> list[str]:
    """Sorts it, and gives its faults."""
    if len(route) > MOST_STEPS_A_ROUTE:
        return [f"{route[-1].place('')}: a route may have at most {MOST_STEPS_A_ROUTE} steps"]
    faults, seen = [], dict[float, StepRow]()
    for step in route if any("sequence" in step.fields for step in route) else ():
        if (number := rough_number(step.fields.get("sequence", ""))) < 0:
            faults.append(
                f"{step.place('sequence')}: must be a number, as in the route's other rows"
            )
        elif seen.setdefault(number, step) is not step:
            faults.append(
                f"{step.place('sequence')}: repeats the number of {seen[number].place('')}"
            )
    route.sort(key=lambda step: rough_number(step.fields.get("sequence", 0)))
    return faults


def read_routing(reader: ColumnReader, name: str) -> dict[str, Route]:
    """By part. A blank part is that of the row above."""
    table = reader.table
    columns = {field: reader.read(field) for field in table.matching.columns}
    places, routes, spelling = table.places(), dict[str, Route](), dict[str, str]()
    part, faults = None, table.faults() | reader.numbers.faults
    for position, own in enumerate(columns.pop("route")):
        if (part := own or part) is None:
            faults[position, "route"] = "names no part"
        elif fields := row_of(columns, position):
            step = _placed(fields, places, position, f"{name}, ")
            routes.setdefault(spelling.setdefault(folded(part), part), []).append(step)
    refuse([f"{name}, {places(*place)}: {fault}" for place, fault in sorted(faults.items())])
    refuse([fault for route in routes.values() for fault in _in_sequence(route)])
    return routes


def by_part(rows: list[dict[str, Any]], routes: Mapping[str, Route], faults: Faults) -> list[Order]:
    spelt, orders = {folded(name): route for name, route in routes.items()}, []
    for position, row in enumerate(rows):
        route = spelt.get(folded(row.get("route", "")))
        if route is None and "route" in row and "duration" not in row and len(faults) < 100:
            faults[position, "route"] = f"has no route: {unknown('part', row['route'], routes)}"
        orders.append(Order(position, row, route))
    return orders


def by_row(rows: list[dict[str, Any]], places: Locate, faults: Faults) -> list[Order]:
    """An order's release is its first step's and its due date its last one's."""
    positions: dict[str, list[int]] = {}
    name = None
    for position, row in enumerate(rows):
        if (name := row.get("id", name)) is None:
            faults[position, "id"] = "names no order"
        else:
            positions.setdefault(name, []).append(position)
    orders, disorder = [], []
    for own in positions.values():
        route = [_placed(rows[position], places, position) for position in own]
        disorder += _in_sequence(route)
        fields: dict[str, Any] = {}
        for step in route:
            for field, value in step.fields.items():
                of_order = field == "size" or field.partition(".")[0] not in OF_A_ROW
                if field == "due" or (of_order and field not in fields):
                    fields[field] = value
                elif (
                    field in ("quantity", "penalty", "late_cost", "late_fee")
                    and fields[field] != value
                ):
                    disorder.append(
                        f"{step.place(field)}: differs from an earlier row of this order"
                    )
        steps = [
            s._replace(
                fields={f: v for f, v in s.fields.items() if f.partition(".")[0] in OF_A_ROW}
            )
            for s in route
        ]
        orders.append(Order(own[0], fields, steps))
    refuse(disorder)
    return orders


def by_cell(rows: list[dict[str, Any]], places: Locate, known: Mapping[str, Any]) -> list[Order]:
    """As in Wash > Harden, or WASH/HARDEN/. `known` has the steps' names, folded."""
    orders = []
    for position, row in enumerate(rows):
        text = row.get("route", "")
        marks = _ARROWS if re.search(_ARROWS, text) else r"\s*[/,;|+]\s*|\s+-\s+"
        names = (
            [text] if folded(text) in known else [name for name in re.split(marks, text) if name]
        )
        steps = [
            _placed({"step": name}, lambda at, _: places(at, "route"), position) for name in names
        ]
        orders.append(Order(position, row, steps or None))
    return orders


def by_column(rows: list[dict[str, Any]], places: Locate) -> list[Order]:
    orders = []
    for position, row in enumerate(rows):
        steps = [
            _placed({"step": field[6:], "duration": value}, _in_column(places, field), position)
            for field, value in row.items()
            if field.startswith("steps.")
        ]
        orders.append(Order(position, row, steps or None))
    return orders


def _in_column(places: Locate, field: str) -> Locate:
    return lambda position, _: places(position, field)


def resumed(route: Route, wanted: str) -> Route:
    """From the step with this name or sequence number on."""
    for at, step in enumerate(route):
        number = rough_number(step.fields.get("sequence", at + 1))
        if folded(wanted) == folded(step.fields["name"]) or rough_number(wanted) == number:
            return route[at:]
    known = [f"{s.fields.get('sequence', n)} {s.fields['name']}" for n, s in enumerate(route, 1)]
    raise ValueError(
        f"{shown(wanted)} is no step of this order, whose steps are {', '.join(known)}"
    )
