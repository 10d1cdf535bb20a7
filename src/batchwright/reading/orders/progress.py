"""What the list says has begun or is done, as facts for planning."""

from collections.abc import Sequence
from fractions import Fraction

from batchwright.model.exact import to_fraction
from batchwright.model.listing import Reported
from batchwright.reading.columns.reader import Columns
from batchwright.reading.orders.layouts import Fields, Route
from batchwright.reading.tables.vocabulary import DONE
from batchwright.reading.values.labels import Members, machines_of


def of_steps(order: str, route: Route, members: Members) -> list[Reported]:
    return [
        _reported(order, step.fields["name"], step.fields, members, step.fields["state"] == DONE)
        for step in route
        if "state" in step.fields
    ]


def of_plain_jobs(columns: Columns, names: Sequence[str], members: Members) -> list[Reported]:
    starts = columns.get("actual_start", ())
    places = columns.get("machines", [None] * len(starts))
    return [
        _reported(names[at], "", {"actual_start": start, "machines": places[at]}, members, False)
        for at, start in enumerate(starts)
        if start is not None
    ]


def _reported(order: str, step: str, fields: Fields, members: Members, is_done: bool) -> Reported:
    machines = tuple(machines_of(fields.get("machines") or list(members), members))
    times: list[Fraction | None] = [
        None if fields.get(key) is None else to_fraction(fields[key])
        for key in ("actual_start", "actual_end")
    ]
    return Reported(order, step, machines, is_done, *times)
