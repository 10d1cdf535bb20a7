"""Moves that change where and in what order batches run."""

from batchwright.kernels.compiling import subkernel
from batchwright.search.rng import below, uniform
from batchwright.search.sequenced.picking import place_for
from batchwright.search.sequenced.state import Plan, link, unlink

_LONGEST_BLOCK = 6
_TAILS = 0.1  # of the exchanges, in which two machines trade all that follows
_LONGEST_TAIL = 40
_ODDS_OF_ONE = 0.65
_ODDS_OF_ONE_OR_A_RUN = 0.85
_MOST_FURTHER = 3  # batches after the second, in a block that is no run


@subkernel
def _block(plan: Plan, number: int) -> tuple[int, int]:
    """A batch, its whole run of one family, or it and the next few: the first, and how many."""
    batches, machines, draw = plan.batches, len(plan.shop.machines), uniform(plan.rng)
    if draw < _ODDS_OF_ONE:
        return number, 1
    family, whole_run = batches[number].family, draw < _ODDS_OF_ONE_OR_A_RUN
    most = _LONGEST_BLOCK if whole_run else 2 + below(plan.rng, _MOST_FURTHER)
    for _ in range(_LONGEST_BLOCK // 2 if whole_run else 0):
        before = batches[number].before
        if before >= machines and batches[before].family == family:
            number = before
    count, following = 1, batches[number].after
    while count < most and following >= machines:
        if whole_run and batches[following].family != family:
            break
        count, following = count + 1, batches[following].after
    return number, count


@subkernel
def _tail(plan: Plan, number: int) -> int:
    """How many batches follow on the machine, with this one."""
    count = 0
    while number >= len(plan.shop.machines) and count < _LONGEST_TAIL:
        count, number = count + 1, plan.batches[number].after
    return count


@subkernel
def _holds(plan: Plan, first: int, count: int, number: int) -> bool:
    for _ in range(count):
        if first == number:
            return True
        first = plan.batches[first].after
    return False


@subkernel
def _carry(plan: Plan, first: int, count: int, previous: int) -> bool:
    for _ in range(count):
        following = plan.batches[first].after
        unlink(plan, first)
        if not link(plan, first, previous):
            return False
        previous, first = first, following
    return True


@subkernel
def relocate(plan: Plan, unit: int) -> bool:
    first, count = _block(plan, plan.seats[unit].batch)
    previous = place_for(plan, unit)
    if previous == plan.batches[first].before:
        previous = plan.batches[previous].before
    elif _holds(plan, first, count, previous):
        previous = plan.batches[previous].after
    if previous == plan.batches[first].before or _holds(plan, first, count, previous):
        return False
    return _carry(plan, first, count, previous)


@subkernel
def exchange(plan: Plan, unit: int) -> bool:
    other = place_for(plan, unit)
    if other < len(plan.shop.machines):
        return False
    first, count = _block(plan, plan.seats[unit].batch)
    second, others = _block(plan, other)
    if plan.batches[first].machine != plan.batches[second].machine and uniform(plan.rng) < _TAILS:
        count, others = _tail(plan, first), _tail(plan, second)
    if _holds(plan, first, count, second) or _holds(plan, second, others, first):
        return False
    before_first, before_second = plan.batches[first].before, plan.batches[second].before
    if _holds(plan, first, count, before_second):
        return _carry(plan, second, others, before_first)
    if _holds(plan, second, others, before_first):
        return _carry(plan, first, count, before_second)
    return _carry(plan, first, count, before_second) and _carry(plan, second, others, before_first)
