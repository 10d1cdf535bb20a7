"""Between schedules and timetables, and what a timetable costs."""

from collections import defaultdict

import numpy as np

from batchwright.checking.route_rules import batches_of_pins
from batchwright.core.plant import NONE, Plant, Timetable
from batchwright.core.problem import NEVER, Loading
from batchwright.core.scaling import Scaled
from batchwright.core.shop import NO_FAMILY
from batchwright.core.shop_builder import whole_steps
from batchwright.model.exact import Column, Ints
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.model.visits import batches_by_step


def to_timetable(scaled: Scaled, plant: Plant, schedule: Schedule) -> Timetable:
    """What still applies of any schedule. It may break rules, and routes may be incomplete."""
    view = PlanView(scaled.instance, schedule)
    start = whole_steps(Column(view.start, view.ticks), scaled.time_step)
    operation, batch = _operations_in(scaled, view)
    order = np.lexsort((view.end, start))
    rank = np.argsort(order)[batch]
    sizes = plant.shop.units["size"][operation]
    loading = Loading.of_pieces(operation, rank, sizes, view.machine[order])
    return Timetable(
        loading, start[order][np.unique(rank)], _pins_in(plant, view, operation, batch)
    )


def _operations_in(scaled: Scaled, view: PlanView) -> tuple[Ints, Ints]:
    """Operations and their batches. The first units of a job get the first batches of each step."""
    free = defaultdict(list)
    for operation, step in enumerate(scaled.job_of_unit.tolist()):
        free[step].append(operation)
    pairs = [
        pair
        for step, batches in batches_by_step(view).items()
        for pair in zip(free[step], batches, strict=False)
        if view.machine[pair[1]] >= 0
    ]
    columns = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return columns[0], columns[1]


def _pins_in(plant: Plant, view: PlanView, operation: Ints, batch: Ints) -> Ints:
    """Where a pin holds, it goes to those of a job's units for which it does."""
    pin, step = plant.operations["pin"].copy(), plant.operations["step"]
    batch_of, settled = np.full(len(pin), NONE), np.zeros(len(pin), bool)
    batch_of[operation] = batch
    found = batches_of_pins(view, plant.pins["number"].tolist())
    for row, number in enumerate(plant.pins["number"].tolist()):
        for own in np.flatnonzero(pin == row) if number in found else ():
            there = (step == step[own]) & (batch_of == found[number]) & ~settled
            if not there[own]:
                there &= pin != row
            if there.any():
                other = own if there[own] else there.argmax()
                pin[[own, other]], settled[other] = pin[[other, own]], True
    return pin


def note_old_places(scaled: Scaled, plant: Plant, rest: Schedule) -> None:
    view, operations = PlanView(scaled.instance, rest), plant.operations
    operation, batch = _operations_in(scaled, view)
    operations["was_on"][operation] = view.machine[batch]
    step = scaled.time_step
    operations["was_from"][operation] = whole_steps(Column(view.start, view.ticks), step)[batch]
    operations["was_to"][operation] = -whole_steps(Column(-view.end, view.ticks), step)[batch]


def priced(plant: Plant, timetable: Timetable) -> Timetable:
    """With its cost. That it keeps the rules is for the caller to know."""
    shop, (operation, batch, _, machine, _) = plant.shop, timetable.loading
    length, listed = timetable.lengths(plant), shop.term("listed")
    start, end = timetable.start, timetable.start + length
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
