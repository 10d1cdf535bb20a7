"""The algorithms of Lu, Feng and Li (Theoretical Computer Science, 2010), corrected.

Each function returns a checked `Result`. The file of the same name holds the algorithm.
"""

from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.paper.methods import run as _run

__all__ = [
    "algorithm_a",
    "dp1",
    "dp2",
    "fblpt",
    "identical_release",
    "schedule_split",
    "schedule_whole",
]


def fblpt(instance: Instance, *, time_limit: float | None = 10) -> Result:
    """Section 3.1: accept every job, split; the least makespan for one release date."""
    return _run("fblpt", instance, time_limit)


def dp1(instance: Instance, *, time_limit: float | None = 10) -> Result:
    """Section 3.1: the split optimum for one release date."""
    return _run("dp1", instance, time_limit)


def dp2(instance: Instance, *, time_limit: float | None = 10) -> Result:
    """Section 3.2: the split optimum, practical for a few release dates."""
    return _run("dp2", instance, time_limit)


def algorithm_a(instance: Instance, *, time_limit: float | None = 10) -> Result:
    """Section 3.3: at most twice the split optimum."""
    return _run("algorithm-a", instance, time_limit)


def schedule_split(
    instance: Instance, *, epsilon: float = 0.5, time_limit: float | None = 10
) -> Result:
    """Section 3.4: at most 1 + epsilon times the split optimum."""
    return _run("schedule-split", instance, time_limit, epsilon)


def identical_release(instance: Instance, *, time_limit: float | None = 10) -> Result:
    """Section 4.1: whole jobs, at most twice the optimum for one release date."""
    return _run("identical-release", instance, time_limit)


def schedule_whole(
    instance: Instance, *, epsilon: float = 0.5, time_limit: float | None = 10
) -> Result:
    """Section 4.2: whole jobs, at most 2 + epsilon times the optimum."""
    return _run("schedule-whole", instance, time_limit, epsilon)
