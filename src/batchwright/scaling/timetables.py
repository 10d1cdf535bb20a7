"""From a schedule to a plant's timetable."""

from collections import defaultdict

import numpy as np

from batchwright.checking.route_rules import batches_of_pins
from batchwright.forms.plant import NONE, Plant, Timetable
from batchwright.forms.problem import Loading
from batchwright.model.exact import Column, Ints
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.model.visits import batches_by_step
from batchwright.scaling.scaled import Scaled, ScaledPlant
from batchwright.scaling.shop_builder import whole_steps


def to_timetable(scaled: ScaledPlant, schedule: Schedule) -> Timetable:
    """What still applies of any schedule. It may break rules, and routes may be incomplete."""
    view, plant = PlanView(scaled.instance, schedule), scaled.plant
    start = whole_steps(Column(view.start, view.ticks), scaled.time_step)
    operation, batch = _operations_in(scaled, view)
    order = np.lexsort((view.end, start))
    rank = np.argsort(order)[batch]
    sizes = plant.shop.units["size"][operation]
    loading = Loading.of_pieces(operation, rank, sizes, view.machine[order])
    used, pins = order[np.unique(rank)], _pins_in(plant, view, operation, batch)
    return Timetable(loading, start[used], pins, spans=_spans_of(scaled, view, used))


def _spans_of(scaled: Scaled, view: PlanView, batches: Ints) -> Ints | None:
    if not view.paused:
        return None
    rows = [
        (at, *span) for at, own in enumerate(batches.tolist()) for span in view.paused.get(own, ())
    ]
    spans = np.array(rows, np.int64).reshape(-1, 3)
    for column in (1, 2):
        spans[:, column] = whole_steps(Column(spans[:, column], view.ticks), scaled.time_step)
    return spans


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


def note_old_places(scaled: ScaledPlant, rest: Schedule) -> None:
    view, operations = PlanView(scaled.instance, rest), scaled.plant.operations
    operation, batch = _operations_in(scaled, view)
    operations["was_on"][operation] = view.machine[batch]
    step = scaled.time_step
    operations["was_from"][operation] = whole_steps(Column(view.start, view.ticks), step)[batch]
    operations["was_to"][operation] = -whole_steps(Column(-view.end, view.ticks), step)[batch]
