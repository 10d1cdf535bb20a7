"""The orders, lots and loads that come of a list, and of a plan that has been judged."""

from collections import Counter, defaultdict
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model import listing
from batchwright.model.facts import ABORTED, ACTUAL, EARLIER, LISTED
from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.record.events import Line
from batchwright.record.lists.shop_rules import Timeline
from batchwright.record.state.loads import Batch, Entry, Load, LoadState, Pin, Plan, Witness
from batchwright.record.state.orders import Lot, Order, Visit
from batchwright.record.times import minute_before

Json = dict[str, Any]


class Floor:
    def __init__(self, timeline: Timeline, start: datetime) -> None:
        self._timeline, self._start = timeline, start
        self.orders: dict[str, Order] = {}
        self._lots: dict[str, Lot] = {}
        self._lots_of_job: dict[str, list[str]] = {}
        self._passed: dict[str, list[str]] = defaultdict(list)  # steps, by order, as the list says
        self._placed = Counter[tuple[str, str]]()

    def add_orders(
        self, lines: list[Line], instance: Instance, added: list[Any], is_listed: bool = True
    ) -> None:
        """The orders of the `added` rows are the last that are open."""
        jobs, positions = instance.jobs, defaultdict(list)
        known = jobs.listing or listing.Listing()
        for position, name in enumerate(jobs.ids):
            positions[known.order_of(name)].append(position)
        rows = dict(
            zip(reversed([line.id for line in lines if line.work]), reversed(added), strict=False)
        )
        for line in lines:
            is_known = line.id in self.orders or any(
                jobs.ids[at] in self._lots_of_job for at in positions[line.id]
            )
            if is_known or not line.id or (line.work is None and line.status != "held"):
                continue
            lots = [
                lot
                for at in positions[line.id]
                for lot in self._lots_for(line, jobs.ids[at], int(jobs.quantity[at]), known)
            ]
            self._lots |= {lot.id: lot for lot in lots}
            fields = line.model_dump(include={"id", "number", "fingerprint", "cells", "status"})
            self.orders[line.id] = Order(
                **fields,
                work=line.work,
                lots=tuple(lot.id for lot in lots),
                is_listed=is_listed and line.id not in rows,
                is_added=line.id in rows,
                added_rows=(rows[line.id],) if line.id in rows else (),
            )
            if line.work and line.next_step:
                ahead = line.work.steps[: line.work.position(line.next_step)]
                self._passed[line.id] = [step.name for step in ahead]

    def _lots_for(self, line: Line, job: str, units: int, known: listing.Listing) -> list[Lot]:
        if job not in known.lots and line.work and line.work.most and units > 1:
            lots = [
                Lot(id=f"{job}/{n}", order=line.id, pieces=Fraction(1)) for n in range(1, units + 1)
            ]
        else:
            lots = [
                Lot(
                    id=job,
                    order=line.id,
                    pieces=known.lots[job].pieces if job in known.lots else Fraction(units),
                )
            ]
        self._lots_of_job[job] = [lot.id for lot in lots]
        return lots

    def _entries(self, members: list[Json], counts: bool = True) -> tuple[Entry, ...]:
        """Where a job's units have become lots, the first of them go first."""
        entries = []
        for member in members:
            name, step, units = member["id"], member.get("step") or "", member.get("quantity", 1)
            names = self._lots_of_job.get(name, [name])
            order = self._lots[names[0]].order if names[0] in self._lots else name
            if len(names) == 1:
                entries.append(Entry(id=names[0], order=order, step=step, quantity=units))
                continue
            entries += [
                Entry(id=own, order=order, step=step)
                for own in names[self._placed[name, step] :][:units]
            ]
            self._placed[name, step] += units * counts
        return tuple(entries)

    def _batch(self, batch: Json, counts: bool = True) -> Batch:
        start, end = (self._timeline.instant(batch[key]) for key in ("start", "end"))
        return Batch(
            machine=batch["machine"],
            start=start,
            end=end,
            jobs=self._entries(batch["jobs"], counts),
        )

    def loads(self, kept: Schedule) -> list[Load]:
        now, loads = self._timeline.instant(kept.now), list[Load]()
        for stated in sorted(kept.to_dict()["batches"], key=lambda batch: batch["start"]):
            batch = self._batch(stated, stated.get("state") != ABORTED)
            state = _state_of(stated, batch, now)
            steps = (own.step.removesuffix(EARLIER).rstrip() for own in batch.jobs)
            load = Load(
                id=f"L{len(loads) + 1}",
                state=state,
                machine=batch.machine,
                start=batch.start,
                end=batch.end,
                jobs=tuple(own.replace(step=s) for own, s in zip(batch.jobs, steps, strict=True)),
                witness=None if state == "planned" else _witness_of(stated),
                family=stated.get("family") or self._family(batch),
            )
            loads.append(load)
            for entry in batch.jobs if load.has_begun else ():
                self._note(entry, load)
        return loads

    def _family(self, batch: Batch) -> str | None:
        works = (
            (entry, self.orders[entry.order].work)
            for entry in batch.jobs
            if entry.order in self.orders
        )
        return next(
            (s.family for e, work in works if work for s in work.steps if s.name == e.step), None
        )

    def _note(self, entry: Entry, load: Load) -> None:
        lot = self._lots.get(entry.id)
        if (
            lot is None
            or (work := self.orders[lot.order].work) is None
            or work.position(entry.step) is None
        ):
            return
        end = load.end if load.state == "done" else None
        visit = Visit(
            step=entry.step,
            units=entry.quantity,
            load=load.id,
            end=end,
            by_list=load.witness != "floor",
        )
        is_aborted = load.state == "aborted"
        self._lots[lot.id] = lot.replace(
            visits=(*lot.visits, *[visit] * (not is_aborted)), is_sent_back=is_aborted
        )

    def lots(self) -> tuple[Lot, ...]:
        """With the steps that are done by the list alone."""
        found = []
        for lot in self._lots.values():
            unseen = (
                step for step in self._passed[lot.order] if all(v.step != step for v in lot.visits)
            )
            visits = (
                Visit(step=step, end=self._start, is_timed=False, by_list=True) for step in unseen
            )
            found.append(lot.replace(visits=(*visits, *lot.visits)))
        return tuple(found)

    def pin(self, number: int, pin: Json) -> Pin:
        start = self._timeline.instant(pin["start"]) if "start" in pin else None
        jobs, closed = self._entries(pin["jobs"], False), bool(pin.get("closed"))
        return Pin(
            id=f"pin {number}", jobs=jobs, machine=pin.get("machine"), start=start, closed=closed
        )

    def plan(self, result: Result, schedule: Schedule, now: Any) -> Plan:
        return Plan(
            origin="release 0.3.0",
            now=minute_before(self._timeline.instant(now or 0)),
            batches=tuple(map(self._batch, schedule.to_dict()["batches"])),
            rejected={
                name: units
                for job, units in schedule.rejected
                for name in self._lots_of_job.get(job, ())[-units:]
            },
            objective=result.objective - result.sunk_cost,
            lower_bound=max(0, result.lower_bound - result.sunk_cost),
        )


def _state_of(stated: Json, batch: Batch, now: datetime) -> LoadState:
    """A batch was kept too if only its changeover had begun."""
    if stated.get("state") == ABORTED:
        return "aborted"
    return "done" if batch.end <= now else "running" if batch.start <= now else "planned"


def _witness_of(stated: Json) -> Witness:
    if stated.get("state") == LISTED:
        return "list"
    return "floor" if stated.get("state") == ABORTED or stated.keys() & ACTUAL else "as_planned"
