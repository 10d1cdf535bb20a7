"""From the record to open work: the one picture of the shop that everything is planned from."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model.errors import shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.facts import EARLIER, LISTED, waivers_in
from batchwright.model.instance import Instance
from batchwright.model.job_records import table_of_jobs
from batchwright.model.jobs import JobTable
from batchwright.model.notices import Notice
from batchwright.model.provenance import Provenance
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.model.wording import listed
from batchwright.record.planning.jobs import JobMaker
from batchwright.record.state.loads import Batch, Downtime, Entry, Load, Pin, Plan
from batchwright.record.state.orders import Order, Step, Visit, Way
from batchwright.record.state.state import State
from batchwright.record.times import MINUTE, SECOND, minute_after, minute_before, wall_time
from batchwright.replanning.deadlocks import deadlocked
from batchwright.replanning.giving_way import overtaken_pins, still_waived, waiving

Json = dict[str, Any]
_UNTIL_FURTHER_NOTICE = timedelta(days=365)


class OpenWork(NamedTuple):
    """What runs is kept, and the `rest` of `earlier` is what still applies of the plan."""

    instance: Instance
    earlier: Earlier
    in_use: Schedule  # what still applies of the plan in use
    maker: JobMaker
    orders: dict[str, str]  # by job
    kept_ids: list[str]  # of the loads that the kept batches are
    pins: list[Pin]  # as the instance has them
    steps: int  # that wait to be planned

    @property
    def now(self) -> datetime:
        return self.maker.now


def open_work(state: State, now: datetime, plan: Plan | None = None) -> OpenWork:
    """By default the plan is the one in use."""
    builder = _Builder(state, state.time_zero(now))
    instance, pins = builder.instance()
    begun = builder.kept_batches()
    kept = Schedule.from_dict({"batches": begun, "now": 0})
    current = state.plan or Plan(origin="", now=now)
    in_use = builder.what_is_left(current.replace(batches=tuple(state.loads_in("planned"))))
    plan, rest = (plan, builder.what_is_left(plan)) if plan else (current, in_use)
    is_upset = bool(begun or state.every(Downtime) or plan.waived)
    kept = still_waived(instance, kept, waivers_in({"waived": plan.waived}))
    earlier = Earlier(kept, rest, is_upset, builder.notices())
    earlier = waiving(earlier, overtaken_pins(instance, earlier) + deadlocked(instance, earlier))
    orders = {name: way.lot.order for name, (way, _) in builder.jobs.items()}
    ids, steps = [batch["id"] for batch in begun], sum(builder.waiting.values())
    return OpenWork(instance, earlier, in_use, builder.maker, orders, ids, pins, steps)


class _Builder:
    def __init__(self, state: State, now: datetime) -> None:
        self._state, self._rules, self.maker = state, state.rules, JobMaker(state.rules, now)
        self._machines = self._rules.machines
        self._running = state.loads_in("running")
        self._downtimes = [own for own in state.every(Downtime) if not own.until or own.until > now]
        self._out = {own.machine for own in self._downtimes if not own.until and own.since <= now}
        self._stranded: dict[str, None] = {}
        self._arrivals: list[tuple[Way, Step, Visit]] = []
        self.jobs: dict[str, tuple[Way, Json]] = {}
        self.waiting: dict[tuple[str, str], int] = {}  # units, by job and step
        for order in state.orders_in("open"):
            for way in state.ways(order):
                self._add(order, way)
        # Of an order that is held or gone, what runs goes on, and holds its tools.
        for entry in (entry for load in self._running for entry in load.jobs):
            if entry.id not in self.jobs and (own := state.way(entry.id)) and own.running:
                units = sum(visit.units for visit in own.running)
                job = self.maker.job(own, own.steps_left[:1], units)
                self.jobs[entry.id] = own, job

    def _add(self, order: Order, way: Way) -> None:
        if not (steps := way.steps_left):
            return
        units = way.units - way.finished_units
        waiting = [units - sum(visit.units for visit in way.running), *[units] * (len(steps) - 1)]
        if self._out and any(
            n and self._is_stranded(way, s) for s, n in zip(steps, waiting, strict=True)
        ):
            self._stranded[shown(order.id)] = None
            return
        self.waiting |= {(way.lot.id, s.name): n for s, n in zip(steps, waiting, strict=True) if n}
        came, before = way.arrival, way.work.steps[way.position - 1]
        has_wait = steps[0].min_wait or steps[0].max_wait is not None
        # The step before is history, unless the next counts its waits from it or keeps its tools.
        if came and not way.running and (has_wait or before.holds.keys() & steps[0].holds.keys()):
            if not came.is_timed or way.lot.is_sent_back:
                steps = (steps[0].replace(min_wait=0, max_wait=None), *steps[1:])
            if before.is_timed:
                self._arrivals.append((way, before, came))
                steps = (before, *steps)
        job = self.maker.job(way, steps, units) | self.maker.prices(order, way)
        self.jobs[way.lot.id] = way, job

    def _is_stranded(self, way: Way, step: Step) -> bool:
        """Whether all machines that could take it are down until further notice."""
        able = self._able(way, step)
        return bool(able) and self._out.issuperset(able)

    def _able(self, way: Way, step: Step) -> list[str]:
        size = self.maker.size(way, step)
        return [
            name
            for name, own in self._machines.items()
            if step.machines is None or name in step.machines or own.get("group") in step.machines
            if (step.duration or name in step.durations)
            and size <= to_fraction(own.get("capacity", size))
        ]

    def notices(self) -> tuple[Notice, ...]:
        names = listed(list(self._stranded))
        text = f"These need a machine that is down with no end, and so are not planned: {names}."
        return (Notice.of("stranded", text),) if self._stranded else ()

    def instance(self) -> tuple[Instance, list[Pin]]:
        rules, maker, zone = self._rules, self.maker, self._state.zone
        pins = [own for pin in self._state.every(Pin) if (own := self._open_pin(pin))]
        horizon = (
            maker.now + rules.horizon * SECOND if isinstance(rules.horizon, int) else rules.horizon
        )
        settings = rules.settings | {
            "jobs": self._table(),
            "machines": [own | self._calendars(name) for name, own in rules.machines.items()],
            "horizon": horizon and max(Fraction(), maker.time(minute_before(horizon))),
            "start": wall_time(maker.now, zone),
            "time_zone": zone.key,
            "pins": [self._pin(pin) for pin in pins],
        }
        return Instance.from_dict(settings), pins

    def _table(self) -> JobTable:
        ways, jobs = [way for way, _ in self.jobs.values()], [job for _, job in self.jobs.values()]
        self.maker.tame(jobs)
        sources, orders = (
            self._state.sources,
            [self._state.need(Order, way.lot.order) for way in ways],
        )
        columns: dict[str, Any] = {}
        if any(way.pieces != 1 for way in ways):
            columns["Pieces"] = [plain(way.lot.pieces) for way in ways]
        for header in sources.carried_columns:
            if header not in columns and header in sources.headers:
                columns[header] = [order.cells.get(header) for order in orders]
        name = sources.files["orders"].name if "orders" in sources.files else ""
        provenance = Provenance(file=name, sheet_columns=list(sources.sheet_columns))
        return replace(table_of_jobs(jobs), other_columns=columns, provenance=provenance)

    def _calendars(self, machine: str) -> Json:
        if machine in self._out:
            return {"available": []}
        maker, calendars = self.maker, dict(self._rules.calendars.get(machine, {}))
        for own in (own for own in self._downtimes if own.machine == machine):
            until = minute_after(own.until or own.since + _UNTIL_FURTHER_NOTICE)
            calendars["closed"] = (*calendars.get("closed", ()), (minute_before(own.since), until))
        return {
            name: [
                span
                if isinstance(span, str)
                else (max(Fraction(), maker.time(span[0])), maker.time(span[1]))
                for span in spans
                if isinstance(span, str) or span[1] >= maker.now
            ]
            for name, spans in calendars.items()
        }

    def _open_pin(self, pin: Pin) -> Pin | None:
        entries = tuple(entry for entry in pin.jobs if (entry.id, entry.step) in self.waiting)
        is_placed = pin.machine is None or pin.machine in self._machines
        return pin.replace(jobs=entries) if entries and is_placed else None

    def _pin(self, pin: Pin) -> Json:
        members = [{"id": own.id, "step": own.step, "quantity": own.quantity} for own in pin.jobs]
        start = pin.start and self.maker.time(pin.start)
        return {"jobs": members, "machine": pin.machine, "start": start, "closed": pin.closed}

    def kept_batches(self) -> list[Json]:
        """What runs, and of the past only what the next loads depend on."""
        machines, batches = self._machines, dict[str, Json]()
        has_changeovers = bool(self._rules.settings.get("changeovers"))
        last = {name: self._state.last_on(name) for name in machines if has_changeovers}
        for load in self._running:
            entries = [self._entry(own, own.quantity) for own in load.jobs if own.id in self.jobs]
            batches[load.id] = self._kept(load) | {"jobs": entries}
        for way, step, came in self._arrivals:
            left = self._state.get(Load, came.load or "")
            if left is None or left.machine not in machines:
                left = self._stand_in(way, step, came, last)
            entry = Entry(id=way.lot.id, order=way.lot.order, step=step.name)
            batches.setdefault(left.id, self._kept(left))["jobs"].append(self._entry(entry, 1))
        for load in (load for load in last.values() if load and load.id not in batches):
            entry = load.jobs[0]  # only the load's family counts, for the next changeover
            past = {"id": f"{entry.id} {EARLIER}", "step": entry.step, "size": 1}
            batches[load.id] = self._kept(load) | {"jobs": [past]}
        return sorted(batches.values(), key=lambda batch: (batch["start"], batch["end"]))

    def _kept(self, load: Load) -> Json:
        """A load that is overdue ends now."""
        start, end = map(self.maker.time, (minute_before(load.start), minute_after(load.end)))
        end = max(end, Fraction()) if load.state == "running" else min(end, Fraction())
        times = {"start": min(start, end), "end": end}
        facts = (
            {"state": LISTED} if load.witness is None else {f"actual_{k}": times[k] for k in times}
        )
        return (
            {"id": load.id, "machine": load.machine, "family": load.family, "jobs": []}
            | times
            | facts
        )

    def _stand_in(self, way: Way, step: Step, came: Visit, last: dict[str, Load | None]) -> Load:
        """For a step of which a list said only that it is done. It changes no machine's family."""
        machines = self._machines
        name = next(iter([*self._able(way, step), *machines]))
        family = own.family if (own := last.get(name)) else machines[name].get("last_family")
        end = min(came.end or self.maker.now, self.maker.now)
        batch = Batch(machine=name, start=end - MINUTE, end=end, jobs=())
        return Load(id=f"{way.lot.id} done", state="done", family=family, **dict(batch))

    def _entry(self, entry: Entry, units: int) -> Json:
        job = self.jobs[entry.id][1]
        size = next((own for own in job.get("steps", ()) if own["name"] == entry.step), job)["size"]
        return {"id": entry.id, "step": entry.step, "quantity": units, "size": size * units}

    def what_is_left(self, plan: Plan) -> Schedule:
        """Each unit that waits is in it once at most."""
        unplaced, batches, rejected = Counter(self.waiting), [], []
        for batch in (batch for batch in plan.batches if batch.machine in self._machines):
            entries = []
            for entry in batch.jobs:
                if units := min(entry.quantity, unplaced[entry.id, entry.step]):
                    unplaced[entry.id, entry.step] -= units
                    entries.append(self._entry(entry, units))
            times = {"start": self.maker.time(batch.start), "end": self.maker.time(batch.end)}
            batches += [{"machine": batch.machine, "jobs": entries} | times] * bool(entries)
        for name in (name for name in plan.rejected if name in self.jobs):
            way, job = self.jobs[name]
            units = min(plan.rejected[name], unplaced[name, way.steps_left[0].name])
            rejected += [{"id": name, "quantity": units}] * bool(units and "penalty" in job)
        return Schedule.from_dict({"batches": batches, "rejected": rejected})
