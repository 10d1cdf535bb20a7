"""From an instance with shop rules, and the batches that are kept, to the integers of a `Shop`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from batchwright.core import shop as tables
from batchwright.core.problem import NEVER, Problem
from batchwright.core.scaling import Scaled, in_steps, refuse_oversize, within_range
from batchwright.core.sequencing import earliest_ends
from batchwright.core.shop import NO_FAMILY, Shop
from batchwright.model.errors import InfeasibleError, LimitError
from batchwright.model.exact import Column, Ints, Number, product, to_fraction
from batchwright.model.families import Changeovers
from batchwright.model.hopeless import why_hopeless
from batchwright.model.hours import FOR_EVER
from batchwright.model.instance import Instance, calendars_of
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView, totals
from batchwright.runtime.records import Records

_MOST_CELLS = 30_000_000  # of a table by unit and machine
_MOST_LISTED_FAMILIES = 3_000


def scale_shop(instance: Instance, kept: Schedule | None = None) -> Scaled:
    builder = _Builder(instance, kept)
    jobs, past = instance.jobs, builder.past
    left = np.maximum(0, jobs.quantity - totals(past.quantity, past.job, len(jobs)))
    if max(len(jobs), int(left.sum())) * len(instance.machines) > _MOST_CELLS:
        raise LimitError(f"under shop rules, units times machines may be at most {_MOST_CELLS:,}")
    by_job = builder.shop()
    ends = earliest_ends(by_job)
    last = np.minimum(by_job.units["due"] if instance.on_time else NEVER, by_job.term("horizon"))
    by_job.length[ends > np.minimum(last, NEVER - 1).reshape(-1, 1)] = NEVER
    hopeless = (by_job.length >= NEVER).all(axis=1) & (left > 0)
    stuck = hopeless & ~jobs.rejectable
    refuse_oversize(instance, stuck & (by_job.units["size"] > by_job.machines["capacity"].max()))
    if stuck.any():
        job = int(stuck.argmax())
        raise InfeasibleError(why_hopeless(instance, job, lone_ends(instance, kept)[job]))
    job_of_unit = np.repeat(np.arange(len(jobs)), np.where(hopeless, 0, left))
    shop = by_job.only(job_of_unit)
    within_range(instance, ("duration", "release"), shop.latest_end)
    within_range(instance, ("penalty", "duration", "release"), shop.dearest // 4_000)
    spent = past.costs()
    lost = int(product(by_job.units["penalty"][hopeless], left[hopeless]).sum())
    if kept:
        kept = Schedule(replace(columns_of(kept), families=past.families), False, kept.now)
    return Scaled(
        instance,
        False,
        relaxed(shop),
        job_of_unit,
        builder.time_step,
        builder.size_step,
        builder.cost_step,
        unavoidable=lost * builder.cost_step + spent.lateness + spent.running + spent.changeovers,
        left=left,
        shop=shop,
        kept=kept,
    )


def lone_ends(instance: Instance, kept: Schedule | None) -> list[Fraction | None]:
    """By job: when it could end with the shop to itself, if ever."""
    builder = _Builder(instance, kept)
    ends = earliest_ends(builder.shop()).min(axis=1).tolist()
    return [None if end >= NEVER else end * builder.time_step for end in ends]


def relaxed(shop: Shop) -> Problem:
    """The problem without the shop rules. Its bounds hold for makespan and penalties."""
    units = shop.units
    return Problem(
        shop.length.min(axis=1),
        units["size"].copy(),
        np.maximum(units["release"], shop.machines["free"].min()),
        units["penalty"].copy(),
        units["family"].copy(),
        shop.machines["capacity"].copy(),
        shop.term("time_cost"),
        shop.term("horizon"),
    )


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


def _steps(column: Column, step: Fraction) -> Ints:
    """Rounded down, and at most NEVER."""
    whole = product(column.numerators, step.denominator)
    below = column.denominator * step.numerator
    whole = whole.astype(object) if below >= 2**62 else whole
    return np.clip(whole // below, -NEVER, NEVER).astype(np.int64)


class _Builder:
    def __init__(self, instance: Instance, kept: Schedule | None) -> None:
        past = PlanView(instance, kept or Schedule.from_dict({"batches": []}))
        self.instance, self.jobs, self.past = instance, instance.jobs, past
        self.changeovers = Changeovers(instance.changeovers)
        self.last_family: dict[int, str | None] = {
            number: machine.last_family
            for number, machine in enumerate(instance.machines)
            if machine.last_family
        }
        self.free = [max(to_fraction(kept.now if kept else 0), Fraction())] * len(instance.machines)
        for batch in past.order.tolist():
            machine = int(past.machine[batch])
            end = Fraction(int(past.end[batch]), past.ticks)
            self.free[machine] = max(self.free[machine], end)
            self.last_family.pop(machine, None)
            self.last_family |= {machine: past.families[batch]} if batch in past.families else {}
        present = dict.fromkeys([*self.jobs.family_names, *self.last_family.values()])
        named = {name for pair in self.changeovers.listed for name in pair}
        names = sorted(present, key=lambda name: name not in named)
        self.family = {name: code for code, name in enumerate(names)}
        self.listed = len(named & present.keys())
        if self.listed > _MOST_LISTED_FAMILIES:
            raise LimitError(f"changeovers may name at most {_MOST_LISTED_FAMILIES:,} families")
        self.time_step = self._time_step()
        (size,), self.size_step = in_steps([self.jobs.size])
        self.total_size = int(product(size, self.jobs.quantity).sum())
        within_range(instance, ("size",), self.total_size)
        self.cost_step = self._cost_step()

    def _time_step(self) -> Fraction:
        jobs, instance = self.jobs, self.instance
        times = [instance.setup, *self.free, self.past.makespan]
        times += [entry["time"] for entry in instance.changeovers]
        for hours in (hours for pair in calendars_of(instance) for hours in pair if hours):
            times += [hours.settled, hours.period]
            times += [time for window in hours.windows for time in window if time < FOR_EVER]
        columns = [jobs.duration, jobs.release, _column(times), jobs.rule("due").values]
        columns += [rule.values for n, rule in jobs.rules.items() if n.startswith("durations.")]
        arrays, step = in_steps(columns)
        longest = sum(int(product(a, jobs.quantity).sum()) for a in (arrays[0], *arrays[4:]))
        largest = max(int(np.abs(array).max(initial=0)) for array in arrays)
        within_range(instance, ("duration", "release"), largest + longest)
        return step

    def _cost_step(self) -> Fraction:
        jobs, machines, rate = self.jobs, self.instance.machines, self.jobs.rule("late_cost").values
        step = self.time_step
        columns = [
            jobs.penalty,
            jobs.rule("late_fee").values,
            Column(product(rate.numerators, step.numerator), rate.denominator * step.denominator),
            _column([self.instance.time_cost, *(machine.run_cost for machine in machines)], step),
            _column(machine.batch_cost for machine in machines),
            _column(entry["cost"] for entry in self.instance.changeovers),
        ]
        arrays, cost_step = in_steps(columns)
        dearest = max(int(array.max(initial=0)) for array in arrays)
        within_range(self.instance, ("penalty", "duration", "release"), dearest)
        return cost_step

    def _time(self, value: Number) -> int:
        return min(NEVER, to_fraction(value) // self.time_step)

    def _cost(self, value: Number) -> int:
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
            barred = (units["size"] > most) | (least > most) | (uses > limits[number]).any(axis=1)
            length[barred | (length[:, number] > units["longest"]), number] = NEVER
        instance = self.instance
        terms = (
            self._cost(to_fraction(instance.time_cost) * self.time_step),
            NEVER if instance.horizon is None else self._time(instance.horizon),
            instance.on_time,
            self._time(self.past.makespan),
            self.listed,
            self.past.replanned,
        )
        rest = (
            calendars,
            windows,
            open_from,
            families,
            self._changeovers(),
            tables.Terms.of([terms]),
        )
        return Shop(units, length, uses, machines, limits, *rest)

    def _units(self) -> Records[tables.Unit]:
        jobs, time, cost = self.jobs, self.time_step, self.cost_step
        due, longest = jobs.rule("due"), jobs.rule("max_duration")
        units = tables.Unit.zeros(len(jobs))
        units["size"] = _steps(jobs.size, self.size_step)
        units["release"] = _steps(jobs.release, time)
        units["due"] = np.where(due.given, _steps(due.values, time), NEVER)
        units["late_cost"] = _steps(jobs.rule("late_cost").values, cost / time) * due.given
        units["late_fee"] = _steps(jobs.rule("late_fee").values, cost) * due.given
        units["penalty"] = np.where(jobs.rejectable, _steps(jobs.penalty, cost), NEVER)
        units["family"] = np.array([self.family[n] for n in jobs.family_names], int)[jobs.family]
        most = _steps(longest.values, time) + self._time(self.instance.setup)
        units["longest"] = np.where(longest.given, np.minimum(most, NEVER - 1), NEVER - 1)
        units["was_on"] = units["was_at"] = -1
        return units

    def _lengths(self) -> Ints:
        jobs, machines = self.jobs, self.instance.machines
        usual = _steps(jobs.duration, self.time_step)
        length = np.empty((len(jobs), len(machines)), np.int64)
        for number, machine in enumerate(machines):
            own = jobs.rule(f"durations.{machine.name}")
            length[:, number] = np.where(own.given, _steps(own.values, self.time_step), usual)
            length[:, number] += self._time(self.instance.setup)
            if jobs.machines:
                barred = [n is not None and machine.name not in n for n in jobs.machines]
                length[np.array(barred, bool), number] = NEVER
        return length

    def _machines(self) -> Records[tables.Machine]:
        machines = tables.Machine.zeros(len(self.instance.machines))
        for number, (row, machine) in enumerate(zip(machines, self.instance.machines, strict=True)):
            row["min_load"], row["capacity"] = self._loads(machine.min_load, machine.capacity)
            row["run_cost"] = self._cost(to_fraction(machine.run_cost) * self.time_step)
            row["batch_cost"] = self._cost(machine.batch_cost)
            row["free"] = self._time(self.free[number])
            known = number in self.last_family
            row["family"] = self.family[self.last_family[number]] if known else NO_FAMILY
        return machines

    def _families(self) -> Records[tables.Family]:
        loads = (self.instance.families.get(name or "", {}) for name in self.family)
        rows = [self._loads(load.get("min_load", 0), load.get("max_load")) for load in loads]
        return tables.Family.of(rows)

    def _changeovers(self) -> Records[tables.Changeover]:
        table = tables.Changeover.zeros((self.listed + 1, self.listed + 1))
        time, cost = self.changeovers.otherwise
        table[:] = self._time(time), self._cost(cost)
        table[np.diag_indices(self.listed)] = 0, 0
        for (before, after), (time, cost) in self.changeovers.listed.items():
            if before in self.family and after in self.family:
                table[self.family[before], self.family[after]] = self._time(time), self._cost(cost)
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
        return uses, limits

    def _calendars(
        self, machines: Records[tables.Machine]
    ) -> tuple[Records[tables.Calendar], Ints]:
        """Also notes in `machines` what their calendars come to."""
        calendars = tables.Calendar.of(np.full((len(machines), 2), -1))
        windows: list[tuple[int, int]] = []
        machines["closes"] = NEVER
        for number, (machine, pair) in enumerate(
            zip(machines, calendars_of(self.instance), strict=True)
        ):
            for kind, hours in enumerate(pair):
                if hours is None:
                    continue
                own = [
                    (self._time(a), self._time(b) if b < FOR_EVER else NEVER)
                    for a, b in hours.windows
                ]
                settled, period = self._time(hours.settled), self._time(hours.period)
                calendars[number, kind] = len(windows), len(windows) + len(own), settled, period, 0
                windows += own
                edge = settled if period else max((opens for opens, _ in own), default=0)
                machine["timed"], machine["settled"] = True, max(machine["settled"], edge)
                machine["period"] = max(machine["period"], period)
                if hours is pair.available and not period:
                    machine["closes"] = own[-1][1] if own else 0
        return calendars, np.array(windows, np.int64).reshape(-1, 2)
