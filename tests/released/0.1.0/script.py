"""A program written against release 0.1.0. The JSON files beside it were saved by that release."""

from pathlib import Path

import batchwright as bw

here = Path(__file__).parent
instance, plan = bw.read(here / "instance.json"), bw.read_plan(here / "plan.json")
assert bw.check(instance, plan) == []
result = bw.solve(instance, "auto", 10, 0, 0, 1, False, 0.5, initial_plan=plan)
machine, start, end, entries = result.schedule.batches[0]
name, size, quantity = entries[0]
small = bw.Instance([bw.Job(id="A", duration=5, size=2, penalty=9)], machines=[bw.Machine("M", 4)])
print(result.objective, result.status, sorted(result.to_dict()), sorted(result.to_rows()[0]))
print(small.jobs[0], small.machines, bw.solve(small, method="dp1").objective)
print(bw.generate(3, 10, seed=1).to_dict(), [point.penalty for point in bw.tradeoff(small, 2)])
