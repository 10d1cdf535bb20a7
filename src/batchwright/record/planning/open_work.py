"""From the record to open work: the one picture of the shop that everything is planned from."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model.exact import plain
from batchwright.model.facts import EARLIER, LISTED, waivers_in
from batchwright.model.instance import Instance
from batchwright.model.job_records import table_of_jobs
from batchwright.model.jobs import JobTable
from batchwright.model.provenance import Provenance
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.record.planning.jobs import JobMaker, wait_for
from batchwright.record.planning.stranding import Stranding
from batchwright.record.state.assemblies import Joint, joints
from batchwright.record.state.calendars import ShopFrom
from batchwright.record.state.loads import Batch, Entry, Load, Pin, Plan
from batchwright.record.state.orders import Order, Step, Visit, Way
from batchwright.record.state.state import State
from batchwright.record.times import MINUTE, SECOND, minute_after, minute_before
from batchwright.replanning.deadlocks import deadlocked
from batchwright.replanning.giving_way import overtaken_pins, still_waived, waiving

Json = dict[str, Any]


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
    person_of: dict[str, str]  # the shop's name for each of the instance's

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
    is_upset = bool(begun or builder.shop.has_outages or plan.waived)
    kept = still_waived(instance, kept, waivers_in({"waived": plan.waived}))
    earlier = Earlier(kept, rest, is_upset, tuple(builder.stranding.notices()))
    earlier = waiving(earlier, overtaken_pins(instance, earlier) + deadlocked(instance, earlier))
    orders = {name: way.lot.order for name, (way, _) in builder.jobs.items()}
    ids, steps = [batch["id"] for batch in begun], sum(builder.waiting.values())
    return OpenWork(
        instance, earlier, in_use, builder.maker, orders, ids, pins, steps, builder.shop.person_of
    )


class _Builder:
    def __init__(self, state: State, now: datetime) -> None:
        self._state, self._rules, self.maker = state, state.rules, JobMaker(state.rules, now)
        self._machines = self._rules.machines
        self._running = state.loads_in("running")
        self.shop, links = ShopFrom(state, now), joints(state)
        ways = [(order, way) for order in state.orders_in("open") for way in state.ways(order)]
        self.stranding = Stranding(state, self.shop, self.maker, [way for _, way in ways], links)
        self._arrivals: list[tuple[Way, Step, Visit]] = []
        self.jobs: dict[str, tuple[Way, Json]] = {}
        self.waiting: dict[tuple[str, str], int] = {}  # units, by job and step
        for order, way in ways:
            if way.steps_left and way.lot.id not in self.stranding.causes:
                self._add(order, way)
        self._link(links)
        # Of an order that is held or gone, what runs goes on, and holds its tools.
        for entry in (entry for load in self._running for entry in load.jobs):
            if entry.id not in self.jobs and (own := state.way(entry.id)) and own.running:
                units = sum(visit.units for visit in own.running)
                job = self.maker.job(own, own.steps_left[:1], units)
                self.jobs[entry.id] = own, job

    def _add(self, order: Order, way: Way) -> None:
        steps, units = way.steps_left, way.units - way.finished_units
        waiting = [units - sum(visit.units for visit in way.running), *[units] * (len(steps) - 1)]
        self.waiting |= {(way.lot.id, s.name): n for s, n in zip(steps, waiting, strict=True) if n}
        passed, came = self._steps_that_still_count(way), way.arrival
        self._arrivals += [(way, step, visit) for step, visit in passed]
        is_known = came and came.is_timed and not way.lot.is_sent_back
        if not (is_known and passed and passed[-1][1] is came):
            own = {} if steps[0].max_wait_from else {"max_wait": None}
            steps = (steps[0].replace(min_wait=0, **own), *steps[1:])
        history = [step.replace(min_wait=0, max_wait=None) for step, _ in passed]
        job = self.maker.job(way, [*history, *steps], units) | self.maker.prices(order, way)
        self.jobs[way.lot.id] = way, job

    def _steps_that_still_count(self, way: Way) -> list[tuple[Step, Visit]]:
        """A step that is done is history, unless a wait counts from it or its tools are kept."""
        found, following = list[tuple[Step, Visit]](), way.steps_left[0]
        waiting = way.steps_left[bool(way.running) :]
        origins = {step.max_wait_from for step in waiting if step.max_wait is not None}
        for step in way.work.steps[: way.position]:
            visit = way.visit_to(step.name)
            counts = bool(step.name in origins and visit and visit.is_timed)
            if visit is way.arrival and not way.running:
                has_wait = following.min_wait or following.max_wait is not None
                counts |= bool(found or has_wait or step.holds.keys() & following.holds.keys())
            if counts and visit and step.is_timed:
                found.append((step, visit))
        return found

    def _link(self, links: list[Joint]) -> None:
        """A part that has no penalty of its own is left out only together with its assembly."""
        alone = {joint.part.id: joint.part for joint in links}
        for part, assembly, step in links:
            parts = [lot for lot in part.lots if lot in self.jobs]
            for lot in (lot for lot in assembly.lots if parts and (lot, step) in self.waiting):
                wait_for(self.jobs[lot][1], step, parts)
                alone.pop(part.id, None)
        for lot in (lot for part in alone.values() for lot in part.lots if lot in self.jobs):
            if self.jobs[lot][1].get("penalty") == 0:
                del self.jobs[lot][1]["penalty"]

    def instance(self) -> tuple[Instance, list[Pin]]:
        rules, maker = self._rules, self.maker
        pins = [own for pin in self._state.every(Pin) if (own := self._open_pin(pin))]
        horizon = (
            maker.now + rules.horizon * SECOND if isinstance(rules.horizon, int) else rules.horizon
        )
        settings = self.shop.settings() | {
            "jobs": self._table(),
            "horizon": horizon and max(Fraction(), maker.time(minute_before(horizon))),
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
        last = {
            name: self._state.last_on(name)
            for name in machines
            if has_changeovers and not self._state.shop.is_unlimited(name)
        }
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
            | self._with_spans(load, times)
            | facts
        )

    def _with_spans(self, batch: Batch, times: Json) -> Json:
        pauses = (tuple(map(self.maker.time, pause)) for pause in batch.pauses)
        edges = [t for a, b in pauses if times["start"] < a and b < times["end"] for t in (a, b)]
        edges = [times["start"], *edges, times["end"]]
        spans = list(zip(edges[::2], edges[1::2], strict=True))
        return times | ({"spans": spans} if len(spans) > 1 else {})

    def _stand_in(self, way: Way, step: Step, came: Visit, last: dict[str, Load | None]) -> Load:
        """For a step of which a list said only that it is done. It changes no machine's family."""
        machines = self._machines
        name = next(iter([*self.maker.machines_for(way, step), *machines]))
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
            batches += [
                {"machine": batch.machine, "jobs": entries} | self._with_spans(batch, times)
            ] * bool(entries)
        for name in (name for name in plan.rejected if name in self.jobs):
            way, job = self.jobs[name]
            units = min(plan.rejected[name], unplaced[name, way.steps_left[0].name])
            rejected += [{"id": name, "quantity": units}] * bool(units and "penalty" in job)
        return Schedule.from_dict({"batches": batches, "rejected": rejected})
