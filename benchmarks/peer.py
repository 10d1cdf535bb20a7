"""Run one peer on one instance: `python -m benchmarks.peer NAME SECONDS < instance.json`.

Each has a process of its own, since HiGHS and OR-Tools can clash in one. Building the model is
timed; starting Python is not.
"""

import json
import sys
import time
from importlib import import_module

if __name__ == "__main__":
    peer, instance = import_module(f"benchmarks.{sys.argv[1]}"), json.load(sys.stdin)
    began = time.perf_counter()
    outcome = peer.solve(instance, began + float(sys.argv[2])) if peer.applies(instance) else None
    print(json.dumps(outcome and [*outcome, time.perf_counter() - began]))
