import subprocess
import sys
import time

import numba
import pytest

from batchwright.runtime import compile_helper

# A new process, since this one may have loaded any kernel already.
SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
import batchwright as bw
from batchwright.solving.solve import precompile

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("batchwright")]
    kernels = [k for m in modules for k in vars(m).values() if isinstance(k, Dispatcher)]
    return {(k.__name__, signature) for k in kernels for signature in k.signatures}

plain = [{"n": 12}, {"n": 20, "machines": 3}, {"n": 80}, {"n": 500}, {"n": 5, "max_quantity": 9000}]
ruled = [shape | {"rules": "all"} for shape in plain]
routed = [{"n": 30, "steps": 3, "rules": "due,running"}]
for split, shapes in ((False, routed), (False, plain), (True, plain[:4]), (False, ruled)):
    late = set()
    for shape in map(dict, shapes):
        instance = bw.generate(shape.pop("n"), 50, sizes="s4", **shape)
        precompile(instance, split)
        before = loaded()
        bw.solve(instance, split=split, threads=1, time_limit=0.3)
        late |= loaded() - before
    print(sorted(name for name, _ in late))
"""


def test_no_kernel_is_first_needed_after_the_clock_starts():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["[]"] * 4


def test_the_helper_takes_steps_from_the_end_and_each_is_then_run_here(monkeypatch, tmp_path):
    program = f"""
import sys, pathlib
from batchwright.runtime.compile_helper import claim
taken = [step for step in sys.argv[2:4] if claim(sys.argv[1], step)]
pathlib.Path({str(tmp_path / "taken")!r}).write_text(" ".join(taken))
"""
    monkeypatch.setattr(compile_helper, "_PROGRAM", program)
    ran = []

    def run(step):
        if not ran:
            numba.njit(lambda: 0)()
            while not (tmp_path / "taken").exists():
                time.sleep(0.05)
        ran.append(step)

    compile_helper.run_with_helper(["a", "b", "c", "d"], run)
    assert (ran, (tmp_path / "taken").read_text()) == (["a", "b", "c", "d"], "d c")


@pytest.mark.parametrize("executable", ["/no/such/python", sys.executable])
def test_every_step_is_run_if_the_helper_fails(monkeypatch, executable):
    monkeypatch.setattr(compile_helper, "_PROGRAM", "raise SystemExit(1)")
    monkeypatch.setattr(sys, "executable", executable)
    ran = []
    compile_helper.run_with_helper("abc", lambda step: ran.append((step, numba.njit(lambda: 0)())))
    assert ran == [("a", 0), ("b", 0), ("c", 0)]
