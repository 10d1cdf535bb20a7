"""Imports point one way: a package may use only those before it."""

import re
import subprocess
import sys
from pathlib import Path

ORDER = """model kernels parallel checking forms scaling lp replanning bounds search paper exact
    solving adjusting explaining reading report studies record web cli"""


def test_imports_point_one_way():
    order, root, wrong = ORDER.split(), Path(__file__).parents[1] / "src" / "batchwright", set()
    for path in root.glob("*/**/*.py"):
        place = path.relative_to(root)
        for used in re.findall(
            r"^ *from batchwright\.(\w+)", path.read_text("utf-8"), re.MULTILINE
        ):
            if order.index(used) > order.index(place.parts[0]):
                wrong.add((place.as_posix(), used))
    assert not wrong


def test_heavy_libraries_load_only_when_needed():
    script = (
        "import sys, batchwright as bw; assert 'numpy' not in sys.modules; "
        "instance = bw.Instance([bw.Job(duration=1)], 1); bw.check(instance, {'batches': []}); "
        "assert 'numba' not in sys.modules; bw.solve(instance); assert 'ortools' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
