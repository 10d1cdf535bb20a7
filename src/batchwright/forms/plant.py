"""A problem with routes, tools, pins and a price on moves, in integers.

An operation is one step of one unit. Each is a unit of the plant's `shop`, which has the rules of
single batches. The operations of a route follow each other in the tables.
"""

from typing import Any, NamedTuple

import numpy as np

from batchwright.forms.form import Form
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.shop import NO_FAMILY, Changeover, Shop
from batchwright.forms.works import Works
from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints, Mask

NONE = -1


class Route(Record):
    """What is left to do for one unit. Its `penalty` is NEVER if it must be processed."""

    first: int
    last: int
    penalty: int
    job: int


class Operation(Record):
    route: int
    step: int  # among the instance's; operations of one step are alike but for their past
    follows: int  # whether the operation before it is of its route
    leads: int  # whether the one after it is
    predecessors_from: int  # it waits for `predecessors[predecessors_from:predecessors_to]`
    predecessors_to: int
    min_wait: int
    max_wait: int
    latest: int  # start, by its max_wait after a kept batch
    shortest: int  # of its lengths
    head: int  # the earliest start with the plant to itself
    tail: int  # the least time that must follow its end
    due: int  # of its route
    pin: int  # the search's first guess, since identical units may share pins in several ways
    was_on: int  # in the earlier plan, or NONE
    was_from: int
    was_to: int
    machines_from: int  # those that it may use are `eligible[machines_from:machines_to]`
    machines_to: int
    holds_from: int  # those that it takes or gives back are `handled[holds_from:holds_to]`
    holds_to: int


class Hold(Record):
    """An amount of a tool, from the start of the `taker` to the end of the `giver`.

    Without a taker it has been held since before the plan, and without a giver it is `until` then.
    """

    tool: int
    amount: int
    taker: int
    giver: int
    until: int


class Tool(Record):
    count: int
    holds_from: int
    taken_to: int  # those without a taker come first
    holds_to: int


class Pin(Record):
    number: int  # among the instance's pins
    machine: int  # or NONE
    start: int  # or NONE
    closed: int
    size: int  # in operations


class Plant(NamedTuple):
    shop: Shop
    routes: Records[Route]
    operations: Records[Operation]
    predecessors: Ints
    eligible: Ints
    changeovers: Records[Changeover]  # [table, before, after], as in the shop
    table_of: Ints  # by machine
    tools: Records[Tool]
    holds: Records[Hold]
    handled: Ints
    pins: Records[Pin]
    move_cost: int
    works: Works | None = None

    @property
    def form(self) -> Form:
        return Form.PLANT

    @property
    def relaxation(self) -> Problem:
        return self.shop.relaxation

    @property
    def required(self) -> Mask:
        return self.routes["penalty"] >= NEVER

    @property
    def latest_end(self) -> int:
        """No plan without needless waiting ends later."""
        shop, operations, machines = self.shop, self.operations, self.shop.machines
        if self.works:
            return min(self.works.latest_end, shop.term("horizon"))
        longest = np.where(shop.length < NEVER, shop.length, 0).max(axis=1)
        times = [shop.units["release"], machines["free"], machines["settled"], self.pins["start"]]
        times += [self.holds["until"], operations["was_to"]]
        wait = int(self.changeovers["time"].max()) + int(machines["period"].max())
        end = max(int(time.max(initial=0)) for time in times) + wait * len(longest)
        end += int(longest.sum()) + int(operations["min_wait"].sum())
        return min(end, shop.term("horizon"), int(machines["closes"].max()))

    @property
    def dearest(self) -> int:
        """No feasible plan without needless waiting costs more."""
        units, machines, end = self.shop.units, self.shop.machines, self.latest_end
        late = units["late_cost"] * np.maximum(0.0, end - units["due"]) + units["late_fee"]
        length = np.where(self.shop.length < NEVER, self.shop.length, 0).astype(np.float64)
        running = (length * machines["run_cost"] + machines["batch_cost"]).max(axis=1)
        each = late + running + float(self.changeovers["cost"].max()) + self.move_cost
        total = each.sum() + self.routes["penalty"][~self.required].sum(dtype=np.float64)
        time = self.shop.term("time_cost") * max(end, self.shop.term("least_makespan"))
        return time + int(total * (1 + 1e-9))


