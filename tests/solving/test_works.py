"""People, pauses and assemblies: plans and bounds against brute force, and what collides."""

import json
import os

import pytest

import batchwright as bw
from batchwright.bounds.plants.works import works_bound
from batchwright.explaining.lateness import explain_lateness
from batchwright.explaining.rejections import explain_rejections
from batchwright.model.roster import hand_overs
from batchwright.scaling.plant import scale_plant
from tests.brute_works import random_works, works_optimum

ROUNDS = int(os.environ.get("ROUNDS", 20))
MONDAY = "2027-03-01"
QUICK = {"iterations": 5_000, "threads": 1}


def searched(instance, steps=30_000):
    return bw.solve(instance, iterations=steps, threads=1, _methods=["route annealing"])


def bound_of(instance):
    scaled = scale_plant(instance)
    return (
        scaled.cost(works_bound(scaled.plant)) if scaled.plant.works and scaled.problem.units else 0
    )


def bench(name="M", **rules):
    return bw.Machine(name, max_jobs=1, **rules)


@pytest.mark.parametrize("part", range(2))
def test_plans_and_bounds_agree_with_brute_force(part):
    missed = []
    for seed in range(part, ROUNDS, 2):
        instance = random_works(seed, manned_pauses=False)
        if (optimum := works_optimum(instance)) is None:
            with pytest.raises(bw.InfeasibleError):
                bw.solve(instance)
            continue
        result = bw.solve(instance, _methods=["CP-SAT"])
        assert (seed, result.objective, result.status) == (seed, optimum, "optimal")
        assert (seed, bound_of(instance) <= optimum) == (seed, True)
        again = bw.Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
        assert bw.check(again, json.loads(json.dumps(result.to_dict()))) == []
        missed += [seed] * (searched(instance).objective != optimum)
    assert len(missed) <= ROUNDS // 60


@pytest.mark.parametrize("part", range(2))
def test_work_that_pauses_for_people_is_near_the_optimum_and_above_its_bound(part):
    missed = []
    for seed in range(1_000 + part, 1_000 + 2 * ROUNDS, 2):
        instance = random_works(seed, 3, 9)
        if (optimum := works_optimum(instance)) is None:
            with pytest.raises((bw.InfeasibleError, bw.LimitError)):
                searched(instance, 2_000)
            continue
        result = searched(instance, 10_000)
        assert (seed, result.lower_bound <= optimum <= result.objective) == (seed, True)
        missed += [seed] * (result.objective > optimum)
    assert len(missed) <= ROUNDS // 30


def test_the_bound_of_larger_works_stays_below_their_plans():
    for seed in range(2_000, 2_000 + ROUNDS):
        instance = random_works(seed, 12, 40)
        try:
            cost = searched(instance, 8_000).objective
        except (bw.InfeasibleError, bw.LimitError):
            continue
        assert (seed, bound_of(instance) <= cost) == (seed, True)


@pytest.mark.parametrize("steps", [1, 3])
def test_a_made_up_works_with_every_rule_is_planned_and_repeats(steps):
    rules = "all,people,pauses,outside,assemblies"
    instance = bw.generate(20, 20, machines=2, families=3, rules=rules, steps=steps, max_quantity=2)
    one, other = (bw.solve(instance, **QUICK, _methods=["route annealing"]) for _ in range(2))
    assert one.schedule == other.schedule
    assert 0 < one.lower_bound < one.objective
    assert one.to_dict()["format"] == 4


def test_a_long_job_pauses_overnight_and_pays_only_for_its_running():
    mill = bench(available=["Mon-Fri 06:00-22:00"], pauses=True, run_cost=2)
    instance = bw.Instance([bw.Job(duration=40)], machines=[mill], start=MONDAY)
    [batch] = (plan := bw.solve(instance).to_dict())["batches"]
    assert batch["spans"] == [[6, 22], [30, 46], [54, 62]]
    assert (plan["objective"], plan["status"]) == (62 + 2 * 40, "optimal")


def test_work_changes_hands_only_at_the_end_of_a_shift():
    people = [
        bw.Person(name, ["Machinist"], available=[hours])
        for name, hours in {"E1": (0, 8), "E2": (0, 8), "L1": (8, 16), "L2": (8, 16)}.items()
    ]
    mills = [bench(name, needs=[bw.Need("Machinist")]) for name in "AB"]
    jobs = [bw.Job(duration=12, machines=["A"]), *[bw.Job(duration=4, machines=["B"])] * 3]
    roster = bw.solve(bw.Instance(jobs, machines=mills, people=people)).roster
    assert (len(roster), hand_overs(roster)) == (5, 1)


