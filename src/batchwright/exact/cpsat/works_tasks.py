"""What a works adds to a task for CP-SAT, and to the timetables that come back."""

import numpy as np

from batchwright.exact.cpsat.messages import Row
from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.skill_sets import skill_sets, spare_by_edge
from batchwright.forms.works import EARLIER, Works
from batchwright.model.exact import Ints

_MOST_POOLS = 40
_MOST_EDGES = 3_000


def is_modelled(plant: Plant) -> bool:
    """Not if work can pause for people, which would take a variable for every time step."""
    if (works := plant.works) is None:
        return True
    stations, tasks = works.stations, works.tasks
    manned = (tasks["needs_to"] > 0)[:, None] | (stations["needs_to"] > 0)
    return bool(
        not (manned & (plant.shop.length < NEVER) & (stations["pauses"] > 0)).any()
        and plant.latest_end < works.known_until
        and np.searchsorted(works.edges, plant.latest_end) <= _MOST_EDGES
        and skill_sets(works, _MOST_POOLS)[1]
    )


def add_works(plant: Plant, operations: list[Row], machines: list[Row], horizon: int) -> None:
    """A plant that is no works gets the defaults."""
    for operation in operations:
        operation.needs, operation.parts, operation.origin = [], [], NONE
    for machine in machines:
        machine.needs, machine.pauses, machine.unlimited = [], 0, 0
    if (works := plant.works) is None:
        return
    needs = [Row(skill=s, amount=a, time=t, at_end=e) for s, a, t, e in works.needs.tolist()]
    for at, (operation, task) in enumerate(zip(operations, works.tasks, strict=True)):
        operation.needs = needs[task["needs_from"] : task["needs_to"]]
        if operation.max_wait >= NEVER:
            operation.origin, operation.out_life = int(task["origin"]), int(task["max_wait"])
        earlier = works.linked(at, EARLIER).tolist()
        operation.parts = [own for own in earlier if operations[own].route != operation.route]
    for number, (machine, station) in enumerate(zip(machines, works.stations, strict=True)):
        machine.needs = needs[station["needs_from"] : station["needs_to"]]
        machine.pauses, machine.unlimited = int(station["pauses"]), int(station["unlimited"])
        machine.hours = _open_hours(works, number, 0, horizon + 1)


def _stretches(works: Works, values: Ints, since: int, until: int) -> list[tuple[int, int, int]]:
    """Of equal values, which are by edge."""
    changes = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    times = np.clip(np.append(works.edges[changes], NEVER), since, until).tolist()
    rows = zip(times, times[1:], values[changes].tolist(), strict=False)
    return [row for row in rows if row[0] < row[1]]


def _open_hours(works: Works, machine: int, since: int, until: int) -> list[tuple[int, int]]:
    is_open = works.is_open[machine, works.shift_at].astype(np.int64)
    return [(begin, end) for begin, end, own in _stretches(works, is_open, since, until) if own]


def pools_of(plant: Plant, horizon: int) -> list[Row]:
    if (works := plant.works) is None:
        return []
    pools = []
    for skills in skill_sets(works, _MOST_POOLS)[0]:
        spare = spare_by_edge(works, skills)
        most = int(spare.max())
        lacking = [row for row in _stretches(works, most - spare, 0, horizon) if row[2]]
        pools.append(Row(skills=np.flatnonzero(skills).tolist(), most=most, lacking=lacking))
    return pools


def spans_of(plant: Plant, batches: Ints) -> Ints | None:
    """From rows of a machine, a start and an end."""
    if (works := plant.works) is None:
        return None
    hours = (_open_hours(works, *batch) for batch in batches.tolist())
    rows = [(number, *span) for number, own in enumerate(hours) if own[1:] for span in own]
    return np.array(rows, np.int64) if rows else None
