import json
import subprocess
import sys
from pathlib import Path

import pytest

import batchwright as bw
from batchwright.web import store

RELEASES = [path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit()]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_program_and_files_still_work(release):
    printed = subprocess.check_output([sys.executable, release / "script.py"], text=True)
    assert printed == (release / "output.txt").read_text()
    saved = json.loads((release / "instance.json").read_text())
    assert bw.read(release / "instance.json").to_dict() == saved


def test_the_page_takes_over_the_shop_that_a_release_saved(tmp_path, monkeypatch):
    for name in ("XDG_STATE_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    saved = (Path(__file__).parent / "0.2.0" / "shop.json").read_text()
    store.folder().mkdir()
    (store.folder() / "shop.json").write_text(saved)
    assert store.load_board()["board"] == {"shop": json.loads(saved)}