def test_a_late_order_names_the_skill_or_the_part():
    jobs = [
        bw.Job(id="Rush", duration=4, machines=["A"], due=4, late_cost=9, needs=[bw.Need("W")]),
        bw.Job(id="Part", duration=3, machines=["B"], due=3, late_cost=1, needs=[bw.Need("W")]),
        bw.Job(id="Whole", duration=1, machines=["A"], due=5, late_cost=1, after=["Part"]),
    ]
    result = bw.solve(bw.Instance(jobs, machines=[bench("A"), bench("B")], people=[bw.Person("W")]))
    assert explain_lateness(result) == {
        "Part": "It waits 4 h for someone free with the skill W.",
        "Whole": "It waits 7 h for its part Part.",
    }


def test_an_assembly_goes_with_its_parts():
    jobs = [
        bw.Job(id="Dear", duration=90, penalty=5),
        bw.Job(id="Free", duration=1, penalty=0),
        bw.Job(id="Whole", duration=1, penalty=20, after=["Dear", "Free"]),
    ]
    reasons = explain_rejections(bw.solve(bw.Instance(jobs, machines=[bench()])))
    assert [own.reason for own in reasons[1:]] == [
        "It is a part of 'Whole', which is not in the plan.",
        "Its part 'Dear' is not in the plan.",
    ]


@pytest.mark.parametrize(
    ("jobs", "settings", "words"),
    [
        (
            [bw.Job(id="X", duration=2, needs=[bw.Need("Welder")])],
            {
                "start": MONDAY,
                "machines": [bench(available=["Mon-Fri 06:00-14:00"])],
                "people": [bw.Person("Welder", available=["Mon-Fri 14:00-22:00"])],
            },
            "'X'.*nobody with the skill 'Welder' is there while it is open",
        ),
        (
            [bw.Job(id="X", duration=2, needs=[bw.Need("Welder", 2)])],
            {"people": [bw.Person("Welder")]},
            "needs 2 with the skill 'Welder', and there are 1",
        ),
        (
            [bw.Job(id=n, duration=3, needs=[bw.Need("Welder")]) for n in "XY"],
            {"people": [bw.Person("Welder")], "machines": [bench("A"), bench("B")], "horizon": 5},
            "'X', job 'Y' cannot all be processed, given .*Welder",
        ),
        (
            [bw.Job(id="P", duration=9, penalty=1), bw.Job(id="X", duration=1, after=["P"])],
            {"horizon": 5},
            "'P'",
        ),
    ],
)
def test_what_collides_is_named(jobs, settings, words):
    with pytest.raises(bw.InfeasibleError, match=words):
        bw.solve(bw.Instance(jobs, **{"machines": [bench()]} | settings))


@pytest.mark.parametrize(
    ("jobs", "people", "words"),
    [
        ([{"needs": [{"skill": "Weldr"}]}], [{"name": "Welder"}], "did you mean 'Welder'"),
        ([{"id": "Shaft"}, {"after": ["Shaf"]}], [], "did you mean 'Shaft'"),
        (
            [{"id": "A", "after": ["B"]}, {"id": "B", "after": ["A"]}],
            [],
            "circle: 'A' waits for 'B', which waits for 'A'",
        ),
        ([], [{"name": f"P{n}", "skills": ["S"]} for n in range(501)], "the limit is 500"),
        ([], [{"name": f"P{n}"} for n in range(101)], "the limit is 100"),
    ],
)
def test_bad_input_is_named(jobs, people, words):
    with pytest.raises(bw.InputError, match=words):
        bw.Instance([job | {"duration": 1} for job in jobs], 1, people=people)


@pytest.mark.parametrize("options", [{"split": True}, {"method": "dp2"}])
def test_the_paper_and_split_refuse_the_rules_by_name(options):
    with pytest.raises(bw.InputError, match="pauses"):
        bw.solve(
            bw.Instance([bw.Job(duration=1)], machines=[bw.Machine("M", 1, pauses=True)]), **options
        )
