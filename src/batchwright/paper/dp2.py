"""Section 3.2, Theorem 4: the split optimum for k release dates.

Jobs are taken longest first. Each is rejected, or opens at most one batch at a date no earlier
than its own, and fills free room from its own date upward. Unlike the paper's, a state has no
start offsets: the makespan follows from the lengths per date, so batches cannot overlap.
"""

from collections.abc import Iterator

import numpy as np

from batchwright.forms.problem import NEVER, Loading, Problem, Solution
from batchwright.model.exact import Ints
from batchwright.paper.dp2_states import (
    BOUND,
    DECISION,
    FIT_IN,
    LAST_DATE,
    LENGTHS,
    PARENT,
    PENALTY,
    REJECT,
    Step,
    expand,
    look_ahead,
    undominated,
)
from batchwright.paper.fblpt import longest_first
from batchwright.paper.limits import Limits

_BEAMS = (100, 5_000, None)
_CELLS_AT_ONCE = 1_000_000
_MOST_LOOK_AHEAD = 20_000_000
_COMPARISONS = 200_000_000


def solve_dp2(problem: Problem, limits: Limits) -> Solution:
    """Passes that keep only the best few states find a plan to prune the full pass against."""
    jobs, steps = _steps(problem, limits)
    known, decisions = NEVER, []
    for beam in _BEAMS:
        cost, better, complete = _sweep(steps, known, beam, limits)
        if cost < known:
            known, decisions = cost, better
        if complete:
            break
    return Solution(_replay(jobs, steps, decisions), known)


def _steps(problem: Problem, limits: Limits) -> tuple[list[int], list[Step]]:
    capacity, order = int(problem.capacity[0]), longest_first(problem)
    dates, date_of = np.unique(problem.release, return_inverse=True)
    jobs = np.repeat(order, -(-problem.size[order] // capacity)).tolist()
    # The last cell stands for all greater room, and stays 0.
    width = 1 + min(capacity * len(dates), _MOST_LOOK_AHEAD // (len(jobs) * len(dates)))
    limits.check_memory(len(jobs) * (600 + 8 * len(dates) * (width + 1)))
    ahead, penalties = np.zeros((len(dates), width), np.int64), np.zeros(len(dates), np.int64)
    steps: list[Step] = []
    for index in range(len(jobs) - 1, -1, -1):
        limits.check_time()
        job = jobs[index]
        is_first = index == 0 or jobs[index - 1] != job
        step = Step(
            size=(int(problem.size[job]) - 1) % capacity + 1 if is_first else capacity,
            duration=int(problem.duration[job]),
            date=int(date_of[job]),
            penalty=int(problem.penalty[job]) if is_first else 0,
            is_first=is_first,
            is_last=index + 1 == len(jobs) or jobs[index + 1] != job,
            capacity=capacity,
            time_cost=problem.time_cost,
            dates=dates,
            cost_ahead=ahead,
            penalty_ahead=penalties,
        )
        steps.append(step)
        ahead, batch = ahead.copy(), problem.time_cost * step.duration
        for date in range(step.date + 1):
            look_ahead(step.size, batch, step.penalty, capacity, step.cost_ahead[date], ahead[date])
        penalties = np.minimum(NEVER, penalties + step.penalty * (dates <= dates[step.date]))
    return jobs, steps[::-1]


def _sweep(
    steps: list[Step], known: int, beam: int | None, limits: Limits
) -> tuple[int, list[int], bool]:
    """The least cost below `known`, its decisions, and whether the beam lost nothing."""
    states = np.zeros((1, LENGTHS + 2 * len(steps[0].dates)), np.int64)
    states[0, LAST_DATE] = -1
    history, remembered, complete = [], 0, True
    for step in steps:
        parts, held = [], 0
        for part in _successors(step, states, known):
            parts.append(part)
            held += part.nbytes
            limits.check_time()
            limits.check_memory(remembered + states.nbytes + 4 * held)
        states = _pruned(np.concatenate(parts), step.time_cost, limits)
        if not len(states):
            return known, [], complete
        if beam is not None and len(states) > beam:
            states, complete = states[np.argsort(states[:, BOUND], kind="stable")[:beam]], False
        history.append(states[:, [PARENT, DECISION]].astype(np.int32))
        remembered += history[-1].nbytes
    index = int(np.argmin(states[:, BOUND]))
    cost, decisions = int(states[index, BOUND]), []
    for layer in reversed(history):
        index, decision = layer[index].tolist()
        decisions.append(decision)
    return cost, decisions[::-1], complete


def _successors(step: Step, states: Ints, known: int) -> Iterator[Ints]:
    options, width = len(step.dates) - step.date + 2, states.shape[1]
    chunk = max(1, min(len(states), _CELLS_AT_ONCE // (options * width)))
    out = np.empty((chunk * options, width), np.int64)
    for first in range(0, len(states), chunk):
        yield out[: expand(step, states, first, min(len(states), first + chunk), known, out)].copy()


def _pruned(states: Ints, time_cost: int, limits: Limits) -> Ints:
    """Compare each state with those of equal room, then with those of like cost."""
    count = (states.shape[1] - LENGTHS) // 2
    cost = states[:, PENALTY] + time_cost * states[:, LENGTHS : LENGTHS + count].mean(axis=1)
    rooms = states[:, LENGTHS + count :] @ np.random.default_rng(0).integers(2**62, size=count)
    order = np.argsort(cost, kind="stable")
    limits.check_time()
    order = order[np.argsort(rooms[order], kind="stable")]
    window = max(4, min(200, _COMPARISONS // (10 * len(order) + 1)))
    order = order[: undominated(states, order, window, time_cost)]
    limits.check_time()
    order = order[np.argsort(cost[order], kind="stable")]
    return states[order[: undominated(states, order, window, time_cost)]]


def _replay(jobs: list[int], steps: list[Step], decisions: list[int]) -> Loading:
    """A job is cut only where it fills a batch, which is what Theorem 8 needs.

    Batches run by the date at which they were opened, and longest first within a date.
    """
    count = len(steps[0].dates)
    open_batch, room = [0] * count, [0] * count
    pieces: dict[tuple[int, int], int] = {}
    for number, (job, step, decision) in enumerate(zip(jobs, steps, decisions, strict=True)):
        left = 0 if decision == REJECT else step.size
        for date in range(step.date, count if decision == FIT_IN else decision + 1):
            if amount := min(left, room[date]):
                pieces[job, open_batch[date]] = pieces.get((job, open_batch[date]), 0) + amount
                left, room[date] = left - amount, room[date] - amount
        if left:
            open_batch[decision] = decision * len(jobs) + number
            room[decision] = step.capacity - left
            pieces[job, open_batch[decision]] = left
    unit, batch = np.array(list(pieces), np.int64).reshape(-1, 2).T
    batch = np.unique(batch, return_inverse=True)[1]
    return Loading.of_pieces(unit, batch, np.array(list(pieces.values()), np.int64))
