import compileall
import io
import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import batchwright
from batchwright.cli.app import main

# No test depends on the day or the place in which it runs.
os.environ |= {"BATCHWRIGHT_NOW": "2026-01-01T00:00", "TZ": "UTC"}
if hasattr(time, "tzset"):
    time.tzset()


def pytest_sessionstart(session):
    """Before a run of every test, compile once, so that the workers do not each do it."""
    config = session.config
    if config.args_source is config.ArgsSource.TESTPATHS and not hasattr(config, "workerinput"):
        from batchwright.solving.precompiling import compile_steps
        from batchwright.solving.table import METHODS

        compileall.compile_dir(Path(batchwright.__file__).parent, quiet=1)
        compile_steps((step for method in METHODS for step in method.compiles), threads=2)


def _run_here(arguments, folder):
    """As a new process would, which takes two seconds to load the solver."""
    logger, status = logging.getLogger("batchwright"), 0
    out, err = io.StringIO(), io.StringIO()
    with pytest.MonkeyPatch.context() as patch, chdir(folder):
        patch.setattr(sys, "argv", ["batchwright", *arguments])
        patch.setattr(logger, "handlers", [])
        patch.setattr(logger, "propagate", True)
        level = logger.level
        try:
            with redirect_stdout(out), redirect_stderr(err):
                main()
        except SystemExit as ending:
            status = ending.code or 0
        finally:
            logger.setLevel(level)
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


@pytest.fixture
def command(tmp_path):
    """Runs batchwright in a scratch folder, and insists that it shows no traceback.

    With options for `subprocess.run`, it gets a process of its own.
    """

    def run(*arguments, status=0, **options):
        words = list(map(str, arguments))
        if options:
            line = [sys.executable, "-m", "batchwright", *words]
            done = subprocess.run(
                line, cwd=tmp_path, capture_output=True, encoding="utf-8", **options
            )
        else:
            done = _run_here(words, tmp_path)
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def file(tmp_path):
    def write(content, name="jobs.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def chromium():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        (pytest.fail if os.environ.get("BATCHWRIGHT_NEEDS_BROWSER") else pytest.skip)(
            "no Chromium or Chrome on the PATH"
        )
    return path
