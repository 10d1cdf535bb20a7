import json
import os
import subprocess
import sys

import pytest

JOBS = "id,duration,size,penalty\n[bold]A,4,3,\nB,3,3,\nC,9,5,2\n"


def test_solve_writes_a_plan_that_check_judges(command, file):
    file(JOBS)
    shown = command(
        "solve", "jobs.csv", "--capacity", 6, "-o", "plan.json", "-o", "plan.csv"
    ).stdout
    assert all(text in shown for text in ("[bold]A, B", "100%", "C (2)", "Proven optimal"))
    assert "feasible" in command("check", "jobs.csv", "plan.json", "--capacity", 6).stdout
    assert (
        "over capacity"
        in command("check", "jobs.csv", "plan.json", "--capacity", 5, status=1).stdout
    )


def test_json_is_alone_on_standard_output(command):
    done = command("solve", "-", "--machine", "Oven=4", "--method", "dp1", "--json", input=JOBS)
    plan = json.loads(done.stdout)
    assert (plan["objective"], plan["split"], plan["batches"][0]["machine"]) == (9, True, "Oven")
    assert "Columns used" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("jobs.csv", 2, "--capacity"),
        ("missing.csv --capacity 6", 2, "missing.csv: cannot be read"),
        ("jobs.csv --capacity 2", 2, "row 2, column 'size'"),
        ("jobs.csv --machine Oven", 2, "NAME=CAPACITY"),
        ("jobs.csv --capacity 6 -o jobs.csv", 2, "is the input"),
        ("jobs.csv --capacity 6 -o nowhere/plan.json", 2, "cannot be written"),
        ("jobs.csv --capacity 6 -o plan.pdf", 2, "must end in"),
        ("jobs.csv --capacity 5 --horizon 6", 3, "need a makespan of 7"),
    ],
)
def test_failures_have_a_message_and_a_status(command, file, tmp_path, arguments, status, message):
    path = file(JOBS)
    assert message in command("solve", *arguments.split(), status=status).stderr
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], JOBS)


def test_long_plans_are_shortened(command):
    command("generate", "--jobs", 400, "--capacity", 10, "--machines", 2, "-o", "jobs.json")
    shown = command("solve", "jobs.json", "--iterations", 0).stdout
    assert "Loads (40 of " in shown
    assert len(shown.splitlines()) < 60


def test_help_loads_nothing_heavy():
    script = (
        "import sys, batchwright.cli.app; print({'numpy', 'numba', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_compiling_is_announced_once_and_needs_no_cache(command, file, tmp_path):
    arguments = ("solve", file(JOBS), "--capacity", 6, "--method", "dp1", "--time-limit", 0.5)

    def told(cache):
        return command(*arguments, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}).stderr

    assert "happens once" in told(tmp_path)
    assert "Compiling" not in told(tmp_path)
    assert "on every run" in told(tmp_path / "jobs.csv" / "blocked")


def test_tradeoff_gives_a_table_a_chart_and_plans(command, file, tmp_path):
    file(JOBS)
    done = command(
        "tradeoff", "jobs.csv", "--capacity", 6, "--json", "-o", "curve.svg", "--plans", "plans"
    )
    assert [(row["makespan"], row["penalty"]) for row in json.loads(done.stdout)] == [
        (4, 2),
        (13, 0),
    ]
    assert "penalty paid" in (tmp_path / "curve.svg").read_text()
    command("check", "jobs.csv", "plans/point-2.json", "--capacity", 6, "--time-cost", 0)
