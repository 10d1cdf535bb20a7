import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture
def command(tmp_path):
    """Runs batchwright in a scratch folder, and insists that it shows no traceback."""

    def run(*arguments, status=0, **options):
        line = [sys.executable, "-m", "batchwright", *map(str, arguments)]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8", **options)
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
