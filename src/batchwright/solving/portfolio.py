"""Who does what in `auto`: a prover on one core, and searches on the others."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.exact.proving import branch_and_price
from batchwright.solving.improving import Improver
from batchwright.solving.workers import Budget, run_in_threads, take_turns

_LEAST_UNITS_FOR_TWO_PROVERS = 400  # below that provers run mostly Python, and block each other
_SOON = 0.15  # of the budget; a second prover needs as long again before its first dive
_PROVING_TO_SEARCHING = 6


@dataclass
class Portfolio:
    problem: Problem
    incumbent: Incumbent
    budget: Budget
    cheap: CheapBounds
    first: Loading
    seed: int
    _dived: deque[Loading] = field(default_factory=lambda: deque(maxlen=1))
    _dives_lead: bool = False

    def run(self, sharpening: Iterator[None], threads: int) -> None:
        # With one release date the dives decide, so one search serves the prover.
        helped = threads > 1 and self.problem.release.min() == self.problem.release.max()
        prover = itertools.chain(self._sharpen(sharpening), self._prove(self.seed, helped))
        others = [self._help() if helped else self._search(1)]
        others += [self._search(stream) for stream in range(2, threads)]
        if threads == 1:
            take_turns([prover, *others], self.budget)
        else:
            run_in_threads([itertools.chain(prover, self._search(threads)), *others], self.budget)

    def _sharpen(self, sharpening: Iterator[None]) -> Iterator[None]:
        for _ in sharpening:
            self.incumbent.prove(self.cheap.bound)
            yield

    def _prove(self, seed: int, helped: bool) -> Iterator[None]:
        for loading in branch_and_price(self.problem, self.incumbent, self.cheap, seed):
            if loading is not None:
                before = self.incumbent.cost
                if self.incumbent.offer(loading) < before and self.budget.spent < _SOON:
                    self._dives_lead = True
                self._dived.append(loading)
                if not helped:
                    yield from self._polish()
            yield

    def _search(self, stream: int) -> Iterator[None]:
        yield from self._improver(stream).search(self.first, self.budget)

    def _help(self) -> Iterator[None]:
        """Search, and polish each dive. Where dives beat the search, mostly prove and dive too."""
        budget, prover = self.budget, self._prove(self.seed + 1, helped=True)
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
