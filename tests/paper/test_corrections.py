"""A made-up case for each place where the paper is wrong as printed, and the methods' limits."""

import pytest

import batchwright as bw
from batchwright import paper


def instance_of(capacity, *jobs, **settings):
    fields = ("duration", "size", "release", "penalty")
    return bw.Instance([dict(zip(fields, job, strict=False)) for job in jobs], capacity, **settings)


def test_dp1_charges_for_the_batch_after_a_full_one():
    assert paper.dp1(instance_of(4, (7, 4), (2, 1))).objective == 9


def test_dp1_does_not_charge_for_a_job_that_exactly_fills_a_batch():
    assert paper.dp1(instance_of(4, (7, 3), (2, 1))).objective == 7


def test_dp2_keeps_one_date_s_batches_from_running_into_the_next():
    assert paper.dp2(instance_of(1, (9, 1, 0), (4, 1, 2))).objective == 13


def test_dp2_counts_a_date_whose_batches_take_no_time():
    assert paper.dp2(instance_of(2, (1, 1, 0), (0, 2, 6))).objective == 6


@pytest.mark.parametrize(
    ("job", "optimum"), [((3, 1, 0, 1000), 3), ((1, 1, 1000, 3), 3), ((1000, 1, 0, 3), 3)]
)
def test_schedule_split_forces_decisions_instead_of_clamping(job, optimum):
    assert paper.schedule_split(instance_of(1, job), epsilon=1).objective == optimum


def test_schedule_split_allows_an_optimum_of_zero():
    assert paper.schedule_split(instance_of(1, (5, 1, 3, 0), (0, 1, 0))).objective == 0


def test_schedule_split_divides_epsilon_by_four():
    """Rounding releases by epsilon x Z would put both jobs in one late batch, at 190."""
    assert (
        paper.schedule_split(instance_of(2, (100, 1, 0), (1, 1, 90)), epsilon=0.5).objective == 101
    )


def test_algorithm_a_ends_at_zero_when_it_rejects_everything():
    result = paper.algorithm_a(instance_of(1, (5, 1, 70, 2)))
    assert (result.objective, result.makespan) == (2, 0)


def test_schedule_whole_cuts_jobs_only_where_they_fill_a_batch():
    for seed in range(20):
        instance = bw.generate(10, 10, seed=seed)
        batches = paper.dp2(instance).schedule.batches
        ids = [entry.id for batch in batches for entry in batch.jobs]
        full = sum(sum(entry.size for entry in batch.jobs) == 10 for batch in batches)
        assert len(ids) - len(set(ids)) <= full


def test_a_huge_capacity_is_refused_before_memory_runs_out():
    with pytest.raises(bw.LimitError, match=r"memory limit.*auto"):
        paper.dp1(instance_of(10**12, (1, 10**12 - 1), (2, 2)))


def test_the_time_limit_ends_a_run_with_advice():
    with pytest.raises(bw.LimitError, match=r"out of time.*schedule-split"):
        paper.dp2(bw.generate(300, 50), time_limit=0.05)


@pytest.mark.parametrize(
    ("method", "instance", "named"),
    [
        ("dp1", instance_of(2, (1, 1, 0), (1, 1, 1)), "dp2"),
        ("identical-release", instance_of(2, (1, 1, 0), (1, 1, 1)), "schedule-whole"),
        ("dp2", instance_of(2, (1,), horizon=5), "a horizon; use method auto"),
        ("fblpt", bw.generate(9, 5, families=2), "families; use method auto"),
        ("algorithm-a", bw.generate(9, 5, machines=2), "several machines; use method auto"),
    ],
)
def test_a_method_outside_its_conditions_names_one_that_fits(method, instance, named):
    with pytest.raises(bw.InputError, match=named):
        bw.solve(instance, method)
