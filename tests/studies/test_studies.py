import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import batchwright as bw
from tests.brute import exact, random_instance, whole_optimum

INSTANCES = [bw.Instance([bw.Job(duration=duration)], 1, horizon=5) for duration in (3, 9, 1)]


class KillsItsWorker:
    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.parametrize("threaded", [False, True])
def test_results_keep_their_order_and_errors_their_place(threaded):
    with ThreadPoolExecutor(2) as pool:
        first, failed, last = bw.solve_many(INSTANCES, pool if threaded else None, time_limit=5)
    assert (first.objective, last.objective) == (3, 1)
    assert isinstance(failed, bw.InfeasibleError)


def test_a_dying_worker_loses_only_its_own_instance():
    first, failed, last = bw.solve_many([INSTANCES[0], KillsItsWorker(), INSTANCES[2]])
    assert (first.objective, last.objective) == (3, 1)
    assert "worker failed" in str(failed)


def test_a_misspelt_option_fails_at_once():
    with pytest.raises(bw.InputError, match="time_limit"):
        bw.solve_many(INSTANCES, timelimit=1)


@pytest.mark.parametrize("seed", range(12))
def test_each_point_of_the_tradeoff_is_the_least_penalty_for_its_makespan(seed):
    instance = random_instance(seed, shop=True).replace(horizon=None)
    curve = bw.tradeoff(instance, points=5)
    assert curve[-1].penalty == 0
    assert [point.makespan for point in curve] == sorted({point.makespan for point in curve})
    for point in curve:
        assert bw.check(instance, point.schedule) == []
        least = whole_optimum(instance.replace(horizon=point.makespan, time_cost=0))
        assert exact(point.lower_bound) <= least == exact(point.penalty)
