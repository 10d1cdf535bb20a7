"""What the new list says about progress, which outranks what the earlier plan assumed."""

from collections import defaultdict
from fractions import Fraction

from batchwright.model.errors import InputError, shown
from batchwright.model.facts import LISTED, WAITING
from batchwright.model.instance import batch_length
from batchwright.model.listing import Reported
from batchwright.model.machines import Machine, capacity_of
from batchwright.model.notices import Notice
from batchwright.model.wording import listed, moment
from batchwright.model.working_hours import running_spans
from batchwright.replanning.loads import Entry, KeptPlan, Load, Placed
from batchwright.replanning.orders import Orders


def is_from_the_floor(load: Load) -> bool:
    """Whether someone has noted in the plan that it has begun."""
    return load.state not in ("", WAITING, LISTED) or "actual_end" in load.actual


class Progress:
    def __init__(self, orders: Orders, plan: KeptPlan) -> None:
        self._orders, self._plan, self._instance = orders, plan, orders.instance
        self._placed: dict[str | None, Placed] = defaultdict(list)
        self.notices: list[Notice] = []

    def take_in(self) -> None:
        listing, reports = self._orders.listing, defaultdict[str, list[Reported]](list)
        if not listing.states_progress and not listing.reported:
            return
        for load, entry in self._plan.entries():
            self._placed[self._orders.of(entry.id)].append((load, entry))
        for report in listing.reported:
            if report.order in self._orders.first:
                reports[report.order].append(report)
        sent_back = []
        for order in filter(listing.states_progress.__contains__, self._orders.first):
            if self._send_back(order, {own.step for own in reports[order] if not own.done}):
                sent_back.append(shown(order))
        if sent_back:
            text = f"The list has {listed(sent_back)} at an earlier step than the plan has."
            self.notices.append(Notice.of("sent back", f"{text} That step is planned again."))
        for own in reports.values():
            done = [report for report in own if report.done]
            for report in own:
                if report.done:
                    self._finish(report, report is done[-1])
                else:
                    self._begin(report)

    def _at(self, order: str, step: str) -> Placed:
        return [
            (load, e) for load, e in self._placed[order] if e.step == step and e in load.entries
        ]

    def _has_ended(self, load: Load) -> bool:
        return load.state != WAITING and load.end <= self._plan.now

    def _send_back(self, order: str, running: set[str]) -> bool:
        """If by the plan all its lots are past a step that the list has open, they do it again."""
        plan, steps = self._plan, self._orders.steps(order)
        self._refuse_skipping(order, steps)
        for at, step in enumerate(steps):
            own = [
                (load, entry)
                for load, entry in self._at(order, step)
                if not plan.awaits_redoing(load)
            ]
            if step in running and not any(
                is_from_the_floor(load) and self._has_ended(load) for load, _ in own
            ):
                continue
            if step in running or not own or not all(self._has_ended(load) for load, _ in own):
                return False
            for load, entry in (pair for later in steps[at:] for pair in self._at(order, later)):
                if is_from_the_floor(load) or self._has_ended(load):
                    load.supersede(entry)
                else:
                    load.entries.remove(entry)
            return True
        return False

    def _refuse_skipping(self, order: str, steps: list[str]) -> None:
        for load, entry in self._placed[order]:
            is_undone = load.state == WAITING or self._plan.awaits_redoing(load)
            if (
                is_undone
                and entry.step not in steps
                and (order, entry.step) in self._orders.listing.sequences
            ):
                raise InputError(
                    f"{load.name(self._instance)} of the plan to keep is {load.state}, but the "
                    f"list has {shown(order)} past its step {shown(entry.step)}; mend one of them"
                )

    def _finish(self, report: Reported, is_last: bool) -> None:
        """The end of the last step that is done matters if the next has a wait."""
        own, now = self._at(report.order, report.step), self._plan.now
        if any(is_from_the_floor(load) for load, _ in own):
            return
        steps, first = self._instance.jobs.steps, self._orders.first[report.order]
        waits = (
            steps.table.rule(name).given[steps.first[first]] for name in ("min_wait", "max_wait")
        )
        is_timed = is_last and report.end is not None and any(waits)
        for load, entry in own:
            if is_timed or not self._has_ended(load):
                load.entries.remove(entry)
        if is_timed and report.end is not None:
            end = min(report.end, now)
            names = [entry.id for _, entry in own] or self._lots(report.order)
            entries = [Entry(name, report.step, 1, Fraction(1)) for name in dict.fromkeys(names)]
            machine = own[0][0].machine if own else report.machines[0]
            self._add(
                Load(
                    0,
                    machine,
                    min(end, end if report.start is None else report.start),
                    end,
                    entries,
                    LISTED,
                )
            )

    def _lots(self, order: str) -> list[str]:
        lots = self._orders.listing.lots.values()
        return [lot.name for lot in lots if lot.order == order] or [order]

    def _begin(self, report: Reported) -> None:
        """A running step that is past its end is taken to end now."""
        instance, now, own = self._instance, self._plan.now, self._at(report.order, report.step)
        step = self._orders.position(report.order, report.step)
        if step is None or any(is_from_the_floor(load) for load, _ in own):
            return
        if (start := now if report.start is None else report.start) > now:
            raise InputError(
                f"the list says that {shown(report.order)} began at "
                f"{moment(instance, float(start))}, which is after now"
            )
        is_running = any(load.state != WAITING and load.start < now < load.end for load, _ in own)
        if is_running and (report.start is None or len(own) > 1):
            return
        planned = next((pair for pair in own if pair[0].end > now), own[-1] if own else None)
        machine = self._machine(report, step, start, planned[0].machine if planned else "")
        if machine is None:
            return
        running = instance, machine.name, instance.jobs.steps.table.needs(step), start
        end = running_spans(*running, batch_length(instance, machine.name, [step]))[-1][1]
        if not report.step and end <= now:
            return  # a plain order's actual start may be that of some earlier work on it
        if planned:
            planned[0].entries.remove(planned[1])
        elif len(report.machines) > 1:
            text = f"The list does not say where {shown(report.order)} is running."
            self.notices.append(Notice.of("where", f"{text} {shown(machine.name)} is taken."))
        entry = planned[1] if planned else self._as_many_as_fit(step, machine)
        self._add(Load(0, machine.name, start, max(end, now), [entry], LISTED, ("actual_start",)))

    def _as_many_as_fit(self, step: int, machine: Machine) -> Entry:
        table, names, _, _ = self._instance.jobs.steps
        units = min(int(table.quantity[step]), max(1, capacity_of(machine) // table.size[step]))
        units = min(units, machine.max_jobs or units)
        return Entry(table.ids[step], names[step], units, units * table.size[step])

    def _machine(
        self, report: Reported, step: int, start: Fraction, planned: str
    ) -> Machine | None:
        """One where it has company, the planned one, or one that is free. None if it is a guess."""
        size = self._instance.jobs.steps.table.size[step]
        listed_loads = (load for load in self._plan.loads if load.state == LISTED and load.entries)
        busy = {load.machine: load for load in listed_loads if load.end > start}

        def merit(machine: Machine) -> tuple[bool, ...]:
            load, room = busy.get(machine.name), capacity_of(machine)
            has_company = load is not None and load.start == start and machine.max_jobs != 1
            if load and has_company:
                has_company = size + sum(entry.size for entry in load.entries) <= room
            return (
                has_company or load is None or machine.unlimited,
                size <= room,
                has_company,
                machine.name == planned,
            )

        machines = [
            machine for machine in self._instance.machines if machine.name in report.machines
        ]
        best = max(machines, key=merit, default=None)
        return best if best and (merit(best)[0] or report.start is not None) else None

    def _add(self, new: Load) -> None:
        """Steps that began together on one machine are one load."""
        place = new.machine, new.start, new.actual
        for load in self._plan.loads:
            if load.state == LISTED and (load.machine, load.start, load.actual) == place:
                load.end = max(new.end, load.end) if load.entries else new.end
                load.entries += new.entries
                load.pause_by_the_hours(self._instance)
                return
        new.pause_by_the_hours(self._instance)
        new.number = len(self._plan.loads) + 1
        self._plan.loads.append(new)
