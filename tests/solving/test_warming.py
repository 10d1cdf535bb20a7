import importlib
import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from batchwright.kernels.references import _Reference
from batchwright.solving.precompiling import compile_steps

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


def test_states_of_one_name_and_two_layouts_do_not_share_their_compiled_functions():
    class State(NamedTuple):
        extra: object

    names = {_Reference(numba.typeof(State(extra))).name for extra in (None, np.zeros(1))}
    assert len(names) == 2


# The steps live in a module, from which the second process loads them too.
STEPS = """
import os, pathlib, time, numba
log = pathlib.Path(__file__).with_name("log")
is_helper = os.getpid() != {pid}

def note(name):
    with log.open("a") as file:
        file.write(name.upper() if is_helper else name)

def a():
    numba.njit(lambda: 0)()
    while not log.exists():
        time.sleep(0.05)
    note("a")

def b():
    note("b")
    if is_helper:
        {then}
"""


@pytest.mark.parametrize("then", ["pass", "os._exit(1)", "raise ValueError"])
def test_the_helper_begins_at_the_end_and_each_step_is_then_run_here(monkeypatch, tmp_path, then):
    (tmp_path / "steps.py").write_text(STEPS.format(pid=os.getpid(), then=then))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "steps", raising=False)
    steps = importlib.import_module("steps")
    compile_steps([steps.a, steps.b], threads=2)
    assert steps.log.read_text() == "Bab"
