"""The paper's algorithms, step by step and with no thought of speed.

They differ from the printed ones only by the corrections in docs/paper.md. Where the paper leaves a
choice between equal solutions, a function returns all that it allows. A plan is its batches in
running order, a batch is its pieces, and a piece is a job with an amount.
"""

from collections import Counter
from fractions import Fraction
from math import ceil, inf
from typing import NamedTuple


class Job(NamedTuple):
    id: str
    r: Fraction
    p: Fraction
    size: int
    w: Fraction


def timed(plan):
    """The batches in their order, each as early as it can run."""
    end, batches = 0, []
    for batch in plan:
        start = max(end, *(job.r for job, _ in batch))
        end = start + max(job.p for job, _ in batch)
        batches.append((start, end, {job.id: amount for job, amount in batch}))
    return batches


def rejected(jobs, plan):
    return [job for job in jobs if all(job != other for batch in plan for other, _ in batch)]


def cost(jobs, plan):
    return (timed(plan)[-1][1] if plan else 0) + sum(job.w for job in rejected(jobs, plan))


def longest_first(jobs):
    return sorted(jobs, key=lambda job: -job.p)


def least(pairs):
    best = min(value for value, _ in pairs)
    return [plan for value, plan in pairs if value == best]


def replaced(plan, jobs):
    by_id = {job.id: job for job in jobs}
    return [[(by_id[job.id], amount) for job, amount in batch] for batch in plan]


def fblpt(jobs, capacity):
    """The modified rule: cut into pieces of size 1, fill each batch, and weld."""
    pieces = [job for job in longest_first(jobs) for _ in range(job.size)]
    starts = range(0, len(pieces), capacity)
    return [list(Counter(pieces[first : first + capacity]).items()) for first in starts]


def dp1(jobs, capacity):
    jobs, (r,) = longest_first(jobs), {job.r for job in jobs}

    def solutions(j, s):
        """P_j(s), with the accepted jobs."""
        if j == 0:
            return [(0, [])] if s == 0 else []
        job = jobs[j - 1]
        found = [(value + job.w, taken) for value, taken in solutions(j - 1, s)]
        if s >= job.size:
            opens = ceil(s / capacity) > ceil((s - job.size) / capacity)  # correction 1
            added = r + job.p if s == job.size else job.p * opens
            found += [(v + added, [*taken, job]) for v, taken in solutions(j - 1, s - job.size)]
        return [pair for pair in found if pair[0] == min(value for value, _ in found)]

    total = sum(job.size for job in jobs)
    ends = [pair for s in range(total + 1) for pair in solutions(len(jobs), s)]
    return [fblpt(taken, capacity) for taken in least(ends)]


def dp2(jobs, capacity):
    """Corrections 2 and 5. A state is the batches of each date, and the last of them is open."""
    dates = sorted({job.r for job in jobs})

    def placed(state, job, last):
        """Fill free room from the job's date up to the last, where a batch opens for the rest."""
        state, left = {date: [list(b) for b in state[date]] for date in dates}, job.size
        for date in (date for date in dates if job.r <= date <= last and state[date]):
            if amount := min(left, capacity - sum(amount for _, amount in state[date][-1])):
                state[date][-1].append((job, amount))
                left -= amount
        if left:
            state[last].append([(job, left)])
        return state

    def value(state):
        makespan = 0
        for date in (date for date in dates if state[date]):
            makespan = max(makespan, date) + sum(batch[0][0].p for batch in state[date])
        return makespan + sum(job.w for job in rejected(jobs, in_order(state)))

    def in_order(state):
        return [batch for date in dates for batch in state[date]]

    states = [{date: [] for date in dates}]
    for job in longest_first(jobs):
        states += [placed(state, job, last) for state in states for last in dates if last >= job.r]
    return least([(value(state), in_order(state)) for state in states])


def algorithm_a(jobs, capacity):
    schedules = [(cost(jobs, []), [])]  # correction 4
    for t in {job.r for job in jobs}:
        released = [job._replace(r=0) for job in jobs if job.r <= t]
        for plan in (replaced(plan, jobs) for plan in dp1(released, capacity) if plan):
            length = sum(max(job.p for job, _ in batch) for batch in plan)
            schedules.append((t + length + sum(job.w for job in rejected(jobs, plan)), plan))
    return least(schedules)


def schedule_split(jobs, capacity, epsilon, z):
    """Z is the cost of Algorithm A's schedule. The first four lines are correction 3."""
    epsilon = Fraction(epsilon) / 4
    kept = [job._replace(w=inf if job.w > z else job.w) for job in jobs if max(job.r, job.p) <= z]
    if z == 0 or not kept:
        return algorithm_a(jobs, capacity)
    delta, m = epsilon * z, epsilon * z / (2 * len(jobs))
    rounded = [
        job._replace(
            r=job.r // delta * delta, p=job.p // m * m, w=inf if job.w == inf else job.w // m * m
        )
        for job in kept
    ]
    return [replaced(plan, jobs) for plan in dp2(rounded, capacity)]


def made_whole(plan):
    """Steps 2 and 3 of both algorithms for whole jobs."""
    split = {job for batch in plan for job, amount in batch if amount < job.size}
    rest = [[piece for piece in batch if piece[0] not in split] for batch in plan]
    last = {job: place for place, batch in enumerate(plan) for job, _ in batch}
    order = sorted(split, key=lambda job: (last[job], job.id))
    return [*filter(None, rest), *([(job, job.size)] for job in order)]


def identical_release(jobs, capacity):
    return [made_whole(plan) for plan in dp1(jobs, capacity)]


def schedule_whole(jobs, capacity, epsilon, z):
    return [made_whole(plan) for plan in schedule_split(jobs, capacity, Fraction(epsilon) / 2, z)]
