"""Pricing: for each period, the most profitable load of each machine, family and length."""

from typing import NamedTuple

from batchwright.bounds.knapsack import add_item, empty, fitting
from batchwright.bounds.paths.network import Level, levels_of
from batchwright.exact.loads.periods import Periods
from batchwright.exact.loads.surrogate import Surrogate, fill_weighed
from batchwright.forms.shop import Shop, deadline, lateness_cost, running_cost
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

_MOST_PIECES = 100_000  # from one pass


class Piece(Record):
    """Some units of a lot, in the load that was found for a period and level."""

    period: int
    level: int
    lot: int
    count: int
    rate: float  # the load's profit for each step of time, beyond the price of time


class Pricer(NamedTuple):
    shop: Shop
    levels: Records[Level]
    lots: Ints  # that the levels draw on
    surrogate: Surrogate
    pieces: Records[Piece]

    @classmethod
    def of(cls, shop: Shop) -> "Pricer":
        return cls(shop, *levels_of(shop), Surrogate.allocate(shop), Piece.zeros(_MOST_PIECES))


@kernel
def price(
    whole: Pricer, periods: Periods, prices: Floats, available: Ints, rates: Floats, most_nodes: int
) -> int:
    """Gives the number of pieces. The `rates`, by machine and period, rise until no load pays."""
    pricer, found = by_reference(whole), 0
    sack = pricer.surrogate.sack
    for period, judged in enumerate(periods.judged):
        machine, rate = -1, 0.0
        for number in range(len(pricer.levels)):
            level = pricer.levels[number]
            if level.machine != machine:
                machine, rate = level.machine, rates[level.machine, period]
            empty(sack, pricer.shop, machine, level.most, most_nodes)
            count = _gather(pricer, level, judged, periods.edges[period + 1], prices, available)
            if not count:
                continue
            running = running_cost(pricer.shop, machine, level.length)
            profit, bound = fill_weighed(pricer.surrogate, count, running + rate * level.length)
            rates[machine, period] = max(rates[machine, period], (bound - running) / level.length)
            for item in sack.items[: count if found + count <= _MOST_PIECES else 0]:
                if profit and item.best:
                    piece, found = pricer.pieces[found], found + 1
                    piece.period, piece.level = period, number
                    piece.lot, piece.count = item.kind, item.best
                    piece.rate = (profit - running) / level.length - rate
    return found


@subkernel
def _gather(
    pricer: Pricer, level: Level, judged: int, end: int, prices: Floats, available: Ints
) -> int:
    """Make items of the lots that gain. None, if a shorter level has them all."""
    shop, sack, count, led = pricer.shop, pricer.surrogate.sack, 0, False
    soak = level.length - shop.machines[level.machine].extra_setup
    for position in range(level.first, level.last):
        lot = pricer.lots[position]
        job = shop.units[lot]
        ends = max(judged, job.release + level.length)
        gain = prices[lot] - lateness_cost(shop, lot, ends)
        if (
            gain > 0
            and available[lot]
            and job.longest >= soak
            and ends <= min(end, deadline(shop, job.due))
        ):
            copies = fitting(sack, lot, job.size, available[lot])
            count = add_item(sack, count, lot, job.size, copies, gain)
            led |= position >= level.leaders
    return count * led
