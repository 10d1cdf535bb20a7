"""Who does what in `auto`: a prover on one core, and searches on the others."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.core.shop import Shop
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.model.instance import Instance, stated_rules
from batchwright.runtime.workers import Budget, in_turns, run_in_threads, take_turns
from batchwright.search.beam.runs import search_by_beam, suits_beam
from batchwright.search.by_release.improver import Improver
from batchwright.search.by_release.refilling import refill
from batchwright.search.rng import seeded
from batchwright.solving.one_date import specialists_for, structure_of

_LEAST_UNITS_FOR_TWO_PROVERS = 400  # below that provers run mostly Python, and block each other
_REFILLING_BURSTS = 60
_MOST_UNITS_ON_PATHS = 400
_MOST_SMALL_UNITS = 150  # for each machine; with more, branching on counts gains sooner
_LEAST_UNITS_A_BATCH = 5
_PAUSES_FOR_PRICES = 600
_SOON = 0.15  # of the budget; a second prover needs as long again before its first dive
_PROVING_TO_SEARCHING = 6
_BEAM_TO_ANNEALING = 2


def suits_paths(instance: Instance) -> bool:
    """The LP pools time, which is too coarse where batches are few: on many machines, or large."""
    jobs, machines = instance.jobs, instance.machines
    units = int(jobs.quantity.sum())
    if not 15 < units <= _MOST_UNITS_ON_PATHS or stated_rules(instance) or not instance.time_cost:
        return False
    size = float(np.average(jobs.size.numerators, weights=jobs.quantity)) / jobs.size.denominator
    staggered = jobs.release.numerators.min() < jobs.release.numerators.max()
    roomy = max(float(machine.capacity) for machine in machines) > _LEAST_UNITS_A_BATCH * size
    if staggered and roomy:
        return units <= _MOST_SMALL_UNITS * len(machines)
    return len(machines) > 2 and units <= 40 * len(machines)


@dataclass
class Portfolio:
    problem: Problem
    incumbent: Incumbent
    budget: Budget
    cheap: CheapBounds
    first: Loading
    seed: int
    shop: Shop | None = None
    _dived: deque[Loading] = field(default_factory=lambda: deque(maxlen=1))
    _dives_lead: bool = False

    def run(self, sharpening: Iterator[None], threads: int) -> None:
        rng = seeded(self.seed, threads)
        specialists = specialists_for(self.problem, self.cheap, self.incumbent, self.budget, rng)
        take_turns(specialists.first, self.budget)
        if self.budget.over:
            return
        # With one release date the dives decide, so one search serves the prover.
        helped = threads > 1 and self.problem.release.min() == self.problem.release.max()
        prover: Iterator[None] = itertools.chain(
            self._sharpen(sharpening), self._prove(self.seed, helped)
        )
        others = [self._help() if helped else self._search(1)]
        if structure_of(self.problem).bin_packing:
            refilling = refill(self.problem, self.incumbent, rng)
            others[0] = itertools.chain(
                itertools.islice(refilling, _REFILLING_BURSTS),
                in_turns(
                    [refilling, self._search(1), self._prove(self.seed + 1, True, True)],
                    self.budget,
                ),
            )
        if specialists.proving:
            prover = in_turns([*specialists.proving, prover], self.budget)
        if specialists.searching:
            others[0] = in_turns([*specialists.searching, others[0]], self.budget)
        if self.shop is not None and self.problem.units:  # the LP then gives little but its prices
            second = in_turns(
                [self._prove(self.seed, False), self._search(threads + 1)], self.budget
            )
            others[0] = itertools.chain(self._bound_by_paths(self.shop), second)
            prover = itertools.islice(prover, _PAUSES_FOR_PRICES)
        others += [self._search(stream) for stream in range(2, threads)]
        if threads == 1:
            take_turns(
                [itertools.chain(prover, self._search(2)) if self.shop else prover, *others],
                self.budget,
            )
        else:
            run_in_threads([itertools.chain(prover, self._search(threads)), *others], self.budget)

    def _sharpen(self, sharpening: Iterator[None]) -> Iterator[None]:
        for _ in sharpening:
            self.incumbent.prove(self.cheap.bound)
            yield

    def _prove(self, seed: int, helped: bool, may_exchange: bool = False) -> Iterator[None]:
        for loading in branch_and_price(
            self.problem, self.incumbent, self.cheap, seed, may_exchange
        ):
            if loading is not None:
                before = self.incumbent.cost
                if self.incumbent.offer(loading) < before and self.budget.spent < _SOON:
                    self._dives_lead = True
                self._dived.append(loading)
                if not helped:
                    yield from self._polish()
            yield

    def _bound_by_paths(self, shop: Shop) -> Iterator[None]:
        yield from itertools.islice(self._search(0), 60)
        paths = PathBound(shop, self.incumbent, None)
        yield from paths.run()
        yield from paths.branch()

    def _search(self, stream: int) -> Iterator[None]:
        problem, budget = self.problem, self.budget
        annealing = self._improver(stream).search(self.first, budget)
        if not suits_beam(problem):
            yield from annealing
            return
        polish = partial(self._improver(stream).polish, budget=budget)
        random = np.random.default_rng([self.seed, stream, 1])
        beams = search_by_beam(problem, self.incumbent, self.cheap.guide, budget, random, polish)
        yield from in_turns([annealing, beams], budget, (1, _BEAM_TO_ANNEALING))

    def _help(self) -> Iterator[None]:
        """Search, and polish each dive. Where dives beat the search, mostly prove and dive too."""
        budget, prover = self.budget, self._prove(self.seed + 1, helped=True, may_exchange=True)
        may_prove = self.problem.units >= _LEAST_UNITS_FOR_TWO_PROVERS and budget.iterations is None
        owed, began = 0.0, budget.elapsed
        for _ in self._search(1):
            if self._dives_lead:
                owed += _PROVING_TO_SEARCHING * (budget.elapsed - began)
            yield
            while may_prove and owed > 0:
                began = budget.elapsed
                may_prove = next(prover, prover) is not prover
                owed -= budget.elapsed - began
                yield
            yield from self._polish()
            began = budget.elapsed

    def _polish(self) -> Iterator[None]:
        if self._dived and not self.incumbent.closed:
            yield from self._polisher.polish(self._dived.pop(), self.budget)

    @cached_property
    def _polisher(self) -> Improver:
        return self._improver(0)

    def _improver(self, stream: int) -> Improver:
        return Improver(self.problem, self.incumbent, self.cheap.guide, self.seed, stream)
