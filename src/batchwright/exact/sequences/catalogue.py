"""Every batch that a small shop can form, and the least that any set of units costs to batch."""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.paths.network import entry_costs
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop, least_load, most_load, running_cost
from batchwright.kernels.compiling import kernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints

MOST_UNITS = 62  # a set of units is one integer
_MOST_BATCHES = 1_000_000
_MOST_TABLED_UNITS = 18  # of one family
_MOST_TABLE_WORK = 300_000_000


class _Batch(Record):
    """A trie in preorder: a batch is its `parent` plus one `unit`, and its supersets end at `skip`.

    `twin` is the unit before it if the two are identical, since those may as well go in order.
    """

    machine: int
    members: int
    unit: int
    twin: int
    parent: int
    skip: int
    load: int
    length: int
    longest: int
    release: int
    due: int
    family: int
    full: int


class Catalogue(NamedTuple):
    batches: Records[_Batch]
    first: Ints  # by machine
    groups: (
        Ints  # [family]: its first unit, the mask of its units, and where its table begins or -1
    )
    tables: Ints  # [machine, set]: running and rejecting the set, with this machine and later ones


def catalogue_of(shop: Shop) -> Catalogue | None:
    """The units must be sorted by family, and identical ones adjacent."""
    count, machines = len(shop.units), len(shop.machines)
    lines = np.column_stack(
        [shop.units.view("i8").reshape(count, -1)[:, :-2], shop.length, shop.uses]
    )
    twin = np.where(
        np.append(False, (lines[1:] == lines[:-1]).all(axis=1)), np.arange(count) - 1, -1
    )
    batches = _Batch.zeros(min(_MOST_BATCHES, machines << min(count, 30)) + 1)
    first = np.zeros(machines + 1, np.int64)
    if not _list_batches(shop, twin, batches, first, np.zeros(shop.uses.shape[1], np.int64)):
        return None
    batches = batches[: first[-1]].copy()
    family, begin, size = np.unique(shop.units["family"], return_index=True, return_counts=True)
    work = np.bincount(batches["family"], minlength=len(shop.families))[family] * 2.0**size / size
    tabled = (size <= _MOST_TABLED_UNITS) & (work < _MOST_TABLE_WORK) & (machines < 20)
    cells = np.where(tabled, 1 << size, 0)
    groups = np.column_stack(
        [begin, (1 << size) - 1, np.where(tabled, np.cumsum(cells) - cells, -1)]
    )
    catalogue = Catalogue(batches, first, groups, np.zeros((machines, cells.sum()), np.int64))
    _fill_tables(shop, catalogue, entry_costs(shop), np.zeros((machines, count), np.int64))
    return catalogue


@kernel
def _list_batches(
    whole_shop: Shop, twin: Ints, batches: Records[_Batch], first: Ints, used: Ints
) -> bool:
    shop, count = by_reference(whole_shop), 0
    for machine in range(len(shop.machines)):
        parent, unit = -1, 0
        while parent >= 0 or unit < len(shop.units):
            if unit == len(shop.units) or (
                parent >= 0 and shop.units[unit].family != batches[parent].family
            ):
                batches[parent].skip, unit = count, batches[parent].unit
                for resource in range(len(used)):
                    used[resource] -= shop.uses[unit, resource]
                parent, unit = batches[parent].parent, unit + 1
                continue
            job, batch = shop.units[unit], batches[count]
            if parent >= 0:
                batches[count] = batches[parent]
            else:
                batch.members = batch.load = batch.length = batch.release = 0
                batch.longest, batch.due = NEVER - 1, NEVER
            batch.length = max(batch.length, shop.length[unit, machine])
            batch.longest, batch.load = min(batch.longest, job.longest), batch.load + job.size
            fits = batch.length <= batch.longest and batch.load <= most_load(
                shop, machine, job.family
            )
            for resource in range(len(used)):
                fits &= used[resource] + shop.uses[unit, resource] <= shop.limits[machine, resource]
            if fits:
                batch.machine, batch.family, batch.unit, batch.parent = (
                    machine,
                    job.family,
                    unit,
                    parent,
                )
                batch.members, batch.twin = batch.members | 1 << unit, twin[unit]
                batch.release, batch.due = max(batch.release, job.release), min(batch.due, job.due)
                batch.full = batch.load >= least_load(shop, machine, job.family)
                for resource in range(len(used)):
                    used[resource] += shop.uses[unit, resource]
                parent, count = count, count + 1
                if count == len(batches):
                    return False
            unit += 1
        first[machine + 1] = count
    return True


@kernel
def _fill_tables(whole_shop: Shop, catalogue: Catalogue, entry: Ints, roots: Ints) -> None:
    """A set's first unit is rejected, or is in some batch within the set; time is left aside."""
    shop, batches, machines = by_reference(whole_shop), catalogue.batches, len(roots)
    for number in range(len(batches)):
        if batches[number].parent < 0:
            roots[batches[number].machine, batches[number].unit] = number + 1
    for group in catalogue.groups:
        begin, offset = group[0], group[2]
        for machine in range(machines - 1, -1, -1):
            table = catalogue.tables[machine]
            for chosen in range(1, group[1] + 1 if offset >= 0 else 0):
                unit = begin
                while not chosen >> (unit - begin) & 1:
                    unit += 1
                least = shop.units[unit].penalty + table[offset + (chosen & chosen - 1)]
                for other in range(machine, machines):
                    number = roots[other, unit] - 1
                    end = batches[number].skip if number >= 0 else number
                    while number < end:
                        batch = batches[number]
                        if not chosen >> (batch.unit - begin) & 1:
                            number = batch.skip
                            continue
                        if batch.full:
                            cost = (
                                running_cost(shop, other, batch.length) + entry[other, batch.family]
                            )
                            least = min(
                                least, cost + table[offset + (chosen ^ batch.members >> begin)]
                            )
                        number += 1
                table[offset + chosen] = min(least, NEVER)
