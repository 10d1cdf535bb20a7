"""A problem under the shop rules, in integers, with one small kernel for each rule."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.forms.form import Form
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints, Mask, product

NO_FAMILY = -1


class Unit(Record):
    """`due`, `longest` and `penalty` are NEVER where there is none. `longest` includes the setup.

    `was_on` and `was_at` are the unit's machine and start in an earlier plan, or -1. In a shop of
    lots a line stands for a `quantity` of units, which kernels see only as bundles.
    """

    quantity: int
    size: int
    release: int
    due: int
    late_cost: int
    late_fee: int
    penalty: int
    family: int
    longest: int
    was_on: int
    was_at: int


class Machine(Record):
    """`family` ran last and ends at `free`. After `settled` its hours repeat with that `period`."""

    capacity: int
    min_load: int
    run_cost: int
    batch_cost: int
    free: int
    family: int
    timed: int
    settled: int
    period: int
    closes: int
    extra_setup: int  # beyond the instance's


class Calendar(Record):
    first: int
    last: int
    settled: int
    period: int
    bits: int


class Family(Record):
    min_load: int
    max_load: int


class Changeover(Record):
    time: int
    cost: int


class Terms(Record):
    """Kept batches run until `least_makespan`. Changeovers name no family from `listed` on."""

    time_cost: int
    horizon: int
    on_time: int
    least_makespan: int
    listed: int
    replanned: int


class Shop(NamedTuple):
    units: Records[Unit]
    length: Ints  # [unit, machine]: with the setup; NEVER where the unit alone cannot run
    uses: Ints  # [unit, resource]
    machines: Records[Machine]
    limits: Ints  # [machine, resource]
    calendars: Records[Calendar]  # [machine; available, loading or unloading]
    windows: Ints  # [row, opens or closes]
    open_from: Ints  # [machine, calendar, time >> bits]: the first row that has not closed by then
    families: Records[Family]
    changeovers: Records[
        Changeover
    ]  # [before, after]; the last row and column stand for unlisted families
    terms: Records[Terms]

    @property
    def form(self) -> Form:
        return Form.SHOP_LOTS if (self.units["quantity"] > 1).any() else Form.SHOP

    @property
    def relaxation(self) -> Problem:
        """The problem without the shop rules. Its bounds hold for makespan and penalties."""
        units = self.units
        return Problem(
            self.length.min(axis=1),
            units["size"].copy(),
            np.maximum(units["release"], self.machines["free"].min()),
            units["penalty"].copy(),
            units["family"].copy(),
            self.machines["capacity"].copy(),
            self.term("time_cost"),
            self.term("horizon"),
            units["quantity"].copy() if self.form is Form.SHOP_LOTS else None,
        )

    @property
    def required(self) -> Mask:
        return self.units["penalty"] >= NEVER

    def lengths(self, loading: Loading) -> Ints:
        """By batch."""
        length = np.zeros(len(loading.machine), np.int64)
        own = self.length[loading.unit, loading.machine[loading.batch]]
        np.maximum.at(length, loading.batch, own)
        return length

    def term(self, name: str) -> int:
        return int(self.terms[name][0])

    @property
    def latest_end(self) -> int:
        """No schedule without needless waiting ends later."""
        machines, longest = self.machines, np.where(self.length < NEVER, self.length, 0).max(axis=1)
        times = (self.units["release"], machines["free"], machines["settled"])
        wait = int(self.changeovers["time"].max()) + int(machines["period"].max())
        work = int(product(longest + wait, self.units["quantity"]).sum())
        end = max(int(t.max(initial=0)) for t in times) + work
        return min(end, self.term("horizon"), int(machines["closes"].max()))

    @property
    def dearest(self) -> int:
        """No feasible schedule without needless waiting costs more."""
        units, machines, end = self.units, self.machines, self.latest_end
        late = units["late_cost"] * np.maximum(0.0, end - units["due"]) + units["late_fee"]
        length = np.where(self.length < NEVER, self.length, 0).astype(np.float64)
        running = (length * machines["run_cost"] + machines["batch_cost"]).max(axis=1)
        processed = late + running + float(self.changeovers["cost"].max())
        each = np.maximum(processed, np.where(self.required, 0, units["penalty"]))
        time = self.term("time_cost") * max(end, self.term("least_makespan"))
        return time + int(each @ units["quantity"] * (1 + 1e-9))

    def only(self, units: Ints | Mask) -> "Shop":
        return self._replace(
            units=self.units[units], length=self.length[units], uses=self.uses[units]
        )

    def without(self, *names: str) -> "Shop":
        """A relaxation in which the named prices, least loads or switches are 0."""
        tables = {}
        for table in ("units", "machines", "families", "changeovers", "terms"):
            tables[table] = getattr(self, table).copy()
            for name in set(names) & set(tables[table].dtype.names):
                tables[table][name] = 0
        return self._replace(**tables)

    def relaxations(self) -> Iterator[tuple[str, str, "Shop"]]:
        """Each rule that can rule out every plan, what eases it, and the shop without it."""
        if self.term("on_time"):
            yield "on_time", "a later due date", self.without("on_time")
        if self.term("horizon") < NEVER:
            endless = self.without()
            endless.terms["horizon"] = NEVER
            yield "the horizon", "a later horizon", endless
        if self.machines["min_load"].any() or self.families["min_load"].any():
            yield "the min_load", "a lower min_load", self.without("min_load")
        if self.machines["timed"].any():
            always = self.without("timed", "period")
            always.machines["closes"] = NEVER
            yield "the available and loading hours", "longer hours", always
        if self.changeovers["time"].any():
            yield "the changeovers", "shorter changeovers", self.without("time")

    def feasibility(self) -> "Shop":
        """The required units and whatever could fill their loads, all at no cost."""
        prices = ("time_cost", "late_cost", "late_fee", "run_cost", "batch_cost", "cost")
        shop = self.without(*prices)
        shop.units["penalty"][~shop.required] = 0
        return shop


def identical_machines(shop: Shop, labels: Ints | None = None) -> dict[int, list[int]]:
    """The first of each kind, and the others. Machines with different `labels` differ."""
    alike = defaultdict(list)
    for number, calendars in enumerate(shop.calendars.tolist()):
        hours = [
            (shop.windows[first:last].tobytes(), first < 0, *rest)
            for first, last, *rest in calendars
        ]
        rules = (shop.machines[number : number + 1], shop.limits[number], shop.length[:, number])
        label = None if labels is None else labels[number]
        alike[label, *hours, *(rule.tobytes() for rule in rules)].append(number)
    return {first: others for first, *others in alike.values()}


@subkernel
def most_load(shop: Shop, machine: int, family: int) -> int:
    return min(shop.machines[machine].capacity, shop.families[family].max_load)


@subkernel
def least_load(shop: Shop, machine: int, family: int) -> int:
    return max(shop.machines[machine].min_load, shop.families[family].min_load)


@subkernel
def changeover(shop: Shop, before: int, after: int) -> tuple[int, int]:
    """The time and the cost of going from one family to the next."""
    listed = shop.terms[0].listed
    if before == NO_FAMILY or (before == after and before >= listed):
        return 0, 0
    entry = shop.changeovers[min(before, listed), min(after, listed)]
    return entry.time, entry.cost


@subkernel
def running_cost(shop: Shop, machine: int, length: int) -> int:
    return shop.machines[machine].batch_cost + shop.machines[machine].run_cost * length


@subkernel
def lateness_cost(shop: Shop, unit: int, end: int) -> int:
    job = shop.units[unit]
    return job.late_fee + job.late_cost * (end - job.due) if end > job.due else 0


@subkernel
def deadline(shop: Shop, due: int) -> int:
    """When a batch with this earliest due date must have ended."""
    terms = shop.terms[0]
    return min(terms.horizon, due) if terms.on_time else terms.horizon


@subkernel
def shortage(shop: Shop, machine: int, family: int, load: int, span: int) -> int:
    """A load under the least as a fault, in time steps. `span` is a typical length."""
    least = least_load(shop, machine, family)
    return 1 + int(span * (0.6 - 0.4 * load / least)) if load < least else 0
