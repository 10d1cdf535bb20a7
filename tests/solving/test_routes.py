"""Routes, tools and pins: the search and CP-SAT against brute force, and against each other."""

import json
import logging
import multiprocessing
import subprocess
import sys

import psutil
import pytest

import batchwright as bw
from batchwright.parallel.processes import Processes
from batchwright.solving.methods import plant
from tests.brute_routes import plant_optimum, random_plant
from tests.cli.test_faults import until

TWO = [bw.Machine("A", max_jobs=1), bw.Machine("B", 5)]


def route(*durations, **last):
    steps = [bw.Step(duration=d, machines=[m]) for d, m in zip(durations, "AB", strict=False)]
    return [*steps[:-1], bw.Step(duration=durations[-1], machines=["B"], **last)]


def searched(instance, steps=30_000):
    return bw.solve(instance, iterations=steps, threads=1, _methods=["route annealing"])


@pytest.mark.parametrize("first", [0, 14])
def test_auto_and_the_search_alone_agree_with_brute_force(first):
    for seed in range(first, first + 14):
        instance = random_plant(seed)
        if (optimum := plant_optimum(instance)) is None:
            with pytest.raises(bw.InfeasibleError):
                bw.solve(instance)
            continue
        result = bw.solve(instance, _methods=["CP-SAT"])
        assert (seed, result.objective, result.status) == (seed, optimum, "optimal")
        assert (seed, searched(instance).objective) == (seed, optimum)
        again = bw.Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
        assert bw.check(again, result.to_dict()) == []


def test_the_search_reaches_what_cp_sat_proves_and_no_bound_passes_it(monkeypatch):
    from batchwright.solving.parameters import WIRING

    missed = []
    for seed in range(100, 112):
        try:
            proven = bw.solve(instance := random_plant(seed, 10, 30), time_limit=60)
        except bw.InfeasibleError:
            continue
        assert proven.status == "optimal"
        try:
            missed += [seed] * (searched(instance, 100_000).objective > proven.objective)
        except bw.LimitError:
            missed.append(seed)
            continue
        with monkeypatch.context() as patch:
            patch.setitem(vars(WIRING), "tiny_plant", 0)
            methods = ["linked bound", "route annealing"]
            bounded = bw.solve(instance, iterations=60_000, threads=1, _methods=methods)
        assert (seed, bounded.lower_bound <= proven.objective) == (seed, True)
    assert len(missed) <= 1


def test_a_made_up_plant_with_every_rule_is_planned_and_repeats():
    instance = bw.generate(25, 20, machines=2, families=3, rules="all", steps=4, max_quantity=2)
    one, other = (bw.solve(instance, iterations=20_000, threads=1) for _ in range(2))
    assert one.schedule == other.schedule
    assert 0 < one.lower_bound < one.objective
    assert one.to_dict()["format"] == 3
    curve = bw.tradeoff(bw.Instance([bw.Job(steps=route(2, 3), penalty=5)] * 2, machines=TWO), 8)
    assert [(point.makespan, point.objective) for point in curve] == [(0, 10), (5, 5), (7, 0)]


@pytest.mark.parametrize(
    ("jobs", "settings", "words"),
    [
        (
            [bw.Job(id="X", steps=route(2, 2, max_wait=1))],
            {
                "start": "2027-03-01",
                "machines": [
                    bw.Machine("A", 1, available=["Mon-Fri 06:00-12:00"]),
                    bw.Machine("B", 1, available=["Mon-Fri 16:00-22:00"]),
                ],
            },
            "'X'.*never let step '2' follow '1' within its max_wait",
        ),
        (
            [bw.Job(id="X", steps=route(1, 1), holds={"Mould": 3})],
            {"tools": {"Mould": 2}},
            "holds 3 of the tool 'Mould'",
        ),
        (
            [bw.Job(id=n, steps=route(1, 4), holds={"Mould": 1}) for n in "XY"]
            + [bw.Job(id="Z", duration=1)],
            {"tools": {"Mould": 1}, "horizon": 8},
            "job 'X', job 'Y' cannot all be processed, given only 1 of the tool 'Mould'",
        ),
        (
            [bw.Job(id=n, duration=1, size=3, machines=["B"]) for n in "XYZ"],
            {"pins": [{"jobs": ["Z"], "start": 4}, {"jobs": ["X", "Y"]}]},
            r"^pin 2 \('X', 'Y'\) cannot hold, given the room in a batch",
        ),
    ],
)
def test_what_collides_is_named(jobs, settings, words):
    with pytest.raises(bw.InfeasibleError, match=words):
        bw.solve(bw.Instance(jobs, **{"machines": TWO} | settings))


def test_the_paper_and_split_refuse_routes_by_name():
    instance = bw.Instance([bw.Job(steps=route(1, 1))], machines=TWO)
    for options in ({"split": True}, {"method": "dp2"}):
        with pytest.raises(bw.InputError, match="steps"):
            bw.solve(instance, **options)


def test_the_plan_is_delivered_when_the_prover_fails(monkeypatch, caplog):
    monkeypatch.setattr(plant, "_SOLVE", "no_such_library:solve")
    with caplog.at_level(logging.WARNING, "batchwright"):
        result = bw.solve(bw.generate(6, 9, steps=3, penalties=False), iterations=20_000, threads=1)
    assert result.schedule.batches
    assert "failed (ModuleNotFoundError: No module named 'no_such_library')" in caplog.text


def test_the_prover_runs_in_a_worker_that_may_have_no_children(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    monkeypatch.setattr(plant, "_provers", Processes(most_idle=0))
    result = bw.solve(bw.generate(5, 9, steps=3, penalties=False), time_limit=30)
    assert (result.status, result.notices) == ("optimal", ())
    assert multiprocessing.current_process().daemon


def test_the_prover_ends_with_its_parent():
    script = (
        "import batchwright as bw; bw.solve(bw.generate(10, 9, steps=4, rules='due'), 'auto', 600)"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as parent:

        def provers():
            return [
                c
                for c in psutil.Process(parent.pid).children()
                if "ortools" in str(c.memory_maps())
            ]

        until(provers)
        [prover] = provers()
        parent.kill()
    until(lambda: not prover.is_running() or prover.status() == "zombie")
