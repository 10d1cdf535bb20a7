"""Methods for the classic problem: one machine, one release date, and nothing to reject."""

from batchwright.exact.matching.pairing import is_matching, pair_up
from batchwright.exact.open_batches.widening import OpenBatches, has_few_open_batches
from batchwright.exact.parameters import PARAMETERS
from batchwright.search.by_release import refilling
from batchwright.search.by_release.level_packing import has_few_levels, pack_levels
from batchwright.search.rng import seeded
from batchwright.solving.parameters import WIRING
from batchwright.solving.run import LEADS, Run, Work


def _is_classic(run: Run) -> bool:
    problem = run.problem
    return bool(
        WIRING.least_for_specialists <= problem.units <= WIRING.most_for_specialists
        and len(problem.capacity) == 1
        and problem.time_cost
        and problem.required.all()
        and problem.release.min() == problem.release.max()
    )


def _is_small(run: Run) -> bool:
    return run.problem.units <= WIRING.most_tried_first


def is_small_matching(run: Run) -> bool:
    return _is_small(run) and _is_classic(run) and is_matching(run.problem)


def is_large_matching(run: Run) -> bool:
    return not _is_small(run) and _is_classic(run) and is_matching(run.problem)


def match(run: Run, stream: int) -> Work:
    return pair_up(run.problem, run.incumbent, seeded(run.seed, stream))


def is_bin_packing(run: Run) -> bool:
    problem = run.problem
    return _is_classic(run) and not is_matching(problem) and refilling.is_bin_packing(problem)


def share_of_values(run: Run) -> float:
    return LEADS if run.turns["value correction"] < WIRING.turns_of_value_correction else 1


def correct_values(run: Run, stream: int) -> Work:
    return refilling.refill(run.problem, run.incumbent, seeded(run.seed, stream))


def _has_mixed_batches(run: Run) -> bool:
    return _is_classic(run) and not is_matching(run.problem) and not is_bin_packing(run)


def suits_levels(run: Run) -> bool:
    return _has_mixed_batches(run) and has_few_levels(run.problem)


def pack_by_levels(run: Run, stream: int) -> Work:
    if stairs := run.cheap.staircases():
        rng = seeded(run.seed, stream)
        yield from pack_levels(run.problem, stairs, run.incumbent, run.budget, rng)


def suits_open_batches(run: Run) -> bool:
    suits = _has_mixed_batches(run) and has_few_open_batches(run.problem)
    return suits and (_is_small(run) or not suits_levels(run))


def sweep_narrowly(run: Run, _: int) -> Work:
    """A small list is often proven so. A large one gets a good first plan."""
    programme, width = OpenBatches(run.problem, run.incumbent), PARAMETERS.first_width
    yield from programme.sweep(width, relaxed=False)
    if _is_small(run):
        yield from programme.sweep(width, relaxed=True)
        yield from programme.sweep(width * PARAMETERS.widening, relaxed=False)
        yield from programme.sweep(width * PARAMETERS.widening, relaxed=True)


def widen_relaxed(run: Run, _: int) -> Work:
    yield from OpenBatches(run.problem, run.incumbent).widen(relaxed=True)


def widen_restricted(run: Run, _: int) -> Work:
    yield from OpenBatches(run.problem, run.incumbent).widen(relaxed=False)
