"""The LP that chooses how often each load runs in each period. Changeovers are left out.

Its rows cover each lot, keep each machine's work in a period within the time on offer, and choose
one makespan. A batch may begin in an earlier period, so a little time can be carried forward.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from batchwright.bounds.rounding import allowance
from batchwright.exact.loads.periods import Periods
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import Shop
from batchwright.lp.highs import HighsProgramme
from batchwright.lp.programme import Entries, Optimum
from batchwright.model.exact import Floats, Ints

_DEAREST_IN_THE_LP = 1e4  # costs are scaled to suit the LP's tolerances
_CUTS = (0.0, *np.geomspace(1e-5, 0.3, 30))


class Loads(NamedTuple):
    counts: Ints  # [load, lot]
    machine: Ints
    period: Ints

    def take(self, loads: Ints) -> "Loads":
        return Loads(*(column[loads] for column in self))

    def lengths(self, shop: Shop) -> Ints:
        lengths: Ints = np.where(self.counts, shop.length.T[self.machine], 0).max(axis=1)
        return lengths

    def as_loading(self, shop: Shop, repeats: Ints) -> Loading:
        load, lot = np.nonzero(self.counts)
        amount = self.counts[load, lot] * shop.units["size"][lot]
        return Loading(lot, load, amount, self.machine, repeats)


class Master:
    def __init__(self, shop: Shop, periods: Periods, dearest: int) -> None:
        """Plans that cost more than `dearest` are of no interest."""
        self.shop, self.periods, units, machines = shop, periods, shop.units, shop.machines
        lengths = np.where(shop.length < NEVER, shop.length, 0)
        self._longest, self._time = lengths.max(axis=0), float(lengths.max())
        self._hourly = machines["run_cost"] + machines["batch_cost"] / np.maximum(self._longest, 1)
        self._cost = (dearest + 1) / _DEAREST_IN_THE_LP
        self._penalties = np.minimum(units["penalty"], dearest).astype(np.float64)
        least = earliest_ends(shop).min(axis=1)[shop.required].max(initial=0)
        self._ends, self._offers = periods.makespans(least if shop.term("time_cost") else NEVER)
        self.lots, self._slots = len(units), periods.hours.size
        demand = np.concatenate([units["quantity"], np.zeros(self._slots), [-1.0]])
        upper = np.append(np.full(len(demand) - 1, np.inf), -1)
        self.lp = HighsProgramme(demand, upper)
        self.loads = Loads(np.zeros((0, self.lots), np.int64), *np.zeros((2, 0), np.int64))
        self.first = self._lay_out()

    def _lay_out(self) -> int:
        """The columns that are no loads. Gives their number."""
        lot, slot = np.arange(self.lots), self.lots + np.arange(self._slots)
        self.lp.add_columns(self._penalties / self._cost, Entries(lot, lot, np.ones(self.lots)))
        # Overtime, so that rounding up never leaves the LP without a solution
        overtime = np.full(self._slots, _DEAREST_IN_THE_LP)
        self.lp.add_columns(overtime, Entries(slot - self.lots, slot, np.ones(self._slots)))
        offers = np.column_stack(
            [self._offers.reshape(-1, self._slots) / self._time, -np.ones(len(self._ends))]
        )
        column, row = np.nonzero(offers)
        time_costs = self.shop.term("time_cost") * self._ends / self._cost
        self.lp.add_columns(time_costs, Entries(column, self.lots + row, offers[column, row]))
        giver = slot.reshape(len(self._longest), -1)[:, :-1].ravel()
        carry, own = np.arange(len(giver)), self.lots + self._slots + len(self._ends)
        signs = np.repeat([-1.0, 1.0], len(giver))
        self.lp.add_columns(
            np.zeros(len(carry)), Entries(np.tile(carry, 2), np.append(giver, giver + 1), signs)
        )
        most = np.repeat(self._longest / self._time, len(self.periods.judged) - 1)
        self.lp.bound_columns(own + carry, 0 * most, most)
        return int(own + len(carry))

    def add(self, loads: Loads) -> None:
        units, machines = self.shop.units, self.shop.machines[loads.machine]
        length, (load, lot) = loads.lengths(self.shop), np.nonzero(loads.counts)
        end = np.maximum(
            self.periods.judged[loads.period[load]], units["release"][lot] + length[load]
        )
        late = np.maximum(0.0, end - units["due"][lot])
        each = units["late_fee"][lot] * (late > 0) + units["late_cost"][lot] * late
        cost = np.bincount(load, each * loads.counts[load, lot], len(length))
        cost = cost + machines["batch_cost"] + machines["run_cost"] * length
        slot = self.lots + loads.machine * len(self.periods.judged) + loads.period
        cover = Entries(load, lot, loads.counts[load, lot].astype(np.float64))
        time = Entries(np.arange(len(length)), slot, -length / self._time)
        self.lp.add_columns(cost / self._cost, Entries.joined(cover, time))
        self.loads = Loads(*map(np.concatenate, zip(self.loads, loads, strict=True)))

    def drop(self, loads: Ints) -> None:
        self.lp.delete_columns(self.first + loads)
        self.loads = self.loads.take(np.delete(np.arange(len(self.loads.machine)), loads))

    def solve(self) -> Generator[None, None, Optimum | None]:
        optimum = yield from self.lp.solve()
        return optimum and optimum._replace(value=optimum.value * self._cost)

    def prices(self, optimum: Optimum) -> tuple[Floats, Floats]:
        """Of a unit of each lot, and of a time step by machine and period."""
        duals = np.maximum(optimum.duals[:-1], 0) * self._cost
        rates = duals[self.lots :].reshape(len(self._longest), -1) / self._time
        return np.minimum(duals[: self.lots], self._penalties), rates

    def bound(self, prices: Floats, rates: Floats) -> float:
        """For rates of time at which no load pays. Lower prices need lower rates, and may gain."""
        return max(
            self._lagrangian((1 - cut) * prices, (1 - cut) * rates - cut * self._hourly[:, None])
            for cut in _CUTS
        )

    def _lagrangian(self, prices: Floats, rates: Floats) -> float:
        rates = np.maximum(rates, 0)
        earned = float(prices @ self.shop.units["quantity"])
        rents = self._offers.reshape(-1, self._slots) @ rates.ravel()
        times = self.shop.term("time_cost") * self._ends
        carried = float(self._longest @ np.maximum(0, np.diff(rates)).sum(axis=1))
        margins = allowance(earned + carried + rents + times, self.lots + self._slots + 1_000)
        return earned - carried + float((times - rents - margins).min())
