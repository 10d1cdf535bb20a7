"""Each method gives a plan that the paper allows: the same batches, in the same order."""

import random
from math import inf

import pytest

import batchwright as bw
from batchwright import paper
from tests.paper import literal


def seeded(count, dates):
    for seed in range(count):
        draw = random.Random(seed)
        capacity, longest = draw.randint(2, 10), draw.choice([4, 60])
        grain = draw.choice([1, 1, 2])  # sizes with a divisor that the capacity may lack
        releases = [draw.randint(0, 3 * longest) for _ in range(dates)]
        jobs = [
            literal.Job(
                id=f"J{number}",
                r=draw.choice(releases),
                p=draw.randint(0, longest),
                size=grain * draw.randint(1, capacity // grain),
                w=draw.choice([inf, draw.randint(0, longest), draw.randint(0, 5 * longest)]),
            )
            for number in range(draw.randint(2, 6))
        ]
        yield jobs, capacity, instance_of(jobs, capacity)


def instance_of(jobs, capacity):
    return bw.Instance(
        [
            bw.Job(id=name, release=r, duration=p, size=size, penalty=None if w == inf else w)
            for name, r, p, size, w in jobs
        ],
        capacity,
    )


def assert_among(result, plans):
    batches = result.schedule.batches
    ours = [(b.start, b.end, {entry.id: entry.size for entry in b.jobs}) for b in batches]
    assert ours in [literal.timed(plan) for plan in plans]


def test_fblpt():
    for jobs, capacity, instance in seeded(60, dates=1):
        assert_among(paper.fblpt(instance), [literal.fblpt(jobs, capacity)])


@pytest.mark.parametrize(
    ("name", "dates"), [("dp1", 1), ("identical_release", 1), ("dp2", 3), ("algorithm_a", 4)]
)
def test_the_methods_without_an_epsilon(name, dates):
    for jobs, capacity, instance in seeded(80, dates):
        assert_among(getattr(paper, name)(instance), getattr(literal, name)(jobs, capacity))


@pytest.mark.parametrize("name", ["schedule_split", "schedule_whole"])
@pytest.mark.parametrize("epsilon", ["0.1", "1", "6"])
def test_the_schemes(name, epsilon):
    for jobs, capacity, instance in seeded(50, dates=3):
        z = paper.algorithm_a(instance).objective
        result = getattr(paper, name)(instance, epsilon=float(epsilon))
        assert_among(result, getattr(literal, name)(jobs, capacity, epsilon, z))


def test_a_split_job_waits_for_the_last_batch_of_the_others():
    rows = [(0, 10, 6), (0, 9, 6), (0, 8, 4), (30, 1, 1)]
    jobs = [literal.Job(f"J{number}", *row, inf) for number, row in enumerate(rows)]
    batches = paper.schedule_whole(instance_of(jobs, 10), epsilon=0.1).schedule.batches
    assert [(batch.start, batch.end) for batch in batches] == [
        (0, 10),
        (10, 18),
        (30, 31),
        (31, 40),
    ]


def test_an_epsilon_too_fine_to_count_in_gives_the_optimum():
    for _, _, instance in seeded(10, dates=3):
        result = paper.schedule_split(instance, epsilon=1e-14)
        assert result.objective == paper.dp2(instance).objective
