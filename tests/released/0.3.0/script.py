"""A program written against release 0.3.0. The plans, the instance and the board were saved by it.

In replanned.json, the first load was waiting, so that its pin gave way.
"""

from datetime import datetime
from pathlib import Path

import batchwright as bw

here = Path(__file__).parent
instance = bw.read(here / "orders.csv", shop=here / "shop.toml")
assert instance.to_dict() == bw.read(here / "instance.json").to_dict()
for name in ("plan.json", "plan.csv", "plan.xlsx", "replanned.json"):
    plan = bw.read_plan(here / name, instance)
    assert bw.check(instance, plan) == []
    result = bw.solve(instance, keep=plan, now=datetime(2027, 3, 1, 10), move_cost=5)
    print(result.objective, result.status, result.moves, result.schedule.batches[0])
offer = bw.quote(result, bw.Job(id="C", size=100, steps=[bw.Step(duration=1, machines=["Lathe"])]))
print(offer.cost, offer.end_date, list(result.to_rows()[0])[:18])
print(instance.jobs[1], instance.pins)
