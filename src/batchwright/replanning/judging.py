"""Which batches of an earlier plan have begun: those with facts, and those that could have."""

from collections import Counter, defaultdict
from fractions import Fraction

from batchwright.model.assemblies import parts_by_step
from batchwright.model.errors import shown
from batchwright.model.facts import ABORTED, BEGUN, EARLIER, WAITING
from batchwright.model.instance import calendars_of
from batchwright.model.machines import needs_of
from batchwright.model.needs import START
from batchwright.model.notices import Notice
from batchwright.model.wording import listed
from batchwright.model.working_hours import staffed
from batchwright.replanning.loads import Entry, KeptPlan, Load
from batchwright.replanning.orders import Orders

Key = tuple[str, str]  # a job and its step
_MOST_NOTICES = 20


class Judge:
    """Goes through the batches by their starts, and keeps count of each step's units."""

    def __init__(self, orders: Orders, plan: KeptPlan, as_planned_until: Fraction) -> None:
        self._orders, self._plan, self._until = orders, plan, as_planned_until
        instance = self._instance = orders.instance
        calendars = zip(instance.machines, calendars_of(instance, plan.now), strict=True)
        self._hours = {machine.name: calendar.available for machine, calendar in calendars}
        self._last_on: dict[str, Load] = {}  # by machine: the one that ends last
        self._unlimited = {machine.name for machine in instance.machines if machine.unlimited}
        table, names, _, first = instance.jobs.steps
        self._parts = {  # the last step of each
            (table.ids[step], names[step]): [
                (table.ids[at], names[at]) for at in first[1:][parts] - 1
            ]
            for step, parts in parts_by_step(instance.jobs).items()
        }
        self._shown, self._begun = Counter[Key](), Counter[Key]()
        self._ends: dict[Key, list[tuple[Fraction, int]]] = defaultdict(list)
        self._busy: dict[str, Fraction] = {}  # by job: until when a step that the list lacks runs
        for load, entry in plan.entries():
            if load.state != ABORTED or plan.awaits_redoing(load):
                self._shown[entry.key] += entry.quantity
        self.notices: list[Notice] = []

    def judge(self) -> None:
        """Marks them as begun or as waiting."""
        waiting, too_soon = [], []
        for load in sorted(self._plan.loads, key=self._place):
            if self._has_facts(load):
                too_soon += self._take_out_units_that_skipped(load)
                self._begin(load)
            elif load.state != WAITING and (load.state == BEGUN or load.start < self._until):
                if cause := self._obstacle(load):
                    load.state = WAITING
                    waiting += [(load, cause)] * bool(load.entries)
                else:
                    self._begin(load)
            elif load.start < self._plan.now:
                load.state = WAITING
        self._tell(waiting, too_soon)

    def _tell(self, waiting: list[tuple[Load, str]], too_soon: list[str]) -> None:
        for load, cause in waiting[:_MOST_NOTICES]:
            text = (
                f"The kept {load.name(self._instance)} could not have begun, as {cause}. It is "
                "waiting, and planned again. If it did begin, give its actual_start."
            )
            self.notices.append(Notice.of("waiting", text))
        if more := [str(load.number) for load, _ in waiting[_MOST_NOTICES:]]:
            self.notices.append(Notice.of("waiting", f"Batches {listed(more)} are waiting too."))
        if too_soon:
            text = (
                f"By the facts, {listed(too_soon)} began before the step before it. Both are "
                "planned again; if the earlier step did run, give its actual times."
            )
            self.notices.append(Notice.of("out of order", text))

    def _place(self, load: Load) -> tuple[Fraction, bool, int, bool, Fraction]:
        """Of those that start together: no length first, then earlier steps, then facts."""
        routes = ((entry.step, self._orders.steps(entry.id)) for entry in load.entries[:20])
        depth = min((route.index(step) for step, route in routes if step in route), default=0)
        takes_time, is_assumed = load.end > load.start, not self._has_facts(load)
        return (
            load.start,
            takes_time,
            0 if takes_time and is_assumed else depth,
            is_assumed,
            load.end,
        )

    def _has_facts(self, load: Load) -> bool:
        """A bare "begun" after the plan was made is that plan's own word for a changeover."""
        made_at = self._plan.made_at
        is_ours = (
            load.state == BEGUN
            and not load.actual
            and made_at is not None
            and load.start >= made_at
        )
        return load.state not in ("", WAITING) and not is_ours

    def _obstacle(self, load: Load) -> str | None:
        last, hours, made_at = (
            self._last_on.get(load.machine),
            self._hours.get(load.machine),
            self._plan.made_at,
        )
        if last and last.end > load.start and load.machine not in self._unlimited:
            return f"its machine was busy with batch {last.number}"
        # Hours may have changed since an earlier re-plan took this batch for done.
        if hours and load.start >= max(0, made_at or 0):
            windows = hours.within(load.start, load.start)
            if not any(load.start < closes or load.start == load.end for _, closes in windows):
                return "its machine was closed"
        if load.start >= max(0, made_at or 0) and (skill := self._lacking_skill(load)):
            return f"nobody with the skill {shown(skill)} was there"
        for entry in load.entries:
            before = self._step_before(entry)
            ended = sum(
                units for end, units in self._ends[entry.id, before or ""] if end <= load.start
            )
            if before is not None and self._ready(entry, before, ended) < entry.quantity:
                return f"job {shown(entry.id)} had not ended its step {shown(before)}"
            if self._busy.get(
                entry.id, load.start
            ) > load.start and entry.step in self._orders.steps(entry.id):
                return f"job {shown(entry.id)} had not ended the step before"
            for part in self._parts.get(entry.key, ()):
                if (
                    sum(units for end, units in self._ends[part] if end <= load.start)
                    < self._shown[part]
                ):
                    return f"the part {shown(part[0])} of job {shown(entry.id)} had not ended"
        return None

    def _lacking_skill(self, load: Load) -> str | None:
        instance = self._instance
        if not instance.people or load.start == load.end:
            return None
        needs = [
            need for own in instance.machines if own.name == load.machine for need in needs_of(own)
        ]
        for entry in load.entries:
            step = (
                self._orders.position(self._orders.of(entry.id) or "", entry.step)
                if self._orders.of(entry.id)
                else None
            )
            needs += () if step is None else instance.jobs.steps.table.needs(step)
        for need in (
            own
            for own in needs
            if own.amount and own.time != 0 and (own.at == START or own.time is None)
        ):
            hours = staffed(instance, None, [need], load.start, load.end)
            if not hours or hours[0][0] > load.start:
                return need.skill
        return None

    def _step_before(self, entry: Entry) -> str | None:
        """A step that the plan does not show was done before it, unless the list has it open."""
        route = self._orders.steps(entry.id) if entry.step else []
        earlier = route[: route.index(entry.step)] if entry.step in route else []
        is_stated = self._orders.of(entry.id) in self._orders.listing.states_progress
        return next(
            (step for step in reversed(earlier) if is_stated or self._shown[entry.id, step]), None
        )

    def _ready(self, entry: Entry, before: str, came: int) -> int:
        shown_before = self._shown[entry.id, before]
        unseen = max(0, self._shown[entry.key] - shown_before) if shown_before else 0
        return unseen + came - self._begun[entry.key]

    def _take_out_units_that_skipped(self, load: Load) -> list[str]:
        """The fact stands, but no unit gets past a step that it has not begun."""
        names = []
        for entry in list(load.entries):
            before = self._step_before(entry)
            ready = (
                entry.quantity
                if before is None
                else self._ready(entry, before, self._begun[entry.id, before])
            )
            if ready < entry.quantity:
                names.append(f"{shown(entry.id)} at {shown(entry.step)}")
                load.supersede(entry, entry.quantity - max(0, ready))
        return names

    def _begin(self, load: Load) -> None:
        load.has_begun = True
        if load.entries and load.end >= self._last_on.get(load.machine, load).end:
            self._last_on[load.machine] = load
        for entry in load.entries:
            if entry.step.endswith(EARLIER) or (
                entry.step and entry.step not in self._orders.steps(entry.id)
            ):
                self._busy[entry.id] = max(load.end, self._busy.get(entry.id, load.end))
            elif load.state != ABORTED:
                self._begun[entry.key] += entry.quantity
                self._ends[entry.key].append((load.end, entry.quantity))
