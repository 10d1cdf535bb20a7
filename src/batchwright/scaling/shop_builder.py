"""The tables of a `Shop`, with a line for each step of each job, in whole numbers."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from batchwright.forms import shop as tables
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import NO_FAMILY, Shop
from batchwright.kernels.records import Records
from batchwright.model.errors import InputError
from batchwright.model.exact import Column, Ints, Mask, Number, product, to_fraction
from batchwright.model.families import Changeovers
from batchwright.model.hopeless import Stuck
from batchwright.model.hours import FOR_EVER, Hours
from batchwright.model.instance import (
    Instance,
    all_needs,
    attendance_of,
    calendars_of,
    is_works,
    setup_of,
)
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView, totals
from batchwright.scaling.basic import in_steps, within_range

_MOST_CELLS = 30_000_000  # of a table by unit and machine
_MOST_LISTED_FAMILIES = 3_000
_SPARE_WEEKS = 8


def _index_windows(calendars: Records[tables.Calendar], windows: Ints) -> Ints:
    """Also chooses each calendar's `bits`."""
    buckets = 1 << min(12, (2 * len(windows) // len(calendars)).bit_length())
    open_from = np.zeros((*calendars.shape, buckets), np.int64)
    for place in np.ndindex(*calendars.shape):
        calendar = calendars[place]
        opens, closes = windows[calendar["first"] : calendar["last"]].T
        calendar["bits"] = bits = (int(opens.max(initial=0)) // buckets).bit_length()
        open_from[place] = calendar["first"] + np.searchsorted(closes, np.arange(buckets) << bits)
    return open_from


def _column(values: Iterable[Number], factor: Fraction = Fraction(1)) -> Column:
    return Column.of([to_fraction(value) * factor for value in values])


def whole_steps(column: Column, step: Fraction) -> Ints:
    """Rounded down, and at most NEVER."""
    whole = product(column.numerators, step.denominator)
    below = column.denominator * step.numerator
    whole = whole.astype(object) if below >= 2**62 else whole
    return np.clip(whole // below, -NEVER, NEVER).astype(np.int64)


class ShopBuilder:
    def __init__(self, instance: Instance, kept: Schedule | None, move_cost: Number = 0) -> None:
        past = PlanView(instance, kept or Schedule.from_dict({"batches": []}))
        self.instance, self.jobs, self.past = instance, past.steps, past
        self.kept, self.move_cost = kept, move_cost
        self._too_light: dict[int, dict[int, int]] = {}  # by machine and step: its company
        lines = max(len(self.jobs), int((self.jobs.quantity - past.past).sum()))
        if lines * len(instance.machines) > _MOST_CELLS:
            raise InputError(
                f"under shop rules, units times machines may be at most {_MOST_CELLS:,}"
            )
        self.last_family: dict[int, str | None] = {
            number: machine.last_family
            for number, machine in enumerate(instance.machines)
            if machine.last_family
        }
        self.free = [max(to_fraction(kept.now if kept else 0), Fraction())] * len(instance.machines)
        for batch in past.order[~past.on_machines("unlimited")[past.order]].tolist():
            machine = int(past.machine[batch])
            end = Fraction(int(past.end[batch]), past.ticks)
            self.free[machine] = max(self.free[machine], end)
            self.last_family.pop(machine, None)
            self.last_family |= {machine: past.families[batch]} if batch in past.families else {}
        present = dict.fromkeys([*self.jobs.family_names, *self.last_family.values()])
        named = {e[key] for e in instance.changeovers if "to" in e for key in ("from", "to")}
        names = sorted(present, key=lambda name: name not in named)
        self.family = {name: code for code, name in enumerate(names)}
        self.listed = len(named & present.keys())
        if self.listed > _MOST_LISTED_FAMILIES:
            raise InputError(f"changeovers may name at most {_MOST_LISTED_FAMILIES:,} families")
        self.is_works = is_works(instance)
        reach = self._reach()
        self.calendars = calendars_of(instance, reach)
        self.attendance = attendance_of(instance, reach) if self.is_works else []
        self.time_step = self._time_step()
        (size,), self.size_step = in_steps([self.jobs.size])
        self.total_size = int(product(size, self.jobs.quantity).sum())
        within_range(instance, ("size",), self.total_size)
        self.cost_step = self._cost_step()

    def _reach(self) -> Fraction:
        """Far beyond any plan: twice the time that the least open machine would need for all."""
        instance, jobs = self.instance, self.jobs
        calendars = (hours for pair in calendars_of(instance, Fraction()) for hours in pair)
        people = attendance_of(instance, Fraction()) if self.is_works else []
        weekly = [hours for hours in (*calendars, *people) if hours and hours.period]
        if not weekly:
            return Fraction()
        week, settled = weekly[0].period, max(hours.settled for hours in weekly)
        shortest = min(hours.time_within(settled, settled + week) for hours in weekly)
        spans = [jobs.duration, jobs.rule("min_wait").values]
        spans += [rule.values for rule in jobs.keyed("durations").values()]
        work = sum(
            Fraction(int(product(s.numerators, jobs.quantity).sum()), s.denominator) for s in spans
        )
        pauses = [setup_of(instance, machine) for machine in instance.machines]
        pauses += [entry["time"] for entry in instance.changeovers]
        work += 2 * max(map(to_fraction, pauses)) * int(jobs.quantity.sum())
        ready = Fraction(int(jobs.release.numerators.max(initial=0)), jobs.release.denominator)
        pinned = (to_fraction(pin.get("start", 0)) for pin in instance.pins)
        begin = max(ready, settled, *self.free, *pinned)
        return begin + week * (_SPARE_WEEKS + 2 * work / (shortest or week))

    def _time_step(self) -> Fraction:
        jobs, instance = self.jobs, self.instance
        times = [instance.setup, *self.free, self.past.makespan]
        times += {entry["time"] for entry in instance.changeovers}
        times += [setup_of(instance, machine) for machine in instance.machines]
        times += [pin["start"] for pin in instance.pins if "start" in pin]
        if (
            instance.jobs.routes
            or instance.tools
            or self.past.plan.entry_step
            or self.past.aborted.any()
            or self.is_works
        ):
            times += [Fraction(end, self.past.ticks) for end in set(self.past.end.tolist())]
        if self.is_works:
            times += {need.time or 0 for need in all_needs(instance)}
            kept = (
                time
                for batch in self.past.needs
                for span in self.past.spans(batch)
                for time in span
            )
            times += [Fraction(time, self.past.ticks) for time in set(kept) if time > self.past.now]
            times += [Fraction(int(self.past.length[b]), self.past.ticks) for b in self.past.needs]
        for hours in self.all_hours():
            times += [hours.settled, hours.period]
            times += [time for window in hours.windows for time in window if time < FOR_EVER]
        columns = [jobs.duration, jobs.release, _column(times), jobs.rule("due").values]
        columns += [rule.values for rule in jobs.keyed("durations").values()]
        columns += [
            jobs.rules[name].values for name in ("min_wait", "max_wait") if name in jobs.rules
        ]
        arrays, step = in_steps(columns)
        longest = sum(int(product(a, jobs.quantity).sum()) for a in (arrays[0], *arrays[4:]))
        largest = max(int(np.abs(array).max(initial=0)) for array in arrays)
        within_range(instance, ("duration", "release"), largest + longest)
        return step

    def all_hours(self) -> list[Hours]:
        """Of the machines, and of the people."""
        own = (hours for calendar in self.calendars for hours in calendar)
        return list({id(hours): hours for hours in (*own, *self.attendance) if hours}.values())

    def _cost_step(self) -> Fraction:
        jobs, machines, rate = self.jobs, self.instance.machines, self.jobs.rule("late_cost").values
        step = self.time_step
        columns = [
            jobs.penalty,
            jobs.rule("late_fee").values,
            Column(product(rate.numerators, step.numerator), rate.denominator * step.denominator),
            _column([self.instance.time_cost, *(machine.run_cost for machine in machines)], step),
            _column(machine.batch_cost for machine in machines),
            _column({self.move_cost, *(entry["cost"] for entry in self.instance.changeovers)}),
        ]
        arrays, cost_step = in_steps(columns)
        dearest = max(int(array.max(initial=0)) for array in arrays)
        within_range(self.instance, ("penalty", "duration", "release"), dearest)
        return cost_step

    def time(self, value: Number) -> int:
        return min(NEVER, to_fraction(value) // self.time_step)

    def cost(self, value: Number) -> int:
        return to_fraction(value) // self.cost_step

    def _loads(self, least: Number, most: Number | None) -> tuple[int, int]:
        room = self.total_size if most is None else to_fraction(most) // self.size_step
        needed = math.ceil(to_fraction(least) / self.size_step)
        return min(needed, self.total_size + 1), min(room, self.total_size)

    def shop(self) -> Shop:
        """With a line for each job, whatever its quantity."""
        units, machines, families = self._units(), self._machines(), self._families()
        uses, limits = self._resources()
        calendars, windows = self._calendars(machines)
        open_from = _index_windows(calendars, windows)
        length = self._lengths()
        family = families[units["family"]]
        for number, machine in enumerate(machines):
            most = np.minimum(machine["capacity"], family["max_load"])
            least = np.maximum(machine["min_load"], family["min_load"])
            barred = (units["size"] > most) | (uses > limits[number]).any(axis=1)
            barred |= length[:, number] - machine["extra_setup"] > units["longest"]
            length[barred, number] = NEVER
            if least.any():
                may_run = length[:, number] < NEVER
                company = self._company(units, may_run)
                light = np.flatnonzero(may_run & (company < least)).tolist()
                self._too_light[number] = dict(zip(light, company[light].tolist(), strict=True))
                length[np.minimum(most, company) < least, number] = NEVER
        instance = self.instance
        terms = (
            self.cost(to_fraction(instance.time_cost) * self.time_step),
            NEVER if instance.horizon is None else self.time(instance.horizon),
            instance.on_time,
            self.time(self.past.makespan),
            self.listed,
            self.past.replanned,
        )
        rest = (
            calendars,
            windows,
            open_from,
            families,
            self.changeovers(self.past.changeovers[0]),
            tables.Terms.of([terms]),
        )
        return Shop(units, length, uses, machines, limits, *rest)

    def _company(self, units: Records[tables.Unit], may_run: Mask) -> Ints:
        """By step: the most that could be in its load. A unit is at only one of its steps."""
        families, left = len(self.family), self.jobs.quantity - self.past.past
        owner = self.instance.jobs.steps.job
        pairs, pair = np.unique(owner * families + units["family"], return_inverse=True)
        size, count = np.zeros((2, len(pairs)), np.int64)
        np.maximum.at(size, pair, units["size"] * may_run * (left > 0))
        np.maximum.at(count, pair, left * may_run)
        company: Ints = totals(size * count, pairs % families, families)[units["family"]]
        return company

    def stuck(self, step: int, earliest_end: int, waited: bool = False) -> Stuck:
        """Once the shop is built."""
        machines = self.instance.machines
        light = {
            machines[number].name: company[step] * self.size_step
            for number, company in self._too_light.items()
            if step in company
        }
        end = earliest_end * self.time_step if earliest_end < NEVER else None
        steps = self.instance.jobs.steps
        has_begun = self.past.past[steps.first[steps.job[step]]] > self.past.past[step]
        return Stuck(step, end, light, waited, bool(has_begun))

    def _units(self) -> Records[tables.Unit]:
        jobs, time, cost = self.jobs, self.time_step, self.cost_step
        due, longest = jobs.rule("due"), jobs.rule("max_duration")
        units = tables.Unit.zeros(len(jobs))
        units["size"] = whole_steps(jobs.size, self.size_step)
        units["release"] = whole_steps(jobs.release, time)
        units["due"] = np.where(due.given, whole_steps(due.values, time), NEVER)
        units["late_cost"] = whole_steps(jobs.rule("late_cost").values, cost / time) * due.given
        units["late_fee"] = whole_steps(jobs.rule("late_fee").values, cost) * due.given
        units["penalty"] = np.where(jobs.rejectable, whole_steps(jobs.penalty, cost), NEVER)
        units["family"] = np.array([self.family[n] for n in jobs.family_names], int)[jobs.family]
        most = whole_steps(longest.values, time) + self.time(self.instance.setup)
        units["longest"] = np.where(longest.given, np.minimum(most, NEVER - 1), NEVER - 1)
        units["quantity"], units["was_on"], units["was_at"] = 1, -1, -1
        return units

    def _lengths(self) -> Ints:
        jobs, machines = self.jobs, self.instance.machines
        usual = whole_steps(jobs.duration, self.time_step)
        length = np.empty((len(jobs), len(machines)), np.int64)
        for number, machine in enumerate(machines):
            own = jobs.rule(f"durations.{machine.name}")
            length[:, number] = np.where(own.given, whole_steps(own.values, self.time_step), usual)
            length[:, number] += self.time(setup_of(self.instance, machine))
            length[~jobs.allowed_on(machine), number] = NEVER
        return length

    def _machines(self) -> Records[tables.Machine]:
        machines = tables.Machine.zeros(len(self.instance.machines))
        for number, (row, machine) in enumerate(zip(machines, self.instance.machines, strict=True)):
            row["min_load"], row["capacity"] = self._loads(machine.min_load, machine.capacity)
            row["run_cost"] = self.cost(to_fraction(machine.run_cost) * self.time_step)
            row["batch_cost"] = self.cost(machine.batch_cost)
            row["free"] = self.time(self.free[number])
            setups = setup_of(self.instance, machine), self.instance.setup
            row["extra_setup"] = self.time(setups[0]) - self.time(setups[1])
            known = number in self.last_family
            row["family"] = self.family[self.last_family[number]] if known else NO_FAMILY
        return machines

    def _families(self) -> Records[tables.Family]:
        loads = (self.instance.families.get(name or "", {}) for name in self.family)
        rows = [self._loads(load.get("min_load", 0), load.get("max_load")) for load in loads]
        return tables.Family.of(rows)

    def changeovers(self, own: Changeovers) -> Records[tables.Changeover]:
        table = tables.Changeover.zeros((self.listed + 1, self.listed + 1))
        time, cost = own.otherwise
        table[:] = self.time(time), self.cost(cost)
        table[np.diag_indices(self.listed)] = 0, 0
        for (before, after), (time, cost) in own.listed.items():
            if before in self.family and after in self.family:
                table[self.family[before], self.family[after]] = self.time(time), self.cost(cost)
        return table

    def _resources(self) -> tuple[Ints, Ints]:
        machines = self.instance.machines
        limited = {name for machine in machines for name in machine.limits or ()}
        names = sorted(name for name in limited if f"uses.{name}" in self.jobs.rules)
        uses = np.zeros((len(self.jobs), len(names)), np.int64)
        limits = np.full((len(machines), len(names)), NEVER, np.int64)
        for resource, name in enumerate(names):
            (amount,), step = in_steps([self.jobs.rules[f"uses.{name}"].values])
            within_range(self.instance, ("size",), int(product(amount, self.jobs.quantity).sum()))
            uses[:, resource] = amount
            for number, machine in enumerate(machines):
                if machine.limits and name in machine.limits:
                    limits[number, resource] = min(NEVER, to_fraction(machine.limits[name]) // step)
        if any(machine.max_jobs for machine in machines):  # a place in the batch is one more
            uses = np.column_stack([uses, np.ones(len(uses), np.int64)])
            limits = np.column_stack([limits, [machine.max_jobs or NEVER for machine in machines]])
        return uses, limits

    def _calendars(
        self, machines: Records[tables.Machine]
    ) -> tuple[Records[tables.Calendar], Ints]:
        """Also notes in `machines` what they come to. The works has a pausing machine's hours."""
        calendars = tables.Calendar.of(np.full((len(machines), 3), -1))
        windows: list[tuple[int, int]] = []
        machines["closes"] = NEVER
        for number, (machine, pair) in enumerate(zip(machines, self.calendars, strict=True)):
            for kind, hours in enumerate(pair):
                if hours is None or (
                    hours is pair.available and self.instance.machines[number].pauses
                ):
                    continue
                own = [
                    (self.time(a), self.time(b) if b < FOR_EVER else NEVER)
                    for a, b in hours.windows
                ]
                settled, period = self.time(hours.settled), self.time(hours.period)
                calendars[number, kind] = len(windows), len(windows) + len(own), settled, period, 0
                windows += own
                edge = settled if period else max((opens for opens, _ in own), default=0)
                machine["timed"], machine["settled"] = True, max(machine["settled"], edge)
                machine["period"] = max(machine["period"], period)
                if hours is pair.available and not period:
                    machine["closes"] = own[-1][1] if own else 0
        return calendars, np.array(windows, np.int64).reshape(-1, 2)
