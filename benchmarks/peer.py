"""Run one peer on one instance: `python -m benchmarks.peer NAME SECONDS < instance.json`.

Each has a process of its own, since HiGHS and OR-Tools can clash in one. Building the model is
timed; starting Python is not. One that runs out of its memory has no plan.
"""

import json
import resource
import sys
import time
from importlib import import_module

_MOST_BYTES = 8 * 2**30

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    peer, instance = import_module(f"benchmarks.{sys.argv[1]}"), json.load(sys.stdin)
    began = time.perf_counter()
    deadline = began + float(sys.argv[2])
    try:
        outcome = peer.solve(instance, deadline) if peer.applies(instance) else None
    except MemoryError:
        outcome = None, 0
    print(json.dumps(outcome and [*outcome, time.perf_counter() - began]))
