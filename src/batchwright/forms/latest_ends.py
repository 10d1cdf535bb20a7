"""By when each operation must end, allowing for pauses and for its assemblies."""

import numpy as np

from batchwright.forms.plant import Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.works import LATER, Works
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Ints, Mask


def latest_ends(plant: Plant, route_ends: Ints, awaiting: Mask) -> Ints:
    """By operation, if no route is to end later. Only the `awaiting` routes hurry their parts."""
    if plant.works is None:
        return np.asarray(route_ends[plant.operations["route"]] - plant.operations["tail"])
    ends = np.full(len(plant.operations), NEVER)
    ends[plant.routes["last"]] = route_ends
    _work_backward(plant, plant.works, awaiting, ends, ends.copy())
    return ends


@kernel
def _work_backward(plant: Plant, works: Works, awaiting: Mask, ends: Ints, starts: Ints) -> None:
    for route in works.order[::-1]:
        for operation in range(plant.routes[route].last, plant.routes[route].first - 1, -1):
            own, first = plant.operations[operation], works.links_from[LATER]
            for link in works.links[first[operation] : first[operation + 1]]:
                other = plant.operations[link.other].route
                if starts[link.other] < NEVER and (other == route or awaiting[other]):
                    ends[operation] = min(ends[operation], starts[link.other] - link.wait)
            start = NEVER if ends[operation] >= NEVER else -1
            for machine in plant.eligible[own.machines_from : own.machines_to]:
                length = plant.shop.length[operation, machine]
                start = max(start, _latest_start(works, machine, ends[operation], length))
            starts[operation] = start


@subkernel
def _latest_start(works: Works, machine: int, end: int, length: int) -> int:
    if works.stations[machine].pauses and end < works.known_until:
        for edge in range(np.searchsorted(works.edges, end) - 1, -1, -1):
            open_for = (end - works.edges[edge]) * works.is_open[machine, works.shift_at[edge]]
            if open_for >= length:
                break
            end, length = works.edges[edge], length - open_for
    return end - length
