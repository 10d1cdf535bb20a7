"""From the jobs of a reading to the work of each order, which holds for any number of pieces."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.exact import to_fraction
from batchwright.model.jobs import JobTable
from batchwright.model.listing import Listing, Lot
from batchwright.model.needs import START
from batchwright.reading.orders.layouts import Fields, StepRow
from batchwright.reading.orders.lots import LotMaker, Order
from batchwright.reading.orders.steps import is_timed, share_left
from batchwright.reading.tables.vocabulary import RUNNING
from batchwright.reading.values.labels import machines_of
from batchwright.record.lists.shop_rules import Timeline
from batchwright.record.state.orders import Length, Link, Need, Step, Work
from batchwright.record.times import LATEST

Json = dict[str, Any]
_OF_PROGRESS = ("state", "open_quantity", "done_pieces")


class WorkMaker:
    def __init__(self, jobs: JobTable, timeline: Timeline, size_unit: str, by_parts: bool) -> None:
        """With `by_parts`, it is the parts that say what they go into."""
        self._timeline, self._size_unit = timeline, size_unit
        self._listing = listing = jobs.listing or Listing()
        self._maker = listing.in_lots if isinstance(listing.in_lots, LotMaker) else None
        self._stated = {own.name: own for own in self._maker.orders} if self._maker else {}
        self._jobs, self._steps = jobs.to_dicts(), _steps_by_job(jobs)
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(jobs.ids):
            self._positions[listing.order_of(name)].append(position)
        self._passed = self._steps_passed()
        self._links = defaultdict[str, dict[Link, None]](dict)
        for job, steps in self._steps.items():
            for step, part in (
                (name, part) for name, own in steps for part in own.get("after", ())
            ):
                link = Link(part=listing.order_of(part), assembly=listing.order_of(job), step=step)
                self._links[link.part if by_parts else link.assembly][link] = None

    @property
    def orders(self) -> list[str]:
        return list(self._positions)

    def has(self, order: str) -> bool:
        return order in self._positions

    def first_open_step(self, order: str) -> str:
        return self._steps[self._jobs[self._positions[order][0]]["id"]][0][0]

    def lots(self, order: str) -> tuple[Fraction, ...]:
        """Where a JSON instance has several units with steps, each is a lot."""
        jobs = [self._jobs[position] for position in self._positions[order]]
        if jobs[0]["id"] in self._listing.lots:
            return tuple(self._listing.lots[job["id"]].pieces for job in jobs)
        units = jobs[0].get("quantity", 1)
        return (Fraction(1),) * units if "steps" in jobs[0] else (Fraction(units),)

    def work(self, order: str) -> Work:
        job, timeline = self._jobs[self._positions[order][0]], self._timeline
        lot, stated = self._listing.lots.get(job["id"]), self._stated.get(order)
        pieces = lot.pieces if lot else Fraction(1)
        rows = {row.fields["name"]: row for row in stated.route or ()} if stated else {}
        steps = [
            self._step(order, name, fields, pieces, rows.get(name))
            for name, fields in self._steps[job["id"]]
        ]
        due = timeline.instant(job["due"]) if "due" in job else LATEST
        hour = Fraction(SECONDS_IN["hours"], timeline.seconds_a_unit)
        return Work(
            steps=(*self._passed.get(order, ()), *steps),
            pieces=sum(self.lots(order), Fraction()),
            most=lot.most if lot else Fraction(1) if "steps" in job else None,
            is_bulk=bool(lot and lot.is_bulk),
            size_unit=self._size_unit,
            release=timeline.instant(job["release"]) if job["release"] else None,
            due=None if due == LATEST else due,
            penalty=to_fraction(job["penalty"]) / pieces if "penalty" in job else None,
            late_cost=to_fraction(job.get("late_cost", 0)) * hour / pieces,
            late_fee=to_fraction(job.get("late_fee", 0)) / pieces,
            links=tuple(self._links[order]),
        )

    def _steps_passed(self) -> dict[str, list[Step]]:
        """Those ahead of an order's open ones, to which it may be sent back."""
        behind = [own for own in self._stated.values() if own.passed]
        if not (self._maker and behind):
            return {}
        routes = {own.name: [_anew(row) for row in own.passed if _is_whole(row)] for own in behind}
        orders = [
            own._replace(route=routes[own.name], parts={}) for own in behind if routes[own.name]
        ]
        one = {own.name: [Lot(own.name, own.name, Fraction(1), Fraction(1))] for own in orders}
        made = _steps_by_job(replace(self._maker, orders=orders, carried={})(one)) if orders else {}
        found = defaultdict(list)
        for own in behind:
            fields = dict(made.get(own.name, ()))
            for row in own.passed:
                name = row.fields["name"]
                found[own.name].append(
                    self._step(own.name, name, fields[name], Fraction(1), _anew(row))
                    if name in fields
                    else Step(name=name, sequence=row.fields.get("sequence", ""))
                )
        return found

    def _step(
        self, order: str, name: str, fields: Json, pieces: Fraction, row: StepRow | None
    ) -> Step:
        stated, seconds = self._stated.get(order), self._timeline.seconds
        ways = [row.fields, *row.alternatives] if row else [stated.fields] if stated else []
        grows = any(way.keys() & {"run_time", "pieces_per_load"} for way in ways)

        def length(field: str, value: Any) -> Length:
            if not (grows and stated and stated.travels_in_lots):
                return Length(fixed=seconds(value))
            growth = self._growth(stated, row, field)
            loads = math.ceil(pieces / growth.pieces_per_load)
            grown = growth.per_piece * pieces + growth.per_load * loads
            return growth.replace(fixed=seconds(value) - grown)

        timed = {
            key: length(key, fields[key]) for key in ("duration", "max_duration") if key in fields
        }
        return Step(
            name=name,
            sequence=self._listing.sequences.get((order, name), ""),
            machines=fields.get("machines"),
            family=fields.get("family"),
            size=to_fraction(fields["size"]) / pieces,
            uses={key: to_fraction(own) / pieces for key, own in fields.get("uses", {}).items()},
            holds={key: to_fraction(own) for key, own in fields.get("holds", {}).items()},
            duration=timed.get("duration"),
            durations={
                m: length(f"durations.{m}", t) for m, t in fields.get("durations", {}).items()
            },
            max_duration=timed.get("max_duration"),
            min_wait=math.ceil(seconds(fields.get("min_wait", 0))),
            max_wait=math.ceil(seconds(fields["max_wait"])) if "max_wait" in fields else None,
            max_wait_from=fields.get("max_wait_from"),
            needs=tuple(map(self._need, fields.get("needs", ()))),
        )

    def _need(self, need: Json) -> Need:
        time = math.ceil(self._timeline.seconds(need["time"])) if "time" in need else None
        amount = to_fraction(need.get("amount", 1))
        return Need(skill=need["skill"], amount=amount, seconds=time, at=need.get("at", START))

    def _growth(self, order: Order, row: StepRow | None, field: str) -> Length:
        """The part of a time that depends on the pieces, as `run_of` and `LotMaker` have it."""
        assert self._maker is not None
        way, machine = row.fields if row else order.fields, field.partition(".")[2]
        is_whole = row is None or way.get("state") == RUNNING
        share = Fraction(1) if is_whole else share_left(way, order.fields)
        stated, speed = way.get(field), Fraction(1)
        if machine and row and row.alternatives:
            ways, members = [way, *row.alternatives], self._maker.members
            way = next(
                (w for w in reversed(ways) if machine in machines_of(w["machines"], members)), way
            )
            stated = way.get("duration")
        elif machine and stated is None:
            stated, speed = way.get("duration"), self._maker.finisher.speeds.get(machine, speed)
        factor = self._timeline.seconds_a_unit / speed / to_fraction(way.get("efficiency", 1))
        is_by_load = "pieces_per_load" in way
        return Length(
            fixed=Fraction(),
            per_piece=to_fraction(way.get("run_time", 0)) * share * factor,
            per_load=to_fraction(stated or 0) * factor * is_by_load,
            pieces_per_load=to_fraction(way["pieces_per_load"]) / share
            if is_by_load
            else Fraction(1),
        )


def _steps_by_job(jobs: JobTable) -> Mapping[str, list[tuple[str, Json]]]:
    found = defaultdict(list)
    for name, fields in zip(jobs.steps.names, jobs.steps.table.to_dicts(), strict=True):
        found[fields["id"]].append((name, fields))
    return found


def _is_whole(row: StepRow) -> bool:
    fields: Fields = row.fields
    return is_timed(fields) and (
        "machines" in fields or any(n.startswith("durations.") for n in fields)
    )


def _anew(row: StepRow) -> StepRow:
    return row._replace(fields={k: v for k, v in row.fields.items() if k not in _OF_PROGRESS})
