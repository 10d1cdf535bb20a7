import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

import batchwright as bw

JOBS = "id,duration,size\nA,4,3\nB,3,3\n"
SLOW_SWEEP = [
    "sweep",
    "hard.json",
    "--capacity",
    "50,51,52,53,54,55",
    "--time-limit",
    "0.5",
    "--json",
]


@contextmanager
def started(folder, module, *arguments):
    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    line = [sys.executable, "-m", module, *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "text": True, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen(line, cwd=folder, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def saved(tmp_path):
    bw.write(bw.generate(300, 50, sizes="s4"), tmp_path / "hard.json")
    return lambda: list(tmp_path.glob("sweep-results/hard-*.json"))


def test_a_sweep_compares_and_reuses_only_unchanged_input(command, file):
    file(JOBS)
    arguments = ("sweep", "jobs.csv", "--capacity", "3,6", "--machines", "1,2", "--json")
    rows = json.loads(command(*arguments).stdout)
    assert [(row["objective"], row["saving"]) for row in rows] == [(7, 0), (4, 3), (4, 3), (4, 3)]
    assert "4 were reused" in command(*arguments).stderr
    file(JOBS.replace("A,4", "A,5"))
    again = command(*arguments)
    assert "0 were reused" in again.stderr
    assert json.loads(again.stdout)[0]["objective"] == 8


def test_one_bad_file_does_not_lose_the_others(command, file):
    file(JOBS), file("duration\nsoon\n", "bad.csv")
    shown = command("sweep", "bad.csv", "jobs.csv", "--capacity", 6, status=2).stdout
    assert "optimal" in shown
    assert "not read" in shown


def test_an_interrupted_sweep_resumes(command, tmp_path, saved):
    with started(tmp_path, "batchwright", *SLOW_SWEEP) as sweep:
        wait_for(saved)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(60) == 130
    done = len(saved())
    assert f"{done} were reused" in command(*SLOW_SWEEP).stderr
    assert done < len(saved()) == 6


def test_dask_loses_nothing_when_a_worker_stops(tmp_path, saved):
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            return stack.enter_context(started(tmp_path, *arguments))

        start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [
            start("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny") for _ in "ab"
        ]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        sweep = start("batchwright", *SLOW_SWEEP, "--scheduler", address)
        wait_for(saved)
        workers[0].kill()
        rows = json.loads(sweep.communicate(timeout=120)[0])
        assert sweep.returncode == 0
        assert [row["status"] for row in rows] == ["feasible"] * 6
        (result,) = bw.solve_many([bw.Instance([bw.Job(duration=2)], 1)], client.get_executor())
        assert result.objective == 2
