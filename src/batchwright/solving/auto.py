"""The default method for whole jobs: searches and the prover, sharing one incumbent."""

import itertools
from collections import deque
from collections.abc import Iterator
from functools import cache, partial

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.proving import branch_and_price
from batchwright.model.incumbent import Incumbent
from batchwright.model.problem import Loading, Problem
from batchwright.search.shedding import shed
from batchwright.solving.crew import Budget, Worker, run_in_threads, take_turns
from batchwright.solving.improving import Improver, build


def solve_whole(
    problem: Problem, incumbent: Incumbent, budget: Budget, seed: int, threads: int
) -> None:
    incumbent.offer(Loading.empty())
    if incumbent.closed:
        return
    cheap = CheapBounds(problem)
    sharpening = cheap.sharpen()
    next(sharpening)
    first = shed(problem, build(problem, cheap.guide))
    incumbent.offer(first)
    incumbent.prove(cheap.bound)
    budget.report()
    if incumbent.loading is None and not budget.over:
        _meet_horizon(problem, incumbent, budget, seed, threads)

    dived: deque[Loading] = deque(maxlen=1)

    def search(stream: int) -> Iterator[None]:
        """Also polishes the prover's plans, since proofs cannot be shared out as searches can."""
        improver = partial(Improver, problem, incumbent, cheap.guide, seed)
        polisher = cache(improver)
        for _ in improver(stream).search(first, budget):
            yield
            if stream == 1 and dived:
                yield from polisher(0).polish(dived.pop(), budget)

    def prove() -> Iterator[None]:
        for _ in sharpening:
            incumbent.prove(cheap.bound)
            yield
        for loading in branch_and_price(problem, incumbent, cheap, seed):
            if loading is not None:
                incumbent.offer(loading)
                dived.append(loading)
            yield

    workers: list[Worker] = [search(stream) for stream in range(1, max(2, threads))]
    if threads == 1:
        take_turns([prove(), *workers], budget)
    elif not budget.over:
        run_in_threads([itertools.chain(prove(), search(threads)), *workers], budget)


def _meet_horizon(
    problem: Problem, incumbent: Incumbent, budget: Budget, seed: int, threads: int
) -> None:
    """Shorten the plan of the required units until it is in time, or is proven never to be."""
    required, horizon = problem.shortest_required(), problem.horizon
    shortest = Incumbent(required)
    with budget.part(1, lambda: not shortest.bound <= horizon < shortest.cost) as part:
        solve_whole(required, shortest, part, seed, threads)
    if shortest.bound > horizon:
        incumbent.prove(incumbent.cost)
    elif loading := shortest.loading:
        incumbent.offer(loading._replace(unit=problem.required.nonzero()[0][loading.unit]))