def works_of(plant: Plant) -> Works:
    assert plant.works is not None
    return plant.works


class Timetable(NamedTuple):
    """A plan for a plant. Each machine runs its batches in the order of their numbers."""

    loading: Loading
    start: Ints
    pin: Ints  # by operation
    cost: int = NEVER  # with the price of its moves
    spans: Ints | None = None  # rows of a batch, a start and an end, for the batches that pause
    listed: Any = None  # the list that it was made from, if it was

    def ends(self, shop: Shop) -> Ints:
        end = self.start + shop.lengths(self.loading)
        if self.spans is not None:
            np.maximum.at(end, self.spans[:, 0], self.spans[:, 2])
        return end

    def only(self, kept: Mask) -> "Timetable":
        """With some of the loading's operations."""
        unit, batch, size, machine, _ = self.loading
        batches, spans = np.unique(batch[kept]), self.spans
        if spans is not None:
            spans = spans[np.isin(spans[:, 0], batches)]
            spans[:, 0] = np.searchsorted(batches, spans[:, 0])
        loading = Loading.of_pieces(unit[kept], batch[kept], size[kept], machine)
        return Timetable(loading, self.start[batches], self.pin, spans=spans)


@subkernel
def changeover(plant: Plant, machine: int, before: int, after: int) -> tuple[int, int]:
    """The time and the cost of going from one family to the next."""
    listed = plant.shop.terms[0].listed
    if before == NO_FAMILY or (before == after and before >= listed):
        return 0, 0
    entry = plant.changeovers[plant.table_of[machine], min(before, listed), min(after, listed)]
    return entry.time, entry.cost


@subkernel
def stays(operation: Operation, machine: int, start: int, end: int) -> bool:
    """Whether it has not moved: its batch overlaps its old one, or starts with it."""
    overlaps = start < operation.was_to and operation.was_from < end
    return operation.was_on == NONE or (
        operation.was_on == machine and (overlaps or start == operation.was_from)
    )


def priced(plant: Plant, timetable: Timetable) -> Timetable:
    """With its cost. That it keeps the rules is for the caller to know."""
    shop, (operation, batch, _, machine, _) = plant.shop, timetable.loading
    length, listed = plant.shop.lengths(timetable.loading), shop.term("listed")
    start, end = timetable.start, timetable.ends(shop)
    units, own = shop.units[operation], plant.operations[operation]
    late = np.maximum(0, end[batch] - units["due"])
    left_out = np.bincount(own["route"], minlength=len(plant.routes)) == 0
    cost = int((units["late_cost"] * late + units["late_fee"] * (late > 0)).sum())
    cost += sum(plant.routes["penalty"][left_out].tolist())
    cost += shop.term("time_cost") * int(end.max(initial=shop.term("least_makespan")))
    cost += int(
        (shop.machines["batch_cost"][machine] + shop.machines["run_cost"][machine] * length).sum()
    )
    last, families = (
        shop.machines["family"].tolist(),
        timetable.loading.largest(shop.units["family"]),
    )
    for on, family in zip(machine.tolist(), families.tolist(), strict=True):
        if last[on] != NO_FAMILY and (last[on] != family or family < listed):
            pair = min(last[on], listed), min(family, listed)
            cost += int(plant.changeovers[plant.table_of[on], *pair]["cost"])
        last[on] = family
    overlaps = (start[batch] < own["was_to"]) & (own["was_from"] < end[batch])
    stay = (own["was_on"] == machine[batch]) & (overlaps | (start[batch] == own["was_from"]))
    cost += plant.move_cost * int((plant.operations["was_on"] != NONE).sum() - stay.sum())
    return timetable._replace(cost=min(cost, NEVER))
