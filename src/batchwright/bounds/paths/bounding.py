"""The path bound at work: which relaxations to run, from which prices, and how they add up."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from batchwright.bounds.paths.makespans import branch_on_makespan
from batchwright.bounds.paths.network import build_network
from batchwright.bounds.paths.relaxation import Relaxation
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.sequencing import earliest_ends, sequence_times
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints

_MOST_ARCS = 4_000_000
_CONTESTED = 0.2  # of a unit's lateness: how far its price may have to move for that
_ROUNDS_BEFORE_BRANCHING = 2
_MOST_KNAPSACKS = 40_000  # in one pass, for lateness that grows with time
_COARSE = 3  # fees this many times a batch's cost are worth counting in whole numbers


class PathBound:
    """Where lateness is a matter of large fees, it is bounded alone and rounded up to a whole fee.

    For any weight w up to 1, the cost is then (1 - w) times the lateness, plus a relaxation with w.
    """

    def __init__(
        self, shop: Shop, incumbent: Incumbent, plan: Loading | None, guess: Floats | None = None
    ) -> None:
        """`guess` has prices for lateness that are known to be close, or 0."""
        self._shop, self._incumbent = shop, incumbent
        units, machines = shop.units, shop.machines
        ends, possible = earliest_ends(shop).min(axis=1), shop.length < NEVER
        self._forced = self._lateness(ends)
        batch = np.where(possible, shop.length, 0) * (
            machines["run_cost"] + shop.term("time_cost") / len(machines)
        )
        batch = np.where(possible, batch + machines["batch_cost"], np.inf).min(axis=1)
        batch += shop.changeovers["cost"].mean()
        filled = np.minimum(1, units["size"] / machines["capacity"].mean())
        self._share, self._leeway = batch * filled, batch * np.sqrt(filled)
        self._batch_cost, length = float(batch.mean()), float(shop.length.min(axis=1).mean())
        self._contested = (ends <= units["due"]) * units["late_fee"] + units["late_cost"] * length
        self.fee = 0 if units["late_cost"].any() else int(np.gcd.reduce(units["late_fee"]))
        # A fee that no machine's hours can avoid is due whenever a floating batch holds the unit.
        certain = shop.without()
        certain.units["due"][(ends > units["due"]) & (units["late_cost"] == 0)] = -NEVER // 2
        self._network = build_network(certain, self._reach(plan, ends), _MOST_ARCS)
        finest = (
            self._network.cells * self._network.step * len(self._network.levels) // _MOST_KNAPSACKS
        )
        self._blur = max(int(length / 8), finest) if units["late_cost"].any() else 0
        self._plan: Loading | None = None
        self._plan_lateness = 0.0
        counts = self.fee > _COARSE * self._batch_cost and shop.required.all()
        self.lateness = self._relaxation(1.0, 0.0) if counts else None
        weights = [0.0, self._batch_cost / self.fee, 1.0] if counts else [1.0]
        self.relaxations = [self._relaxation(weight, 1.0) for weight in weights]
        if guess is not None:
            self.relaxations[-1].start_near(guess + self._share, guess > 0)

    @property
    def least_lateness(self) -> int:
        least = float(self._forced[self._shop.required].sum()) * (1 - 1e-12)
        least = max(least, self.lateness.bound if self.lateness else 0)
        return math.ceil(least / (self.fee or 1)) * (self.fee or 1)

    @property
    def settled(self) -> bool:
        return not self._working()

    @property
    def rounds(self) -> float:
        """So far, of the relaxation that has most of the steps."""
        return next((relaxation.rounds for relaxation in self._working()), math.inf)

    @property
    def _all_relaxations(self) -> list[Relaxation]:
        return [*filter(None, [self.lateness]), *self.relaxations]

    def run(self, most_steps: float = math.inf) -> Iterator[None]:
        """Ends when nothing gains any more, or can go on from where the steps ran out."""
        steps = 0
        while working := self._working():
            if steps >= most_steps:
                return
            # While the count of late jobs is open, it is what matters.
            counting = working[0] is self.lateness
            for relaxation in working[: 1 if counting and steps % 4 else None]:
                yield from relaxation.improve(self._target(relaxation))
                self._prove()
            steps += 1
        if self._branches and most_steps == math.inf:
            yield from branch_on_makespan(self.relaxations[-1], self._incumbent, _MOST_ARCS // 2)

    def frozen(self) -> Generator[None, None, list[Relaxation]]:
        copies = []
        for relaxation in self._all_relaxations:
            copy = yield from relaxation.frozen()
            copies.append(copy)
        self._prove()
        return copies

    @property
    def _branches(self) -> bool:
        return bool(self._shop.term("time_cost")) and self._incumbent.loading is not None

    def _working(self) -> list[Relaxation]:
        whole = self.relaxations[-1]
        done = [whole] if self._branches and whole.rounds >= _ROUNDS_BEFORE_BRANCHING else []
        return [
            relaxation
            for relaxation in self._all_relaxations
            if not (relaxation.settled or relaxation in done) and self._has_room(relaxation)
        ]

    def _prove(self) -> None:
        for relaxation in self.relaxations:
            bound = relaxation.bound + (1 - relaxation.lateness) * self.least_lateness
            self._incumbent.prove(math.ceil(min(NEVER, bound * (1 - 1e-14))))

    def _has_room(self, relaxation: Relaxation) -> bool:
        if relaxation is self.lateness:
            return self.least_lateness < self._target(relaxation)
        return relaxation.bound < self._target(relaxation) - 1e-6

    def _target(self, relaxation: Relaxation) -> float:
        """What the best plan costs by the relaxation's weights."""
        loading, cost = self._incumbent.loading, self._incumbent.cost
        if loading is None:
            return min(cost, 2 * max(relaxation.value, float(self._share.sum())) + 1)
        if loading is not self._plan:
            self._plan, self._plan_lateness = loading, float(self._lateness_in(loading).sum())
        return relaxation.lateness * self._plan_lateness + relaxation.others * (
            cost - self._plan_lateness
        )

    def _lateness(self, ends: Ints) -> Floats:
        units = self._shop.units
        late = np.maximum(0, ends - units["due"]).astype(np.float64)
        cost: Floats = units["late_fee"] * (late > 0) + units["late_cost"] * late
        return cost

    def _lateness_in(self, loading: Loading) -> Floats:
        ends = np.full(len(self._shop.units), -NEVER)
        ends[loading.unit] = sequence_times(self._shop, loading)[1][loading.batch]
        return self._lateness(np.where(ends < NEVER, ends, -NEVER))

    def _relaxation(self, late: float, others: float) -> Relaxation:
        relaxation = Relaxation(self._network, late, others)
        scale = late * _CONTESTED * self._contested + others * self._leeway
        prices = late * self._forced + others * self._share
        relaxation.start(prices, scale + 1e-3 * scale.mean() + 1e-9, self._blur)
        return relaxation

    def _reach(self, plan: Loading | None, ends: Ints) -> int:
        """Past the plan's end, or past the last due date where time matters for nothing else."""
        shop, units = self._shop, self._shop.units
        latest = shop.latest_end + 1
        if shop.term("time_cost"):
            latest = min(latest, self._incumbent.cost // shop.term("time_cost") + 1)
        if plan is None or not len(plan.unit):
            return latest
        end = max(int(sequence_times(shop, plan)[1].max()), int(ends.max()))
        reach = min(latest, end + end // 6 + int(shop.length.min(axis=1).max()))
        timeless = not (shop.term("time_cost") or units["late_cost"].any()) and shop.required.all()
        if timeless and self._incumbent.loading is not None:
            dated = (units["due"] < NEVER) & (ends <= units["due"])
            reach = min(
                reach, int((units["due"] - shop.length.min(axis=1))[dated].max(initial=0)) + 1
            )
        return max(1, reach)
