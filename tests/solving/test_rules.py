import pytest

import batchwright as bw
from batchwright.forms.incumbent import Incumbent
from batchwright.parallel.workers import Budget
from batchwright.scaling.shop import scale_shop
from batchwright.search.sequenced.sequencer import Sequencer
from tests.brute import exact
from tests.brute_rules import random_shop, shop_optimum

WEEK = {"start": "2027-03-05T14:00", "time_cost": 1}


@pytest.mark.parametrize("first", range(0, 200, 100))
def test_auto_proves_the_optimum_or_infeasibility_under_any_rules(first):
    for seed in range(first, first + 100):
        instance = random_shop(seed)
        if (optimum := shop_optimum(instance)) is None:
            with pytest.raises(bw.InfeasibleError):
                bw.solve(instance)
        else:
            result = bw.solve(instance, threads=1 + seed % 2)
            assert (seed, exact(result.objective), result.status) == (seed, optimum, "optimal")
            assert exact(sum(result.costs.values())) == optimum
            assert bw.check(bw.Instance.from_dict(instance.to_dict()), result.to_dict()) == []


def _changing(result, batch, now):
    stated = result.to_dict()["batches"][result.schedule.batches.index(batch)]
    return batch.start - stated.get("changeover", 0) < now


def test_replanning_keeps_the_past_and_is_optimal_after_it():
    for seed in range(300, 370):
        instance, now = random_shop(seed), 2 + seed % 13
        if shop_optimum(instance) is None:
            continue
        old = bw.solve(instance)
        kept = [batch for batch in old.schedule.batches if batch.start < now]
        rush = bw.Job(
            id="rush", duration=3, size=2, family="Y", due=now + 4, late_cost=9, penalty=70
        )
        changed = instance.replace(jobs=[*instance.jobs, rush])
        begun = kept + [b for b in old.schedule.batches[len(kept) :] if _changing(old, b, now)]
        if (optimum := shop_optimum(changed, begun, now)) is None:
            continue
        new = bw.solve(changed, keep=old.to_dict(), now=now)
        assert (seed, exact(new.objective), new.status) == (seed, optimum, "optimal")
        assert [batch for batch in new.schedule.batches if batch.start < now] == kept
        assert bw.check(changed, new.to_dict()) == []


def test_the_annealer_alone_finds_the_optimum():
    for seed in range(500, 580):
        instance = random_shop(seed)
        if (optimum := shop_optimum(instance)) is None or not len(
            (scaled := scale_shop(instance)).shop.units
        ):
            continue
        incumbent = Incumbent(scaled.shop)
        sequencer = Sequencer(scaled.shop, incumbent, seed, 0)
        list(sequencer.construct(None))
        for _ in sequencer.search(budget := Budget(60, 300_000)):
            if budget.over or (incumbent.loading and scaled.cost(incumbent.cost) == optimum):
                break
        assert (seed, scaled.cost(incumbent.cost)) == (seed, optimum)


def test_an_unchanged_list_moves_nothing():
    instance = bw.generate(12, 20, families=2, machines=2, rules="due,changeovers")
    old = bw.solve(instance)
    new = bw.solve(instance, keep=old, now=0, seed=5)
    assert (new.moved, new.schedule.batches) == ((), old.schedule.batches)


def test_finished_jobs_may_be_gone_and_dated_plans_match_by_date():
    jobs = [
        bw.Job(id="A", duration=5, family="X"),
        bw.Job(id="B", duration=2, release=1, family="Y"),
    ]
    old = bw.solve(bw.Instance(jobs, 1, start="2027-03-01T06:00"))
    rest = [bw.Job(id="B", duration=2, family="Y")]
    later = bw.Instance(rest, 1, start="2027-03-01T08:00", changeovers=[{"time": 1}])
    new = bw.solve(later, keep=old, now=0)
    assert [(b.start, b.end) for b in new.schedule.batches] == [(-2, 3), (4, 6)]
    assert [(move.id, move.before[0].start, move.after[0].start) for move in new.moved] == [
        ("B", 3, 4)
    ]


def test_weekly_hours_repeat_for_ever_and_cross_midnight():
    machine = bw.Machine("M", 1, available=["Mon-Fri 22:00-06:00"])
    jobs = [bw.Job(duration=8, quantity=2), bw.Job(duration=7, release=24 * 7 * 500)]
    plan = bw.solve(bw.Instance(jobs, machines=[machine], **WEEK)).to_dict()
    starts = [batch["start_date"] for batch in plan["batches"]]
    assert starts == ["2027-03-05T22:00:00", "2027-03-08T22:00:00", "2036-10-03T22:00:00"]


def test_a_collision_names_its_few_jobs_and_the_rule():
    jobs = [
        bw.Job(id=name, duration=4, due=due)
        for name, due in zip("ABCD", (5, 99, 6, 99), strict=True)
    ]
    with pytest.raises(bw.InfeasibleError, match=r"jobs 'A', 'C' cannot.*on_time.*later due date"):
        bw.solve(bw.Instance(jobs, 1, on_time=True))
    with pytest.raises(bw.InfeasibleError, match=r"job 'A'.*min_load"):
        bw.solve(bw.Instance(jobs[:1], machines=[bw.Machine("M", 5, min_load=2)]))


def test_a_search_that_finds_nothing_says_so_and_names_jobs():
    jobs = [bw.Job(duration=1 + n % 7, size=2 + n % 5, due=60) for n in range(90)]
    with pytest.raises(bw.LimitError, match=r"not proven.*could not place jobs '\d"):
        bw.solve(bw.Instance(jobs, 9, on_time=True, time_cost=0), iterations=0)


def test_unpriced_due_dates_only_break_ties():
    jobs = [bw.Job(id="slow", duration=5), bw.Job(id="urgent", duration=2, due=2)]
    result = bw.solve(bw.Instance(jobs, 1))
    assert (result.objective, result.schedule.batches[0].jobs[0].id) == (7, "urgent")


@pytest.mark.parametrize("options", [{"split": True}, {"method": "dp1"}])
def test_split_and_the_paper_refuse_a_rule_by_name(options):
    with pytest.raises(bw.InputError, match="max_duration"):
        bw.solve(bw.Instance([bw.Job(duration=1, max_duration=2)], 1), **options)


def test_studies_obey_the_rules():
    instance = bw.generate(8, 10, machines=2, families=2, rules="all")
    curve = bw.tradeoff(instance, 3)
    assert [p.objective for p in curve] == sorted({p.objective for p in curve}, reverse=True)
    assert all(bw.check(point.instance, point.to_dict()) == [] for point in curve)
