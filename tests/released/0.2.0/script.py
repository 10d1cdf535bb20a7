"""A program written against release 0.2.0. The plans and the instance were saved by it."""

from datetime import datetime
from pathlib import Path

import batchwright as bw

here = Path(__file__).parent
instance = bw.read(here / "orders.csv", shop=here / "shop.toml", late_fee=5, skip_rows=[6])
assert instance.to_dict() == bw.read(here / "instance.json").to_dict()
for name in ("plan.json", "plan.csv", "plan.xlsx", "replanned.json"):
    assert bw.check(instance, bw.read_plan(here / name, instance)) == []
result = bw.solve(instance, keep=bw.read_plan(here / "plan.json"), now=datetime(2027, 3, 1, 7))
machine, start, end, entries = result.schedule.batches[0]
name, size, quantity = entries[0]
print(result.objective, result.status, result.costs, result.moved, result.to_dict()["format"])
print(sorted(result.to_dict()["batches"][0]), list(result.to_rows()[0]), entries)
print(instance.jobs[0], instance.machines, instance.changeovers, instance.families)
print(bw.generate(2, 10, seed=1, families=2, machines=2, rules="all").to_dict())
