import json
import subprocess
import sys
from pathlib import Path

import pytest

import batchwright as bw

RELEASES = [path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit()]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_program_and_files_still_work(release):
    printed = subprocess.check_output([sys.executable, release / "script.py"], text=True)
    assert printed == (release / "output.txt").read_text()
    saved = json.loads((release / "instance.json").read_text())
    assert bw.read(release / "instance.json").to_dict() == saved
