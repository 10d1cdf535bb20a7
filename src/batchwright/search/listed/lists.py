"""Making a list from routes or from a timetable, and a timetable from a booked list."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from batchwright.forms.plant import NONE, Plant, Timetable, works_of
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.works import EARLIER, LATER
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.search.listed.annealing import Snapshot
from batchwright.search.listed.state import Batch


class Listed(NamedTuple):
    """A list, whose batches are numbered by their places."""

    batches: Records[Batch]
    batch_of: Ints  # by operation, or NONE
    pauses: Ints
    is_backward: int = 0

    @classmethod
    def empty(cls, plant: Plant) -> "Listed":
        return cls(Batch.zeros(0), np.full(len(plant.operations), NONE), np.zeros((0, 2), np.int64))


def closed(plant: Plant, chosen: Mask, direction: int) -> Mask:
    """The chosen routes, with their parts or with their assemblies."""
    works, route, chosen = works_of(plant), plant.operations["route"], chosen.copy()
    first = works.links_from[direction]
    own, other = np.repeat(route, np.diff(first)), route[works.links["other"][first[0] : first[-1]]]
    own, other = own[own != other], other[own != other]
    while len(more := other[chosen[own] & ~chosen[other]]):
        chosen[more] = True
    return chosen


def held_to(plant: Plant, timetable: Timetable) -> Listed:
    """Its batches by start, held to their machines and times. Incomplete routes are left out."""
    loading, route = timetable.loading, plant.operations["route"]
    batch_of = np.full(len(route), NONE)
    fits = plant.shop.length[loading.unit, loading.machine[loading.batch]] < NEVER
    batch_of[loading.unit[fits]] = loading.batch[fits]
    is_broken = np.bincount(route[batch_of == NONE], minlength=len(plant.routes)) > 0
    batch_of[closed(plant, is_broken, LATER)[route]] = NONE
    batches, spans = Batch.zeros(len(loading.machine)), timetable.spans
    batches["machine"], batches["since"] = loading.machine, np.maximum(0, timetable.start)
    spans = (
        np.zeros((0, 3), np.int64)
        if spans is None
        else spans[np.argsort(spans[:, 0], kind="stable")]
    )
    pauses = np.column_stack([spans[:-1, 0], spans[:-1, 2], spans[1:, 1]])[
        spans[:-1, 0] == spans[1:, 0]
    ]
    for name, side in (("pauses_from", "left"), ("pauses_to", "right")):
        batches[name] = np.searchsorted(pauses[:, 0], np.arange(len(batches)), side)  # type: ignore[call-overload]
    rank = np.argsort(np.lexsort((timetable.ends(plant.shop), timetable.start)))
    return _in_order(plant, Listed(batches, batch_of, pauses[:, 1:].copy()), rank.astype(float))


def followed_by(
    plant: Plant, listed: Listed, routes: Ints, pin: Ints, key: Floats | None = None
) -> Listed:
    """The routes that it lacks go to its end, with their parts and with what is pinned to them.

    They come in their order, unless there is a `key` by operation.
    """
    route, count = plant.operations["route"], len(listed.batches)
    rank = np.full(len(plant.routes), np.inf)
    rank[routes] = np.arange(len(routes))
    while True:
        wanted = closed(plant, rank < np.inf, EARLIER)
        pinned = np.isin(pin, pin[wanted[route] & (pin != NONE)])
        if wanted[route[pinned]].all():
            break
        rank[route[pinned]] = np.minimum(rank[route[pinned]], len(routes))
    new = np.flatnonzero(wanted[route] & (listed.batch_of == NONE))
    batch_of = listed.batch_of.copy()
    batch_of[new] = count + np.arange(len(new))
    batches = Batch.of(np.concatenate([listed.batches, Batch.zeros(len(new))]))
    batches["machine"][count:] = NONE
    for row in np.unique(pin[new][pin[new] != NONE]).tolist():
        own = np.flatnonzero((pin == row) & (batch_of != NONE))
        if len(set(plant.shop.units["family"][own].tolist())) == 1:
            batch_of[own[np.isin(own, new)]] = number = batch_of[own].min()
            batches["machine"][number] = plant.pins["machine"][row]
    keys = np.append(np.full(count, -np.inf), rank[route[new]] if key is None else key[new])
    return _in_order(plant, listed._replace(batches=batches, batch_of=batch_of), keys)


def _in_order(plant: Plant, listed: Listed, key: Floats) -> Listed:
    """By key, but each batch just after what it waits for. One that waits for itself is parted."""
    works, batch_of, way = works_of(plant), listed.batch_of, listed.is_backward
    first = works.links_from[way]
    own, other = (
        np.repeat(batch_of, np.diff(first)),
        batch_of[works.links["other"][first[0] : first[-1]]],
    )
    earlier = defaultdict(list)
    for batch, before in zip(own.tolist(), other.tolist(), strict=True):
        earlier[batch].append(before)
    used, place, open_ = np.unique(batch_of[batch_of != NONE]), dict[int, int](), set[int]()
    stack = used[np.argsort(key[used], kind="stable")][::-1].tolist()
    while stack:
        waiting = [batch for batch in earlier[stack[-1]] if batch not in place]
        if not waiting:
            place.setdefault(stack[-1], len(place))
            open_.discard(stack.pop())
            continue
        open_.add(stack[-1])
        if not open_.isdisjoint(waiting):
            return _parted(plant, listed, key, list(open_))
        stack += sorted(waiting, key=lambda batch: (-key[batch], -batch))
    number = np.full(len(listed.batches) + 1, NONE)
    number[list(place)] = np.arange(len(place))
    return listed._replace(
        batches=listed.batches[np.array(list(place), np.int64)], batch_of=number[batch_of]
    )


def _parted(plant: Plant, listed: Listed, key: Floats, numbers: list[int]) -> Listed:
    own = np.flatnonzero(np.isin(listed.batch_of, numbers))
    old, batch_of = listed.batch_of[own], listed.batch_of.copy()
    batch_of[own] = len(listed.batches) + np.arange(len(own))
    batches = Batch.of(np.concatenate([listed.batches, listed.batches[old]]))
    return _in_order(
        plant, listed._replace(batches=batches, batch_of=batch_of), np.append(key, key[old])
    )


def listed_of(best: Snapshot, pauses: Ints) -> Listed:
    line = best.line[: best.rank["count"][0]]
    place = np.full(len(best.batches) + 1, NONE)
    place[line] = np.arange(len(line))
    return Listed(
        best.batches[line], place[best.seats["batch"]], pauses, int(best.rank["is_backward"][0])
    )


def timetable_of(plant: Plant, best: Snapshot) -> Timetable:
    """Without the operations that found no time."""
    slots, rank = best.slots, best.rank[0]
    line = best.line[: rank["count"]]
    hosts = line[slots["host"][line] == line]
    turn, after = np.zeros(len(slots), np.int64), slots["after"].tolist()
    for past in range(len(best.batches), len(slots)):  # batches of no length may start together
        number, count = after[past], 0
        while number != past:
            turn[number], number, count = count, after[number], count + 1
    start = rank["makespan"] - slots["end"] if rank["is_backward"] else slots["start"]
    hosts = hosts[np.lexsort((turn[hosts], start[hosts] + slots["length"][hosts], start[hosts]))]
    number_of = np.full(len(slots) + 1, NONE)
    number_of[hosts] = np.arange(len(hosts))
    batch = np.where(
        best.seats["batch"] == NONE, NONE, number_of[slots["host"][best.seats["batch"]]]
    )
    operation = np.flatnonzero(batch != NONE)
    loading = Loading(
        operation, batch[operation], plant.shop.units["size"][operation], slots["machine"][hosts]
    )
    rows: list[list[int]] = []
    for own in hosts[(slots["end"] - slots["start"] > slots["length"])[hosts]].tolist():
        for since, until in best.pieces[slots["pieces"][own] : slots["pieces_to"][own]].tolist():
            goes_on = rows and rows[-1][0] == number_of[own] and rows[-1][2] == since
            rows.append([int(number_of[own]), rows.pop()[1] if goes_on else since, until])
    spans = np.array(rows, np.int64) if rows else None
    return Timetable(loading, start[hosts], best.seats["pin"].copy(), spans=spans)
