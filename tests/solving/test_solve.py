import signal

import pytest

import batchwright as bw
from tests.brute import exact, random_instance, small_split_instances, split_optimum, whole_optimum

HARD = bw.generate(300, 50, sizes="s4")


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("shop", [False, True])
def test_auto_proves_the_optimum_or_infeasibility(shop, threads):
    for seed in range(100, 170):
        instance = random_instance(seed, shop=shop)
        if (optimum := whole_optimum(instance)) is None:
            with pytest.raises(bw.InfeasibleError):
                bw.solve(instance, threads=threads)
        else:
            result = bw.solve(instance, threads=threads)
            assert (exact(result.objective), result.status) == (optimum, "optimal")


def test_auto_with_split_proves_the_optimum_on_one_machine():
    for instance in small_split_instances(40):
        result = bw.solve(instance, split=True)
        assert (exact(result.objective), result.status) == (split_optimum(instance), "optimal")


def test_auto_with_split_is_feasible_and_bounded_under_every_rule():
    for instance in small_split_instances(40, shop=True):
        options = {"split": True, "iterations": 5000, "threads": 1}
        if (optimum := split_optimum(instance)) is None:
            with pytest.raises((bw.InfeasibleError, bw.LimitError)):
                bw.solve(instance, **options)
        else:
            result = bw.solve(instance, **options)
            assert exact(result.lower_bound) <= optimum <= exact(result.objective)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(
    ("jobs", "settings", "objective"),
    [
        ([], {}, 0),
        ([{"duration": 0}] * 3, {}, 0),
        ([{"duration": 9, "release": 50, "penalty": 1}] * 2, {}, 2),
        ([{"duration": 9, "size": 5, "penalty": 4}], {}, 4),
        ([{"duration": 9, "penalty": 4}] * 3, {"time_cost": 0, "horizon": 9}, 4),
    ],
)
def test_edge_cases_are_ordinary(jobs, settings, objective, split):
    result = bw.solve(bw.Instance(jobs, 2, **settings), split=split)
    assert (result.objective, result.gap, result.status) == (objective, 0, "optimal")


def test_infeasibility_names_the_job_or_the_makespan_needed():
    jobs = [bw.Job(id="A", duration=4, release=2), bw.Job(id="B", duration=3)]
    with pytest.raises(bw.InfeasibleError, match=r"job 'A'.*before 6"):
        bw.solve(bw.Instance(jobs, 1, horizon=5))
    with pytest.raises(bw.InfeasibleError, match="need a makespan of 7, but the horizon is 6"):
        bw.solve(bw.Instance(jobs, 1, horizon=6))


def test_no_plan_and_no_proof_is_a_limit_error():
    instance = bw.generate(300, 50, sizes="s2", penalties=False)
    first = bw.solve(instance, iterations=0)
    with pytest.raises(bw.LimitError, match="not proven"):
        bw.solve(instance.replace(horizon=first.makespan * 0.99), iterations=0)


@pytest.mark.parametrize("split", [False, True])
def test_an_iteration_limit_repeats_exactly_on_one_thread(split):
    one, other = (
        bw.solve(HARD, time_limit=None, iterations=60_000, threads=1, split=split) for _ in "ab"
    )
    assert (one.schedule, one.lower_bound) == (other.schedule, other.lower_bound)


def test_a_gap_stops_the_run():
    assert 0 < bw.solve(HARD, time_limit=None, gap=0.15).gap <= 0.15


def test_an_initial_plan_is_never_made_worse():
    good = bw.solve(HARD, iterations=100_000)
    assert bw.solve(HARD, iterations=0).objective > good.objective
    assert bw.solve(HARD, iterations=0, initial_plan=good.to_dict()).objective == good.objective
    with pytest.raises(bw.InputError, match="does not fit"):
        bw.solve(HARD.replace(capacity=20), initial_plan=good)


def test_progress_only_improves_and_ends_at_the_result():
    states = []
    result = bw.solve(HARD, time_limit=0.5, progress=states.append)
    costs, bounds = [s.objective for s in states], [s.lower_bound for s in states]
    assert (costs, bounds) == (sorted(costs, reverse=True), sorted(bounds))
    assert bounds[-1] <= result.lower_bound <= result.objective <= costs[-1]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_delivers_the_best_plan(threads):
    pressed = []

    def press(state):
        if state.elapsed > 0.2 and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = bw.solve(HARD, time_limit=None, threads=threads, progress=press)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert result.interrupted
    assert bw.check(HARD, result.schedule) == []


@pytest.mark.parametrize(
    "options",
    [{"method": "dp3"}, {"time_limit": -1}, {"gap": 2}, {"threads": 0}, {"seed": 1.5},
     {"epsilon": 0}, {"method": "schedule-whole", "split": True}],
)  # fmt: skip
def test_bad_options_are_refused(options):
    with pytest.raises(bw.InputError):
        bw.solve(HARD, **options)


@pytest.mark.parametrize("time_cost", [0, 1])
def test_the_first_plan_fills_a_short_horizon(time_cost):
    instance = bw.generate(300, 50, seed=1, sizes="s2", release_spread=30)
    horizon = int(0.7 * bw.solve(instance, iterations=0).makespan)
    result = bw.solve(instance.replace(horizon=horizon, time_cost=time_cost), iterations=0)
    assert 0.95 * horizon < result.makespan <= horizon


def test_a_horizon_that_only_the_best_plans_meet_is_met():
    instance = bw.generate(60, 50, seed=1, penalties=False)
    least = bw.solve(instance, time_limit=None).makespan
    assert bw.solve(instance, iterations=0).makespan > least
    assert bw.solve(instance.replace(horizon=least, time_cost=0), time_limit=None).makespan == least


def test_splitting_never_costs_more_than_the_first_whole_plan():
    instance = bw.generate(3000, 50, sizes="s2", release_spread=100, penalties=False)
    whole, split = (bw.solve(instance, iterations=0, split=split) for split in (False, True))
    assert split.objective <= whole.objective
