"""The graph that a machine's path runs through: cells of time, families, and batch lengths.

Cell `t` stands for the starts from `t * step` up to the next cell. Everything is rounded so that
each real schedule remains a path. Batches that start after the last cell, or are shorter than
one, are on no path: they float, free of the machine's time.
"""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import Knapsack
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import NO_FAMILY, Shop
from batchwright.kernels.compiling import kernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

_MOST_STATES = 24
_CELLS_A_BATCH = 25  # with fewer, the rounding of release dates begins to tell
_LONGEST_GRAIN = 10_000


class Level(Record):
    """The batches of one machine, family and length.

    They draw on `Network.units[first:last]`, of which those from `leaders` on have that very
    length. The rest caches the best batch: see `best_batch`.
    """

    machine: int
    state: int
    length: int
    cells: int
    first: int
    leaders: int
    last: int
    most: int
    least: int
    entry: int
    known_from: int
    held_from: int
    value: float


class Weights(Record):
    """The weights of lateness and of other costs, and how far lateness may be read too early."""

    blur: int
    lateness: float
    others: float


class Network(NamedTuple):
    shop: Shop
    step: int
    levels: Records[Level]
    first_level: Ints  # by machine
    units: Ints
    change_cells: Ints  # [state, state]; a state is a family, and the last is NO_FAMILY
    change_cost: Floats
    shortest: Ints  # [machine, state]
    closes: Ints  # [machine, cell]: when the window that is open then closes
    loads: Ints  # [machine, cell]: whether a batch may start
    sack: Knapsack
    weights: Records[Weights]
    prices: Floats  # by unit
    time_prices: Floats  # by machine: its share of the time cost

    @property
    def cells(self) -> int:
        return int(self.closes.shape[1])

    @property
    def states(self) -> int:
        return len(self.change_cells)


def build_network(shop: Shop, reach: int, most_arcs: int) -> Network:
    """Paths hold the batches that start before `reach`."""
    machines, families = len(shop.machines), len(shop.families)
    levels, units = levels_of(shop)
    states = families + 1 if families <= _MOST_STATES and shop.changeovers.view("i8").any() else 1
    time, cost = _changeovers(shop) if states > 1 else np.zeros((2, 1, 1), np.int64)
    grain = _grain(levels["length"], time)
    step = grain * (1 + reach * (len(levels) + machines * states**2) // (most_arcs * grain))
    levels["cells"], levels["state"] = levels["length"] // step, levels["state"] * (states > 1)
    if not levels["cells"].all():  # a floating batch could stand between any two others
        time, cost, levels["entry"] = time * 0, cost * 0, 0
    shortest = np.full((machines, states), NEVER)
    np.minimum.at(shortest, (levels["machine"], levels["state"]), levels["length"])
    cells = -(-reach // step)
    closes, loads = calendar_cells(shop, step, cells)
    return Network(
        shop,
        step,
        levels,
        np.searchsorted(levels["machine"], np.arange(machines + 1)),
        units,
        time // step,
        cost.astype(np.float64),
        shortest,
        closes,
        loads,
        Knapsack.for_bounds(shop, levels["most"].max()),
        Weights.zeros(1),
        np.zeros(len(shop.units)),
        np.zeros(machines),
    )


def _grain(lengths: Ints, changeovers: Ints) -> int:
    """A short time that divides all of these, so that cells of it lose next to nothing."""
    common = int(np.gcd.reduce(np.append(lengths, changeovers)))
    longest = int(min(lengths.mean() / _CELLS_A_BATCH, _LONGEST_GRAIN))
    return next((grain for grain in range(longest, 0, -1) if common % grain == 0), 1)


def entry_costs(shop: Shop) -> Ints:
    """[machine, family]: the least that the changeover before a batch costs."""
    listed, family = shop.term("listed"), np.arange(len(shop.families))
    least = np.where(
        family < listed,
        shop.changeovers["cost"][:listed].min(axis=0, initial=NEVER)[np.minimum(family, listed)],
        0,
    )
    if len(family) > listed:
        least = np.minimum(least, shop.changeovers["cost"][listed, np.minimum(family, listed)])
    return np.outer(shop.machines["family"] != NO_FAMILY, least)


def levels_of(shop: Shop) -> tuple[Records[Level], Ints]:
    """By machine, family and length, and the units that they draw on."""
    unit, machine = np.nonzero(shop.length < NEVER)
    keys = np.stack([shop.length[unit, machine], shop.units["family"][unit], machine])
    order = np.lexsort(keys)
    keys = keys[:, order]
    differs = np.diff(keys, prepend=-1) != 0
    leaders = np.flatnonzero(differs.any(axis=0))
    first = np.maximum.accumulate(np.where(differs[1:].any(axis=0), np.arange(len(unit)), 0))
    levels = Level.zeros(len(leaders))
    length, family, machine = keys[:, leaders]
    levels["length"], levels["state"], levels["machine"] = length, family, machine
    levels["first"], levels["leaders"] = first[leaders], leaders
    levels["last"], levels["entry"] = [*leaders[1:], len(unit)], entry_costs(shop)[machine, family]
    ovens, loads = shop.machines[machine], shop.families[family]
    levels["most"] = np.minimum(ovens["capacity"], loads["max_load"])
    levels["least"] = np.maximum(ovens["min_load"], loads["min_load"])
    return levels, unit[order]


def _changeovers(shop: Shop) -> Ints:
    listed, family = shop.term("listed"), np.arange(len(shop.families) + 1)
    row = np.minimum(family, listed)
    table = np.asarray(shop.changeovers)[np.ix_(row, row)]
    table[family[listed:], family[listed:]] = table[NO_FAMILY] = (0, 0)
    return np.stack([table["time"], table["cost"]])


def calendar_cells(shop: Shop, step: int, cells: int) -> tuple[Ints, Ints]:
    """The `closes` and the `loads` of a network."""
    closes, loads = np.zeros((2, len(shop.machines), cells), np.int64)
    _read_calendars(shop, step, closes, loads)
    return closes, loads


@kernel
def _read_calendars(whole_shop: Shop, step: int, closes: Ints, loads: Ints) -> None:
    shop = by_reference(whole_shop)
    for machine in range(len(closes)):
        for cell in range(closes.shape[1]):
            begin, end = cell * step, cell * step + step - 1
            for kind in range(2):
                calendar, close, shift = shop.calendars[machine, kind], NEVER, 0
                if calendar.first >= 0:
                    if calendar.period and end > calendar.settled + calendar.period:
                        shift = ((end - calendar.settled) // calendar.period - 1) * calendar.period
                    low, high = calendar.first, calendar.last
                    while low < high:
                        if shop.windows[(low + high) >> 1, 0] + shift <= end:
                            low = ((low + high) >> 1) + 1
                        else:
                            high = (low + high) >> 1
                    close = shop.windows[low - 1, 1] + shift if low > calendar.first else -1
                if kind == 0:
                    closes[machine, cell] = min(close, shop.terms[0].horizon)
                else:
                    loads[machine, cell] = close >= begin
