"""Packing level by level, where many units share each duration and all are there from the start.

The waste bound says how many batches each duration should open. Its units go into those even if
they overflow, and are repacked until none does. The room left is then gathered where shorter units
can use it. A level that costs too much sends the search back a random number of levels.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from batchwright.bounds.waste import Staircase
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.parallel.workers import Budget, in_turns
from batchwright.search.by_release.repacking import Bins, open_and_place, repack_pairs
from batchwright.search.rng import Rng, uniform

_LEAST_UNITS_A_LEVEL = 10
_MOST_SAVED = 1_000_000  # levels times units
_LEAST_UNITS = 100
_STEPS_AT_ONCE = 20_000
_PATIENCE = 10, 200  # steps for each unit of a level
_ADDED_UNITS = 20  # so that a small level gets enough steps
_GATHERING_PARTS = 4  # gathering room gets one of so many parts of the steps


def has_few_levels(problem: Problem) -> bool:
    """Units over half the capacity need partners chosen across levels, which the LP does better."""
    levels = len(np.unique(problem.duration * (problem.family.max() + 1.0) + problem.family))
    few = levels <= min(problem.units // _LEAST_UNITS_A_LEVEL, _MOST_SAVED // problem.units)
    return bool(
        few and problem.units >= _LEAST_UNITS and 2 * problem.size.max() <= problem.capacity[0]
    )


def pack_levels(
    problem: Problem, stairs: list[Staircase], incumbent: Incumbent, budget: Budget, rng: Rng
) -> Iterator[None]:
    packers = [_Packer(problem, staircase, rng) for staircase in stairs]
    least = NEVER
    for _ in in_turns([packer.search() for packer in packers], budget):
        if (work := sum(packer.least_work for packer in packers)) < least:
            least, batch_of, opened = work, np.full(problem.units, REJECTED), 0
            for staircase, packer in zip(stairs, packers, strict=True):
                batch_of[staircase.units] = opened + packer.batch_of
                opened += int(packer.batch_of.max()) + 1
            incumbent.offer(Loading.of_whole(problem, batch_of))
        yield


class _Packed(NamedTuple):
    """The levels so far."""

    bins: Bins
    opened: int
    recent: int  # the first batch of the last level that opened any
    waste: int
    work: int


class _Packer:
    def __init__(self, problem: Problem, staircase: Staircase, rng: Rng) -> None:
        self._stairs, self._rng, units = staircase, rng, staircase.units
        self._empty = Bins.of(
            int(problem.capacity[0]), problem.size[units], problem.duration[units]
        )
        self.least_work, self.batch_of = NEVER, self._empty.batch_of

    def search(self) -> Iterator[None]:
        stairs, path = self._stairs, [_Packed(self._empty, 0, 0, 0, 0)]
        while self.least_work > stairs.best_count(0, 0)[1]:
            packed = yield from self._next_level(len(path) - 1, path[-1])
            if packed is not None and len(path) < len(stairs.ends):
                path.append(packed)
                continue
            if packed is not None:
                self.least_work, self.batch_of = packed.work, packed.bins.batch_of
            back = int(1 / (1 - uniform(self._rng))) - 1  # mostly none, now and then very far
            del path[max(1, len(path) - back) :]
            yield

    def _next_level(self, level: int, before: _Packed) -> Generator[None, None, _Packed | None]:
        """None if it cannot lead to a better plan."""
        stairs, own, (fewest, most) = self._stairs, before.opened, _PATIENCE
        begin, end = int(stairs.ends[level - 1]) if level else 0, int(stairs.ends[level])
        steps = int((end - begin + _ADDED_UNITS) * fewest * (most / fewest) ** uniform(self._rng))
        opened = max(own, stairs.best_count(level, before.waste)[0])
        while self._estimate(level, before, opened, before.waste) < self.least_work:
            bins, tightest = before.bins.copy(), uniform(self._rng) < 0.5
            open_and_place(bins, own, opened, bins.duration[begin], begin, end, tightest)
            if not (yield from self._walk(bins, before.recent, opened, steps, False)):
                opened += 1
                continue
            yield from self._walk(
                bins, min(own, opened - 1), opened, steps // _GATHERING_PARTS, True
            )
            waste = self._waste(level, bins, own, opened)
            # One more batch lets scattered room be gathered.
            extra = self._estimate(level, before, opened + 1, before.waste)
            if extra + uniform(self._rng) - 0.5 < self._estimate(level, before, opened, waste):
                open_and_place(bins, opened, opened + 1, bins.duration[begin], end, end, False)
                opened += 1
                yield from self._walk(bins, own, opened, steps // _GATHERING_PARTS, True)
                waste = self._waste(level, bins, own, opened)
            if self._estimate(level, before, opened, waste) >= self.least_work:
                break
            work = before.work + opened * int(stairs.drop[level])
            return _Packed(bins, opened, own if own < opened else before.recent, waste, work)
        return None

    def _estimate(self, level: int, before: _Packed, opened: int, waste: int) -> int:
        stairs = self._stairs
        rest = stairs.best_count(level + 1, waste)[1] if level + 1 < len(stairs.ends) else 0
        return before.work + opened * int(stairs.drop[level]) + rest

    def _waste(self, level: int, bins: Bins, own: int, opened: int) -> int:
        """Room that no shorter unit fits, unless a batch of this level may yet gather it."""
        room = bins.capacity - bins.load[:opened]
        lost = room < min(bins.capacity, self._stairs.smallest[level])
        lost[own:] &= lost[own:].all()
        return int(room[lost].sum())

    def _walk(
        self, bins: Bins, recent: int, opened: int, steps: int, gathering: bool
    ) -> Generator[None, None, bool]:
        for done in range(0, steps, _STEPS_AT_ONCE):
            burst = min(_STEPS_AT_ONCE, steps - done)
            finished = repack_pairs(bins, recent, opened, burst, gathering, self._rng)
            yield
            if finished:
                return True
        return False
