"""An instance in integers, and what one of those is worth in the instance's own terms."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from batchwright.forms.plant import Plant
from batchwright.forms.problem import Loading, Problem
from batchwright.forms.sequencing import sequence_times
from batchwright.forms.shop import Shop
from batchwright.forms.timing import batch_times
from batchwright.model.exact import Ints
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Scaled:
    """Without shop rules."""

    instance: Instance
    problem: Problem
    job_of_unit: Ints
    time_step: Fraction
    size_step: Fraction
    cost_step: Fraction
    unavoidable: Fraction  # the penalties of jobs that no plan can take, and what kept batches cost
    left: Ints  # by job: the units that no kept batch holds
    split: bool = False
    kept: Schedule | None = None
    lot_of_job: Ints | None = None  # or -1. If so the lines are lots, each named by one of its jobs

    @property
    def to_solve(self) -> Problem | Shop | Plant:
        return self.problem

    def earliest_times(self, loading: Loading) -> tuple[Ints, Ints]:
        """The start and the end of each batch."""
        return batch_times(self.problem, loading)

    def lengths(self, loading: Loading) -> Ints:
        return loading.largest(self.problem.duration)

    def lines_of(self, jobs: Ints) -> Ints:
        """A line of the problem for each job, or -1 for one that no plan can take."""
        if self.lot_of_job is not None:
            return self.lot_of_job[jobs]
        return np.where(
            np.isin(jobs, self.job_of_unit), np.searchsorted(self.job_of_unit, jobs), -1
        )

    def jobs_of(self, lines: Ints) -> Ints:
        if self.lot_of_job is not None:
            return np.flatnonzero(np.isin(self.lot_of_job, lines))
        return np.unique(self.job_of_unit[lines])

    def cost(self, steps: int) -> Fraction:
        return self.unavoidable + steps * self.cost_step


@dataclass(frozen=True, kw_only=True)
class ScaledShop(Scaled):
    """Under shop rules. The `problem` is the shop's relaxation."""

    shop: Shop

    @property
    def to_solve(self) -> Shop | Plant:
        return self.shop

    def earliest_times(self, loading: Loading) -> tuple[Ints, Ints]:
        return sequence_times(self.shop, loading)

    def lengths(self, loading: Loading) -> Ints:
        return self.shop.lengths(loading)


@dataclass(frozen=True, kw_only=True)
class ScaledPlant(ScaledShop):
    """With routes, tools, pins or a price on moves. `job_of_unit` has each operation's step."""

    plant: Plant

    @property
    def to_solve(self) -> Plant:
        return self.plant
