"""The times and the cost of a loading under the shop rules.

Its batches are numbered in the order that each machine runs them. Every cost grows with time, so
each starts as early as it may.
"""

import numpy as np

from batchwright.forms.calendars import earliest_start
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.shop import Machine, Shop, changeover
from batchwright.kernels.compiling import int64, kernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints, Mask
from batchwright.model.view import totals


class _Run(Record):
    machine: int
    family: int
    release: int
    length: int
    start: int
    change_cost: int


def sequence_times(shop: Shop, loading: Loading) -> tuple[Ints, Ints]:
    runs = _runs(shop, loading)
    return runs["start"], runs["start"] + runs["length"]


def faulty_batches(shop: Shop, loading: Loading) -> Mask:
    """Those that break a rule which the search may break at a price."""
    return _faulty(shop, loading, _runs(shop, loading))


def sequence_cost(shop: Shop, loading: Loading) -> int:
    """The objective, or `NEVER` if a batch is faulty or a required unit is left out."""
    runs, units = _runs(shop, loading), shop.units[loading.unit]
    count = loading.amount // units["size"]
    left = shop.units["quantity"] - totals(count, loading.unit, len(shop.units))
    penalties = shop.units["penalty"][left > 0]
    if _faulty(shop, loading, runs).any() or (penalties >= NEVER).any():
        return NEVER
    end, machines = runs["start"] + runs["length"], shop.machines[loading.machine]
    late = np.maximum(0, end[loading.batch] - units["due"])
    parts = (
        penalties * left[left > 0],
        count * (units["late_cost"] * late + units["late_fee"] * (late > 0)),
        machines["batch_cost"] + machines["run_cost"] * runs["length"],
        runs["change_cost"],
    )
    makespan = int(end.max(initial=shop.term("least_makespan")))
    return min(NEVER, shop.term("time_cost") * makespan + sum(int(part.sum()) for part in parts))


def earliest_ends(shop: Shop) -> Ints:
    """[unit, machine]: when the unit could end there with nothing in its way, or NEVER."""
    ends = np.empty_like(shop.length)
    _earliest_ends(shop, ends)
    return ends


def _runs(shop: Shop, loading: Loading) -> Records[_Run]:
    runs = _Run.zeros(len(loading.machine))
    runs["machine"] = loading.machine
    runs["family"] = loading.largest(shop.units["family"])
    runs["release"] = loading.largest(shop.units["release"])
    length = np.zeros(len(runs), np.int64)
    np.maximum.at(length, loading.batch, shop.length[loading.unit, loading.machine[loading.batch]])
    runs["length"] = length
    _start_runs(shop, runs, shop.machines.copy())
    return runs


def _faulty(shop: Shop, loading: Loading, runs: Records[_Run]) -> Mask:
    end, load = runs["start"] + runs["length"], np.zeros(len(runs), np.int64)
    np.add.at(load, loading.batch, loading.amount)
    least = shop.machines["min_load"][loading.machine], shop.families["min_load"][runs["family"]]
    faulty: Mask = (end >= NEVER) | (end > shop.term("horizon")) | (load < np.maximum(*least))
    if shop.term("on_time"):
        faulty[loading.batch[end[loading.batch] > shop.units["due"][loading.unit]]] = True
    return faulty


@kernel
def _start_runs(whole_shop: Shop, runs: Records[_Run], machines: Records[Machine]) -> None:
    shop = by_reference(whole_shop)
    for run in runs:
        machine = machines[run.machine]
        change, run.change_cost = changeover(shop, machine.family, run.family)
        ready = max(machine.free + change, run.release)
        run.start = earliest_start(shop, run.machine, ready, change, run.length)
        if run.start + run.length < NEVER:
            machine.free, machine.family = run.start + run.length, run.family


@kernel
def _earliest_ends(whole_shop: Shop, ends: Ints) -> None:
    shop = by_reference(whole_shop)
    for unit in range(len(ends)):
        for machine in range(len(shop.machines)):
            length = shop.length[unit, machine]
            ready = max(shop.units[unit].release, shop.machines[machine].free)
            start = earliest_start(shop, machine, ready, int64(0), length)
            ends[unit, machine] = min(NEVER, start + length)
