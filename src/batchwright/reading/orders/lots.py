"""From orders and their open steps to checked jobs, in the fewest lots that fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.errors import InputError
from batchwright.model.exact import plain, to_fraction
from batchwright.model.job_records import MOST_STEPS, with_steps
from batchwright.model.jobs import FIELDS, INHERITED, STEP_FIELDS, JobTable, Locate, nested
from batchwright.model.listing import Lot, in_equal_shares
from batchwright.model.machines import capacity_of, is_among
from batchwright.model.tabling import table_of_columns
from batchwright.reading.orders.finishing import Finisher
from batchwright.reading.orders.layouts import Fields, Route, StepRow
from batchwright.reading.orders.lengths import run_of
from batchwright.reading.orders.pieces import PRICES
from batchwright.reading.orders.recipes import columns_of, row_of
from batchwright.reading.orders.steps import OF_STEPS_ALONE, share_left
from batchwright.reading.shop.rules import Defaults
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.vocabulary import RUNNING
from batchwright.reading.values.labels import Members, machines_of

_BY_THE_PIECE = ("size", "uses", *PRICES)
_Room = tuple[Fraction, tuple[tuple[str, Fraction], ...]]  # a machine's capacity and its limits


class Order(NamedTuple):
    """One without a route is made in lots too if it is bulk, or if its time is per piece."""

    name: str
    position: int  # of its row in the list
    fields: Fields
    route: Route | None
    passed: Sequence[StepRow] = ()  # the steps ahead of its route
    parts: Mapping[str, Sequence[str]] = {}  # the orders that it waits for, by step

    @property
    def pieces(self) -> Fraction:
        return to_fraction(self.fields.get("quantity", 1))

    @property
    def travels_in_lots(self) -> bool:
        return self.route is not None or bool(self.fields.keys() & {"bulk", "run_time"})


@dataclass(frozen=True)
class _Listed:
    """Places that were worked out, so that the table can be sent to other processes."""

    places: Locate
    origins: list[int]

    def __call__(self, position: int, name: str) -> str:
        return self.places(self.origins[position], name)


@dataclass(frozen=True)
class LotMaker:
    orders: list[Order]
    finisher: Finisher
    members: Members
    recipes: Defaults
    lot_size: int | None
    places: Locate
    carried: Mapping[str, Sequence[Any]]  # by row of the list
    _known_rooms: dict[Any, set[_Room]] = field(default_factory=dict)

    def fewest_lots(self) -> dict[str, list[Lot]]:
        """By order, and as equal as they can be."""
        found, steps = {}, 0
        for order in (order for order in self.orders if order.travels_in_lots):
            pieces, is_bulk = order.pieces, "bulk" in order.fields
            route = [step.fields for step in order.route or ()] or [order.fields]
            most = min(self._most_pieces(_inherited(order.fields) | step, pieces) for step in route)
            most = (most if is_bulk else Fraction(math.floor(most))) or pieces
            most = min(most, Fraction(self.lot_size or most))
            count = math.ceil(pieces / most)
            if (steps := steps + count * len(route)) > MOST_STEPS:
                raise InputError(
                    f"the orders come to over {MOST_STEPS:,} steps, which is the limit"
                )
            found[order.name] = [
                Lot(order.name + f"/{number}" * (count > 1), order.name, share, most, is_bulk)
                for number, share in enumerate(in_equal_shares(pieces, count, is_bulk), 1)
            ]
        return found

    def _most_pieces(self, step: Fields, pieces: Fraction) -> Fraction:
        """That one of its machines holds."""
        recipe, most = self.recipes.get(folded(step.get("family", "")), {}), Fraction()
        timed = tuple(
            name for name in step if name.startswith("durations.") and "duration" not in step
        )
        places = None if step.get("machines") is None else tuple(step["machines"])
        for capacity, limits in self._rooms(places, timed):
            pairs = [
                (min(capacity, to_fraction(recipe.get("max_load", capacity))), step.get("size", 1))
            ]
            pairs += [(limit, step.get(f"uses.{name}", 0)) for name, limit in limits]
            fitting = (limit / to_fraction(each) for limit, each in pairs if each > 0)
            most = max(most, min(fitting, default=pieces))
        return most

    def _rooms(self, places: tuple[str, ...] | None, timed: tuple[str, ...]) -> set[_Room]:
        """Of the machines among these places, and of those alone that are `timed`, if any are."""
        if (places, timed) not in self._known_rooms:
            self._known_rooms[places, timed] = {
                (
                    capacity_of(own),
                    tuple((n, to_fraction(v)) for n, v in (own.limits or {}).items()),
                )
                for own in self.finisher.machines
                if is_among(own, places) and (not timed or f"durations.{own.name}" in timed)
            }
        return self._known_rooms[places, timed]

    def __call__(self, lots: Mapping[str, Sequence[Lot]]) -> JobTable:
        """The jobs, with each order in these lots."""
        made: list[tuple[Order, Lot | None]] = []
        for order in self.orders:
            made += [(order, lot) for lot in lots.get(order.name, ())] or [(order, None)]
        jobs = [self._job(order, lot) for order, lot in made]
        steps = [
            [self._step(order, row, lot.pieces) for row in order.route]
            if order.route and lot
            else None
            for order, lot in made
        ]
        self._link_parts(made, jobs, steps)
        work = [
            {name: job[name] for name in ("family", "size") if name in job} | step
            for job, own in zip(jobs, steps, strict=True)
            for step in own or [job]
        ]
        finished = self.finisher.finish({"duration": [None] * len(work)} | columns_of(work))
        rows = (row_of(finished, at) for at in range(len(work)))
        routes: list[list[Fields] | None] = []
        for at, own in enumerate(steps):
            jobs[at] = jobs[at] if own else next(rows)
            routes.append(own and [nested(_among(next(rows), STEP_FIELDS)) for _ in own])
        columns = self.finisher.tamed(
            {"duration": [None] * len(jobs)} | columns_of([_among(job, FIELDS) for job in jobs])
        )
        return self._table(made, columns, routes)

    def _link_parts(
        self,
        made: list[tuple[Order, Lot | None]],
        jobs: list[Fields],
        steps: list[list[Fields] | None],
    ) -> None:
        """Every lot of an assembly waits for every lot of its parts."""
        names: dict[str, list[str]] = {}
        for (order, _), job in zip(made, jobs, strict=True):
            names.setdefault(order.name, []).append(job["id"])
        for (order, _), job, own in zip(made, jobs, steps, strict=True):
            for step in (own or [job]) if order.parts else ():
                parts = order.parts.get(step["name"] if own else "", ())
                step["after"] = [name for part in parts for name in names.get(part, ())] or None

    def _job(self, order: Order, lot: Lot | None) -> Fields:
        fields = {
            name: value for name, value in order.fields.items() if not name.startswith("steps.")
        }
        if lot is None:
            return fields | {"id": order.name}
        job = _times(lot.pieces, {"size": 1} | fields) | {"id": lot.name, "quantity": 1}
        if order.route is None:
            return job | _timed(fields, lot.pieces)
        return {name: job[name] for name in job if name.partition(".")[0] not in OF_STEPS_ALONE}

    def _step(self, order: Order, row: StepRow, pieces: Fraction) -> Fields:
        """A step's own `uses` and `holds` add to its order's."""
        keyed = {name: value for name, value in _inherited(order.fields).items() if "." in name}
        left = (
            pieces
            if row.fields.get("state") == RUNNING
            else pieces * share_left(row.fields, order.fields)
        )
        step = _times(pieces, keyed | row.fields) | _timed(row.fields, left)
        if not row.alternatives:
            return step
        ways = [row.fields, *row.alternatives]
        step["machines"] = tuple(place for way in ways for place in way["machines"])
        # On a machine that takes one order at a time, the setup is simply a part of the duration.
        ordinary = {machine.name for machine in self.finisher.machines if machine.max_jobs == 1}
        is_alone = set(machines_of(step["machines"], self.members)) <= ordinary
        step["setup"] = 0 if is_alone else max(way.get("setup", 0) for way in ways)
        for way in ways:
            time = (
                run_of(way, way.get("duration"), left) + to_fraction(way.get("setup", 0)) * is_alone
            )
            step |= {
                f"durations.{name}": time for name in machines_of(way["machines"], self.members)
            }
        return {name: value for name, value in step.items() if name != "duration"}

    def _table(
        self,
        made: list[tuple[Order, Lot | None]],
        columns: Mapping[str, Any],
        routes: list[list[Fields] | None],
    ) -> JobTable:
        origins = [order.position for order, _ in made]
        others: dict[str, Any] = {
            name: [cells[at] for at in origins] for name, cells in self.carried.items()
        }
        if any(lot and lot.pieces != 1 for _, lot in made):
            others = {"Pieces": [lot and plain(lot.pieces) for _, lot in made]} | others
        places, routed = (
            _Listed(self.places, origins),
            np.array([own is not None for own in routes], bool),
        )
        jobs = table_of_columns(columns, places, None, others, routed)
        if not routed.any():
            return jobs
        owners: list[tuple[int, StepRow | None]] = []
        for job, (order, _) in enumerate(made):
            owners += [(job, row) for row in order.route or ()] or [(job, None)]

        def locate(step: int, name: str) -> str:
            job, row = owners[step]
            return row.place(name) if row and name in row.fields else places(job, name)

        jobs = with_steps(jobs, routes, locate)
        # Once it is checked, a step's place is its job's, which can be pickled.
        table = replace(jobs.steps.table, locate=_Listed(places, jobs.steps.job.tolist()))
        return replace(jobs, routes=jobs.steps._replace(table=table))


def _inherited(order: Fields) -> Fields:
    return _among(order, INHERITED)


def _among(fields: Fields, names: Sequence[str]) -> Fields:
    return {name: value for name, value in fields.items() if name.partition(".")[0] in names}


def _times(pieces: Fraction, fields: Fields) -> Fields:
    return fields | {
        name: to_fraction(each) * pieces for name, each in _among(fields, _BY_THE_PIECE).items()
    }


def _timed(fields: Fields, pieces: Fraction) -> Fields:
    """The durations of a lot, and its longest allowed one."""
    names = [name for name in fields if name.startswith("duration")] or ["duration"]
    return {
        name: run_of(fields, fields.get(name), pieces)
        for name in (*names, *_among(fields, ["max_duration"]))
    }
