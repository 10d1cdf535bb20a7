"""What goes wrong around a run: streams, arguments, signals, schedulers and the compile cache."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import psutil
import pytest

import batchwright as bw
from batchwright.kernels import compiling

COMMAND = [sys.executable, "-m", "batchwright"]
JOBS = "duration,size\n2,3\n1,4\n"


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_files_are_written_although_nobody_reads_the_output(file, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, "solve", file(JOBS), "--capacity", "5", "-o", "a.json", "-o", "b.csv"]
    assert subprocess.run(line, cwd=tmp_path, stdout=writer, stderr=writer).returncode == 0
    assert {"a.json", "b.csv"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "status"), [(">/dev/full", 2), (">&-", 0), ("2>/dev/full", 0)]
)
def test_full_and_closed_streams(file, redirection, status):
    line = [*COMMAND, "solve", file(JOBS), "--capacity", "5", "--json"]
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "-", *line], capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (status, False)


def test_an_argument_that_is_no_text(command, file):
    garbled = os.fsdecode(b"Of\xe9n=5")
    assert "not valid" in command("solve", file(JOBS), "--machine", garbled, status=2).stderr


def test_a_tls_scheduler_without_certificates(command, file):
    line = ["sweep", file(JOBS), "--capacity", 5, "--scheduler", "tls://127.0.0.1:1"]
    assert "--scheduler" in command(*line, status=2).stderr


def start_sweep(folder, *options):
    bw.write(bw.generate(300, 50, sizes="s4"), folder / "hard.json")
    line = [*COMMAND, "sweep", "hard.json", "--capacity", "50,60", "--time-limit", "600", *options]
    return subprocess.Popen(line, cwd=folder, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL)


def test_sigterm_ends_a_sweeps_workers(tmp_path):
    sweep = start_sweep(tmp_path)
    children = psutil.Process(sweep.pid).children
    until(lambda: any(child.cpu_times().user > 1 for child in children()))
    workers = children()
    sweep.send_signal(signal.SIGTERM)
    assert b"Traceback" not in sweep.communicate(timeout=60)[1]
    until(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))


def test_a_scheduler_that_dies(tmp_path):
    line = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"]
    line += ["--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "s.json"]
    scheduler = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        text = until(lambda: (tmp_path / "s.json").exists() and (tmp_path / "s.json").read_text())
        sweep = start_sweep(
            tmp_path, "--scheduler", "tcp://" + text.split("tcp://")[1].split('"')[0]
        )
        until(lambda: b"no workers yet" in sweep.stderr.readline())
    finally:
        scheduler.kill()
    assert b"Traceback" not in sweep.communicate(timeout=100)[1]
    assert sweep.returncode == 3


def test_solve_many_returns_when_its_futures_are_cancelled():
    class Cancelling(Executor):
        def submit(self, *_):
            (future := Future()).cancel()
            return future

    [outcome] = bw.solve_many([bw.generate(3, 5)], Cancelling())
    assert "cancelled" in str(outcome)


KERNEL = """
import resource, signal, sys
import numpy as np
from batchwright.search.rng import below, seeded
if sys.argv[1:]:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(below(seeded(0, 0), 1))
"""


def test_a_damaged_or_full_compile_cache_costs_only_time(tmp_path):
    def run(*arguments):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", KERNEL, *arguments], env=environment)

    assert run("full") == run() == b"0\n"
    cached = list(tmp_path.rglob("*.nb?"))
    for path in cached:
        path.write_bytes(b"")
    assert run() == b"0\n"
    assert cached and all(path.stat().st_size for path in cached if path.suffix == ".nbi")


@pytest.mark.parametrize("edited", ["problem.py", "compiling.py"])
def test_the_cache_notices_edits_to_what_a_kernel_imports(monkeypatch, edited):
    before, read = compiling._fingerprint("batchwright.forms.timing"), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.name == edited))
    compiling._fingerprint.cache_clear()
    after = compiling._fingerprint("batchwright.forms.timing")
    compiling._fingerprint.cache_clear()
    assert before != after


def test_an_output_that_is_open_elsewhere_does_not_lose_the_others(tmp_path, monkeypatch):
    from pathlib import Path

    from batchwright.cli.solve import write_all

    def replace(draft, target, real=Path.replace):
        if target.suffix == ".xlsx":
            raise PermissionError(13, "Permission denied")
        return real(draft, target)

    (tmp_path / "a.xlsx").touch()
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(bw.InputError, match=r"a\.xlsx.*close the file"):
        write_all(bw.solve(bw.generate(3, 10)), [tmp_path / "a.xlsx", tmp_path / "b.json"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.xlsx", "b.json"]
