from collections import Counter

import pytest

import batchwright as bw
from batchwright import paper
from tests.brute import exact, random_instance, small_split_instances, split_optimum, whole_optimum

ONE_DATE = [(i, split_optimum(i)) for i in small_split_instances(60, dates=1)]
MANY_DATES = [(i, split_optimum(i)) for i in small_split_instances(80, dates=4)]


def assert_within(result, optimum, ratio):
    assert exact(result.lower_bound) <= optimum <= exact(result.objective)
    assert result.objective <= ratio * result.lower_bound


def test_fblpt_has_the_least_makespan():
    for instance in small_split_instances(40, dates=1, optional=0):
        assert_within(paper.fblpt(instance), split_optimum(instance), 1)


def test_fblpt_accepts_everything_and_still_bounds_plans_that_reject():
    for instance, optimum in ONE_DATE:
        result = paper.fblpt(instance)
        assert not result.schedule.rejected
        assert result.lower_bound <= optimum


def test_lemma_1_and_theorem_2_dp1_is_optimal_with_full_batches():
    for instance, optimum in ONE_DATE:
        result = paper.dp1(instance)
        assert_within(result, optimum, 1)
        loads = [sum(entry.size for entry in batch.jobs) for batch in result.schedule.batches]
        assert sum(load < instance.machines[0].capacity for load in loads) <= 1


def test_lemma_3_a_batch_splits_at_most_one_job():
    for seed in range(30):
        instance = bw.generate(12, 10, seed=seed, release_spread=0)
        batches = paper.fblpt(instance).schedule.batches
        pieces = Counter(entry.id for batch in batches for entry in batch.jobs)
        assert sum(count > 1 for count in pieces.values()) < len(batches)
        # A batch may also finish the job that the one before it split.
        assert all(sum(pieces[entry.id] > 1 for entry in batch.jobs) <= 2 for batch in batches)


def test_theorem_4_dp2_is_optimal():
    for instance, optimum in MANY_DATES:
        assert_within(paper.dp2(instance), optimum, 1)


def test_dp2_agrees_with_dp1_beyond_brute_force():
    for seed in range(20):
        instance = random_instance(seed, jobs=40, dates=1)
        assert paper.dp2(instance).objective == paper.dp1(instance).objective


def test_theorem_5_algorithm_a_is_within_2():
    for instance, optimum in MANY_DATES:
        assert_within(paper.algorithm_a(instance), optimum, 2)


@pytest.mark.parametrize("epsilon", [0.1, 1, 3])
def test_theorem_6_schedule_split_is_within_1_plus_epsilon(epsilon):
    for instance, optimum in MANY_DATES:
        assert_within(paper.schedule_split(instance, epsilon=epsilon), optimum, 1 + epsilon)


def test_theorem_7_identical_release_is_within_2():
    for instance in (random_instance(seed, dates=1) for seed in range(80)):
        assert_within(paper.identical_release(instance), whole_optimum(instance), 2)


@pytest.mark.parametrize("epsilon", [0.2, 2])
def test_theorem_8_schedule_whole_is_within_2_plus_epsilon(epsilon):
    for instance in (random_instance(seed, dates=5) for seed in range(60)):
        result = paper.schedule_whole(instance, epsilon=epsilon)
        assert_within(result, whole_optimum(instance), 2 + epsilon)


@pytest.mark.parametrize("length", [100, 1000])
def test_algorithm_a_comes_close_to_2(length):
    """It waits for the late job, though the long one could have run meanwhile."""
    instance = bw.Instance([bw.Job(duration=length), bw.Job(duration=1, release=length)], 2)
    assert 1.95 < paper.algorithm_a(instance).objective / split_optimum(instance) <= 2


@pytest.mark.parametrize("method", [paper.identical_release, paper.schedule_whole])
def test_making_jobs_whole_comes_close_to_2(method):
    """A small job in front shifts every pair, so that each batch cuts a job."""
    pairs, half = 40, 50
    jobs = [bw.Job(duration=11, size=1), *[bw.Job(duration=10, size=half)] * (2 * pairs - 1)]
    optimum = 11 + 10 * (pairs - 1)
    assert 1.95 < method(bw.Instance(jobs, 2 * half)).objective / optimum <= 2
