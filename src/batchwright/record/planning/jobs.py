"""The job that an instance has for a lot."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.exact import to_fraction
from batchwright.reading.orders.finishing import Finisher
from batchwright.reading.orders.pieces import PRICES
from batchwright.reading.values.labels import conversion
from batchwright.record.state.orders import Need, Order, Step, Way
from batchwright.record.state.shop import Rules
from batchwright.record.times import SECOND, minute_after, minute_before

Json = dict[str, Any]


class JobMaker:
    """Time 0 is `now`, and times count the shop's unit."""

    def __init__(self, rules: Rules, now: datetime) -> None:
        self.now, self._rules, self._unit = now, rules, rules.seconds_a_unit
        self._machines = rules.machines
        self._places = {*self._machines, *(own.get("group") for own in self._machines.values())}
        self._tools = rules.settings.get("tools", {})
        self._skills = {s for name, own in rules.people.items() for s in own.get("skills", [name])}

    def time(self, moment: datetime) -> Fraction:
        return Fraction((moment - self.now) // SECOND, self._unit)

    def moment(self, time: float | Fraction) -> datetime:
        return self.now + round(time * self._unit) * SECOND

    def size(self, way: Way, step: Step) -> Fraction:
        """Of one unit."""
        unit, wanted = way.work.size_unit, self._rules.size_unit
        size = step.size if way.pieces == 1 else step.size * way.pieces
        return size if unit == wanted else size * conversion(unit, wanted)

    def machines_for(self, way: Way, step: Step) -> list[str]:
        size = self.size(way, step)
        return [
            name
            for name, own in self._machines.items()
            if step.machines is None or name in step.machines or own.get("group") in step.machines
            if (step.duration or name in step.durations)
            and size <= to_fraction(own.get("capacity", size))
        ]

    def job(self, way: Way, steps: Sequence[Step], units: int) -> Json:
        """With these steps alone. The waits before the first of them are past."""
        job = {"id": way.lot.id, "quantity": units, "size": self.size(way, steps[0])}
        if way.work.release and not way.position:
            job["release"] = max(Fraction(), self.time(minute_after(way.work.release)))
        fields = [self._step(way, step) for step in steps]
        if not steps[0].name:
            return job | fields[0]
        for at, (step, own) in enumerate(zip(steps[1:], fields[1:], strict=True), 1):
            own |= {"min_wait": Fraction(step.min_wait, self._unit)} if step.min_wait else {}
            is_known = step.max_wait_from in (None, *(earlier.name for earlier in steps[:at]))
            if step.max_wait is not None and is_known:
                own["max_wait"] = Fraction(step.max_wait, self._unit)
                own |= {"max_wait_from": step.max_wait_from} if step.max_wait_from else {}
        return job | {
            "steps": [{"name": s.name} | own for s, own in zip(steps, fields, strict=True)]
        }

    def prices(self, order: Order, way: Way) -> Json:
        """A lot that has begun or is promised is not turned away, and a promise has a price."""
        work, prices = way.work, Json()
        is_under_way = way.has_begun and work.most is not None
        if work.penalty is not None and not (is_under_way or order.promised):
            prices["penalty"] = work.penalty * way.pieces
        if (due := min(filter(None, (order.due, order.promised)), default=None)) is None:
            return prices
        rate, fee = work.late_cost, work.late_fee
        if order.promised and not (rate or fee):
            rate, fee = self._rules.late_cost / work.pieces, self._rules.late_fee / work.pieces
        rate *= way.pieces * Fraction(self._unit, SECONDS_IN["hours"])
        return prices | {
            "due": self.time(minute_before(due)),
            "late_cost": rate,
            "late_fee": fee * way.pieces,
        }

    def _step(self, way: Way, step: Step) -> Json:
        """Without the machines, tools and skills that the shop has given up since it was read."""
        pieces, unit = way.pieces, self._unit
        fields: Json = {"size": self.size(way, step), "family": step.family}
        if step.duration:
            fields["duration"] = Fraction(step.duration.of(pieces), unit)
        if step.max_duration:
            fields["max_duration"] = Fraction(step.max_duration.of(pieces), unit)
        if step.machines is not None:
            fields["machines"] = [name for name in step.machines if name in self._places]
        if step.durations:
            own = ((name, time) for name, time in step.durations.items() if name in self._machines)
            fields["durations"] = {name: Fraction(time.of(pieces), unit) for name, time in own}
        if step.uses:
            fields["uses"] = {name: amount * pieces for name, amount in step.uses.items()}
        if step.holds:
            fields["holds"] = {name: own for name, own in step.holds.items() if name in self._tools}
        if step.needs:
            fields["needs"] = [self._need(own) for own in step.needs if own.skill in self._skills]
        return fields

    def _need(self, need: Need) -> Json:
        time = None if need.seconds is None else Fraction(need.seconds, self._unit)
        return {"skill": need.skill, "amount": need.amount, "time": time, "at": need.at}

    def tame(self, jobs: list[Json]) -> None:
        """Shares of orders may have no common step, and are then rounded as in a list."""
        rows = [*jobs, *(step for job in jobs for step in job.get("steps", ()))]
        cells = {name: [(row, name) for row in rows if name in row] for name in ("size", *PRICES)}
        for uses in (row["uses"] for row in rows if "uses" in row):
            for name in uses:
                cells.setdefault(f"uses.{name}", []).append((uses, name))
        columns = {name: [row[key] for row, key in own] for name, own in cells.items()}
        tamed = Finisher((), {}, self._rules.settings["time_unit"]).tamed(columns)
        for name, own in cells.items():
            for (row, key), value in zip(own, tamed[name], strict=True):
                row[key] = value


def wait_for(job: Json, step: str, parts: list[str]) -> None:
    """The job waits at that step for these others."""
    for own in job.get("steps", [job]):
        if own.get("name", "") == step:
            own["after"] = list(dict.fromkeys([*own.get("after", ()), *parts]))
