"""Column generation with PDHG in place of the simplex method, for very large masters.

Its duals are only near the optimum, but the pricer turns any duals into a valid bound.
"""

from collections import Counter
from collections.abc import Generator, Iterator

import numpy as np

from batchwright.bounds.fluid import Fluid
from batchwright.exact.branch_price.by_release.pdhg import Saddle, Side, iterate
from batchwright.exact.branch_price.by_release.pricing import Pricer, reduced_costs
from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.duals import Curve, Duals
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import ANY, TIME, Node, Row
from batchwright.forms.problem import Loading, Problem
from batchwright.model.exact import Floats, Ints, Mask

_PERIODS = 400
_STEPS = 80
_BALANCE = 0.35
_PASSES = 3
_KEPT = 5
_DIVE = 0.1
_DECAY = 0.02


class PdhgMaster:
    """`curve` is the best bound for each makespan. Dates after `last_date` count as that date."""

    def __init__(
        self,
        problem: Problem,
        kinds: Kinds,
        pricer: Pricer,
        root: Node,
        guide: Fluid,
        last_date: int,
    ) -> None:
        self._problem, self._kinds, self._pricer, self._root = problem, kinds, pricer, root
        groups = len(kinds.capacity)
        # Periods shorten towards the end, where the price of time changes most.
        shares = 1 - np.linspace(1, 0, max(2, _PERIODS // groups)) ** 1.7
        releases = np.sort(kinds.release[kinds.release <= max(last_date, kinds.release.min())])
        self._dates = np.unique(releases[(shares * (len(releases) - 1)).astype(np.int64)])
        rows = [Row(group, ANY, date, 0, TIME) for group in range(groups) for date in self._dates]
        self.rows: Ints = np.array(rows, np.int64)
        spans = np.diff(self._dates, append=self._dates[-1])
        self._supply: Floats = np.outer(kinds.machines, spans).ravel().astype(float)
        self._demand: Floats = kinds.demand.astype(float)

        unit = np.unique(kinds.kind_of, return_index=True)[1]
        known = guide.price[np.isfinite(guide.price)]
        self._pace = (
            float(max(known.max(initial=0), problem.time_cost / len(problem.capacity))) or 1.0
        )
        price = np.minimum(guide.price[unit], self._pace)
        self._worth = self._pace * (kinds.duration + 1) * np.sqrt(kinds.size / kinds.capacity.max())
        self._value = np.minimum(kinds.penalty, price * guide.weight[unit] * kinds.duration)
        by_release = np.argsort(kinds.release, kind="stable")
        at_dates = price[by_release[np.searchsorted(kinds.release[by_release], self._dates)]]
        self._price = np.outer(kinds.capacity / kinds.capacity.max(), at_dates).ravel()
        self._overrun = np.array([max(0.0, guide.makespan - float(self._dates[-1]))])
        self.columns, self.usage = Columns.singles(kinds), np.zeros(len(unit))
        pricer.enter(root)
        self.curve = self._bound(pricer.price(self.rows, self.duals())[1])
        self.rounds = 0

    def add(self, columns: Columns, usage: Ints | None = None) -> None:
        _, first = np.unique(
            np.concatenate([self.columns.fingerprints(), columns.fingerprints()]), return_index=True
        )
        fresh = np.sort(first[first >= self.columns.total]) - self.columns.total
        self.columns = Columns.joined([self.columns, columns.take(fresh)])
        self.usage = np.concatenate([self.usage, 0 * fresh if usage is None else usage[fresh]])

    def improve(self) -> Iterator[Curve | None]:
        """One round: gradient steps, then pricing, which also raises the curve."""
        self.rounds += 1
        self._pricer.enter(self._root)
        yield from self._descend()
        for lowered in self._generate(_PASSES):
            self.curve = self.curve.raised_by(self._bound(lowered))
            yield self.curve

    @property
    def promise(self) -> float:
        """What the bound would be if no batch were missing."""
        return float(self._bound(self.duals()).bounds.min())

    def _bound(self, lowered: Duals) -> Curve:
        return self._pricer.bound(self.rows, np.zeros(len(self.rows)), lowered)

    def dive(self) -> Generator[None, None, Loading]:
        """Fix the most used batches, a share at a time. The master is left as it was."""
        saved = dict(vars(self))
        self._demand, self._supply = self._demand.copy(), self._supply.copy()
        available, fixed = self._root.available(self._kinds), []
        uses = [np.zeros(0, np.int64)]
        while (times := self._most_used()).any():
            chosen = np.flatnonzero(times)
            fixed.append(self.columns.take(chosen))
            uses.append(times[chosen])
            work = fixed[-1].traits[:, LENGTH] * uses[-1]
            np.subtract.at(self._supply, self._periods()[chosen], work)
            self.usage = np.maximum(0, self.usage - times)
            self._keep(self.columns.sum(self._demand == 0) == 0)
            self._pricer.enter(self._root, np.minimum(available, self._demand.astype(np.int64)))
            for _ in range(2):
                yield from (None for _ in self._generate(1))
                yield from self._descend()
        vars(self).update(saved)
        return Columns.joined(fixed).to_loading(self._problem, self._kinds, np.concatenate(uses))

    def _most_used(self) -> Ints:
        """How often to fix each batch. The remaining demand fills them, and is reduced by them."""
        wanted, times = max(3, _DIVE * self.usage.sum()), np.zeros(len(self.usage), np.int64)
        start, members, left, taken = self.columns.start, self.columns.members, self._demand, 0
        for column in np.argsort(-self.usage, kind="stable")[: int(4 * wanted)].tolist():
            usage = self.usage[column]
            if usage < 0.02 or (taken >= wanted and usage < 0.95):
                break
            held = Counter(members[start[column] : start[column + 1]].tolist()).items()
            fillable = max(not taken, min(int(left[kind]) // count for kind, count in held))
            times[column] = repeats = min(fillable, max(1, int(usage + 0.05)))
            taken += repeats
            for kind, count in held:
                left[kind] = max(0, left[kind] - repeats * count)
        return times

    def _descend(self) -> Iterator[None]:
        columns, kinds = self.columns, self._kinds
        length, period = columns.traits[:, LENGTH].astype(float), self._periods()
        # Diagonal steps that are safe for any matrix, in the natural scale of each variable.
        balance = _BALANCE / (1 + _DECAY * self.rounds)
        time_scale, reach = balance * self._pace * 0.3, float(length.sum()) / len(self._price) + 1
        uses = np.bincount(columns.members, minlength=len(self._value)) + 1
        busy = np.bincount(period, length, len(self._price)) + reach

        def side(point: Floats, step: Floats) -> Side:
            return Side(point.copy(), step, np.zeros(len(point)), np.zeros(len(point)))

        saddle = Saddle(
            start=columns.start,
            members=columns.members,
            length=length,
            period=period,
            demand=self._demand,
            penalty=kinds.penalty.astype(float),
            supply=self._supply,
            machines=kinds.machines.astype(float),
            time_cost=float(self._problem.time_cost),
            longest_overrun=float(max(0, self._root.high - self._dates[-1])),
            usage=side(self.usage, 1 / (balance * columns.sum(self._worth) + time_scale * length)),
            overrun=side(self._overrun, np.array([reach / time_scale / (kinds.machines**2).sum()])),
            value=side(self._value, balance * self._worth / uses),
            price=side(self._price, time_scale / busy),
            pools=np.zeros((len(self._dates), 3)),
        )
        for _ in range(4):
            iterate(saddle, _STEPS // 4)
            yield
        sides = (saddle.usage, saddle.overrun, saddle.value, saddle.price)
        self.usage, self._overrun, self._value, self._price = (s.total / _STEPS for s in sides)

    def _generate(self, passes: int) -> Iterator[Duals]:
        """Swap idle batches for profitable ones; gives duals that no batch profits from."""
        duals, room = self.duals(), int(_KEPT * np.count_nonzero(self._demand)) + 10
        if self.columns.total > room:
            loss = reduced_costs(self._kinds, self.columns, self.rows, duals)
            loss = loss / self.columns.sum(self._worth) - self.usage
            self._keep((loss <= np.partition(loss, room)[room]) | (self.usage > 0.01))
        found = []
        for _ in range(passes):
            columns, lowered = self._pricer.price(self.rows, duals)
            yield lowered
            columns, duals = self._pricer.thinned(columns, self.rows, duals)
            found.append(columns)
        self.add(Columns.joined(found))

    def _keep(self, kept: Mask) -> None:
        self.columns, self.usage = self.columns.take(kept), self.usage[kept]

    def _periods(self) -> Ints:
        date = np.searchsorted(self._dates, self.columns.traits[:, DATE], side="right") - 1
        return self.columns.traits[:, GROUP] * len(self._dates) + date

    def duals(self) -> Duals:
        rises = np.diff(self._price.reshape(-1, len(self._dates)), prepend=0).ravel()
        rises[rises < 1e-9 * self._pace] = 0
        return Duals(self._value, rises, np.zeros(len(self._value)))
