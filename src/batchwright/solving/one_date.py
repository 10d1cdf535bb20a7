"""Methods for the classic problem: one machine, one release date, and nothing to reject."""

from collections.abc import Iterator
from typing import NamedTuple

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Problem
from batchwright.exact.matching.pairing import is_matching, pair_up
from batchwright.exact.open_batches.widening import OpenBatches, has_few_open_batches
from batchwright.exact.parameters import PARAMETERS
from batchwright.runtime.workers import Budget
from batchwright.search.by_release.level_packing import has_few_levels, pack_levels
from batchwright.search.by_release.refilling import is_bin_packing
from batchwright.search.rng import Rng

_UNITS = 16, 20_000  # with fewer, branch and price is done before these are loaded
_MOST_UNITS_TRIED_FIRST = 200


class Structure(NamedTuple):
    bin_packing: bool = False
    matching: bool = False
    open_batches: bool = False
    levels: bool = False


def structure_of(problem: Problem) -> Structure:
    if (
        not _UNITS[0] <= problem.units <= _UNITS[1]
        or len(problem.capacity) > 1
        or problem.quantity is not None
        or not (problem.time_cost and problem.required.all())
        or problem.release.min() < problem.release.max()
    ):
        return Structure()
    if is_matching(problem):
        return Structure(matching=True)
    if is_bin_packing(problem):
        return Structure(bin_packing=True)
    levels = has_few_levels(problem)
    small = problem.units <= _MOST_UNITS_TRIED_FIRST
    return Structure(
        open_batches=(small or not levels) and has_few_open_batches(problem), levels=levels
    )


def quick_specialists(problem: Problem, incumbent: Incumbent, rng: Rng) -> Iterator[None]:
    """Those that so often prove a small problem that they go before everything else."""
    structure = structure_of(problem) if problem.units <= _MOST_UNITS_TRIED_FIRST else Structure()
    if structure.matching:
        yield from pair_up(problem, incumbent, rng)
    if structure.open_batches:
        programme, width = OpenBatches(problem, incumbent), PARAMETERS.first_width
        for states in (width, width * PARAMETERS.widening):
            yield from programme.sweep(states, relaxed=False)
            yield from programme.sweep(states, relaxed=True)


class Specialists(NamedTuple):
    """Work that goes before branch and price and the search, and beside each of them."""

    first: list[Iterator[None]]
    proving: list[Iterator[None]]
    searching: list[Iterator[None]]


def specialists_for(
    problem: Problem, cheap: CheapBounds, incumbent: Incumbent, budget: Budget, rng: Rng
) -> Specialists:
    structure, found = structure_of(problem), Specialists([], [], [])
    large = problem.units > _MOST_UNITS_TRIED_FIRST
    if structure.matching and large:
        found.searching.append(pair_up(problem, incumbent, rng))
    if structure.open_batches:
        programme = OpenBatches(problem, incumbent)
        if large:  # a narrow beam gives a good first plan
            found.first.append(programme.sweep(PARAMETERS.first_width, relaxed=False))
        found.proving.append(programme.widen(relaxed=True))
        found.searching.append(programme.widen(relaxed=False))
    if structure.levels and (stairs := cheap.staircases()):
        found.searching.append(pack_levels(problem, stairs, incumbent, budget, rng))
    return found
