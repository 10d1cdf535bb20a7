"""How soon each operation of a works can run with the works to itself."""

import numpy as np

from batchwright.forms.calendars import first_fit
from batchwright.forms.floor import Floor
from batchwright.forms.plant import NONE, Operation, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.running import divide, gather, time_run
from batchwright.forms.works import EARLIER, UNLOADING, Works
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints


def in_order(plant: Plant, works: Works) -> Ints:
    """The operations, each after all that it waits for."""
    rank = np.argsort(works.order)
    return np.argsort(rank[plant.operations["route"]], kind="stable")


def note_works_times(plant: Plant, works: Works) -> None:
    """Raises each operation's `head`, and fills in its `soonest_end`, which may be NEVER."""
    shop, machines = plant.shop, np.arange(len(works.stations))
    # In company a batch may be longer than the operation, and so end in other hours.
    no_unloading = shop._replace(calendars=shop.calendars.copy())
    no_unloading.calendars["first"][machines, UNLOADING] = NONE
    floor = Floor.allocate(no_unloading, works)
    _time_operations(floor, plant._replace(works=None), in_order(plant, works), plant.operations)


@kernel
def _time_operations(
    state: Floor, whole: Plant, order: Ints, operations: Records[Operation]
) -> None:
    floor, plant = by_reference(state), by_reference(whole)
    works, run = floor.works, floor.run[0]
    for operation in order:
        own, task = operations[operation], works.tasks[operation]
        ready, head, task.soonest_end = own.head, NEVER, NEVER
        for at in range(
            works.links_from[EARLIER, operation], works.links_from[EARLIER, operation + 1]
        ):
            ready = max(
                ready, works.tasks[works.links[at].other].soonest_end + works.links[at].wait
            )
        for machine in plant.eligible[own.machines_from : own.machines_to]:
            run.machine, run.length = machine, plant.shop.length[operation, machine]
            start = max(ready, plant.shop.machines[machine].free)
            if start < NEVER and _time_alone(floor, operation, start):
                end = first_fit(plant.shop, machine, int64(UNLOADING), run.end, int64(0))
                head, task.soonest_end = min(head, run.start), min(task.soonest_end, end)
        own.head = head if task.soonest_end < NEVER else own.head


@subkernel
def _time_alone(floor: Floor, operation: int, ready: int) -> bool:
    """A need at the end counts only where no company can put the end off."""
    run, works = floor.run[0], floor.works
    station, task = works.stations[run.machine], works.tasks[operation]
    run.needs = run.segment = 0
    run.until, run.start, run.end = NEVER, ready, ready
    if not run.length:
        return True
    gather(floor, station.needs_from, station.needs_to)
    gather(floor, task.needs_from, task.needs_to)
    count, run.needs = run.needs, 0
    for need in floor.gathered[:count]:
        if station.singly or not works.needs[need].at_end:
            floor.gathered[run.needs], run.needs = need, run.needs + 1
    divide(floor, int64(0))
    return time_run(floor, ready)
