"""Each row of the table of methods alone, and the same instance in equivalent forms."""

import logging
import random
from dataclasses import replace

import pytest

import batchwright as bw
from batchwright.forms.form import Form
from batchwright.model.instance import SETTINGS, stated_rules
from batchwright.model.jobs import BASIC_FIELDS, FIELDS, STEP_FIELDS
from batchwright.model.machines import MACHINE_FIELDS
from batchwright.solving import auto, table
from batchwright.solving.run import Lane, Method

ONE_DATE = {"release_spread": 0, "penalties": False, "durations": "p1"}
RULES = {"families": 2, "machines": 2, "rules": "due,running,changeovers"}
# Sizes at which the methods really run. Each has a plan and a bound by all methods together.
INSTANCES = {
    "pairs": lambda: bw.generate(40, 20, sizes="s3", **ONE_DATE),
    "many pairs": lambda: bw.generate(260, 50, sizes="s3", **ONE_DATE),
    "one date": lambda: bw.generate(60, 20, sizes="s2", **ONE_DATE),
    "bins": lambda: bw.Instance(
        [bw.Job(duration=1, size=s) for s in random.Random(2).choices(range(180, 420), k=60)], 1000
    ),
    "general": lambda: bw.generate(30, 20, sizes="s4", horizon=400),
    "lots": lambda: bw.generate(6, 50, max_quantity=4_000, sizes="s4"),
    "split": lambda: bw.generate(9, 6, families=2),
    "split machines": lambda: bw.generate(7, 6, machines=2, durations="p1"),
    "tiny shop": lambda: bw.generate(8, 20, **RULES),
    "shop": lambda: bw.generate(20, 20, **RULES),
    "shop lots": lambda: bw.generate(6, 50, max_quantity=1_500, sizes="s4", **RULES),
    "plant": lambda: bw.generate(15, 20, steps=3, **RULES),
    "works": lambda: bw.generate(12, 20, steps=2, rules="due,people,pauses,outside,assemblies"),
    "queue": lambda: bw.Instance(
        [bw.Job(duration=1 + n % 7, size=1 + n % 5, due=0, late_cost=1 + n % 3) for n in range(20)],
        8,
    ),
    "levels": lambda: bw.generate(300, 20, sizes="s2", **ONE_DATE),
    "beam": lambda: bw.generate(120, 20, sizes="s2", release_spread=100),
}


def run(name, methods=(), steps=40_000):
    options = {"split": "split" in name, "iterations": steps, "threads": 1, "_methods": methods}
    return bw.solve(INSTANCES[name](), time_limit=0.4 if methods else 1, **options)


def applicable(name):
    request = auto.Request(INSTANCES[name](), "split" in name, None, 0, table.METHODS, 0, 2)
    return auto.compiled_run(request, auto.Budget(0))[1].applicable


def test_every_method_applies_to_one_of_these_instances():
    assert {m.name for name in INSTANCES for m in applicable(name)} == {
        m.name for m in table.METHODS
    }


@pytest.mark.parametrize("name", INSTANCES)
def test_no_method_alone_has_a_bound_above_the_plan_of_another(name, caplog):
    results = {"all": run(name)}
    for method in applicable(name):
        results[method.name] = run(name, [method.name], 10_000)
    best = min(result.objective for result in results.values())
    assert [method for method, result in results.items() if result.lower_bound > best] == []
    assert "report this bug" not in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_no_bound_exceeds_the_plan_of_an_equivalent_form(seed):
    instance = bw.generate(
        24, 20, seed=seed, families=2, machines=1 + seed % 2, sizes=f"s{1 + seed}"
    )
    data = instance.to_dict()
    forms = [
        data,
        data | {"jobs": random.Random(seed).sample(data["jobs"], 24)},
        data | {"changeovers": [{"time": 0}]},
        data
        | {"jobs": [job | {"holds": {"Rack": 1}} for job in data["jobs"]], "tools": {"Rack": 24}},
    ]
    results = [
        bw.solve(bw.Instance.from_dict(form), iterations=30_000, threads=1) for form in forms
    ]
    assert max(result.lower_bound for result in results) <= min(
        result.objective for result in results
    )


def test_a_new_row_runs_and_is_logged_and_its_false_bound_is_reported(monkeypatch, caplog):
    def boast(run, _):
        run.incumbent.bound = 10**6
        yield

    row = Method("boasting", Form.WHOLE, Lane.EARLY, boast, table.NO_RULES)
    monkeypatch.setattr(table, "METHODS", (*table.METHODS, row))
    with caplog.at_level(logging.DEBUG, "batchwright"):
        result = bw.solve(bw.generate(40, 20), _methods=["boasting"])
    assert (result.status, result.lower_bound) == ("feasible", 0)
    assert all(
        text in caplog.text for text in ("by construction", "boasting ran for", "report this bug")
    )


def test_a_bound_runs_only_under_the_rules_that_its_row_names():
    request = auto.Request(INSTANCES["shop"](), False, None, 0, table.METHODS, 0, 2)
    run = auto.compiled_run(request, auto.Budget(0))[1]
    flows = next(method for method in run.applicable if method.name == "flows")
    assert not replace(flows, bound_under=table.SHOP_RULES - {"changeovers"}).suits(run)


def test_the_rules_that_rows_name_are_those_that_an_instance_can_state():
    assert set(stated_rules(bw.generate(9, 20, steps=3, rules="all"))) <= table.PLANT_RULES
    stated = {*FIELDS, *STEP_FIELDS, *MACHINE_FIELDS, *SETTINGS}
    basic = {*BASIC_FIELDS, "name", "capacity", "time_cost", "horizon", "start"}
    assert stated - basic - {"time_unit", "time_zone"} == table.WORKS_RULES
