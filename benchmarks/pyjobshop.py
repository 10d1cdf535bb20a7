"""PyJobShop on CP-SAT, with 8 workers: routes on ordinary machines, with waits and due dates."""

import math
import time
from typing import Any


def applies(instance: dict[str, Any]) -> bool:
    ordinary = all(
        machine.keys() == {"name", "max_jobs"} and machine["max_jobs"] == 1
        for machine in instance["machines"]
    )
    steps = [step for job in instance["jobs"] for step in job.get("steps", [{}])]
    return (
        ordinary and not instance.get("changeovers") and all("durations" in step for step in steps)
    )


def solve(instance: dict[str, Any], deadline: float) -> tuple[float | None, float]:
    from pyjobshop import Model

    model = Model()
    machines = {machine["name"]: model.add_machine() for machine in instance["machines"]}
    for job in instance["jobs"]:
        own = model.add_job(
            weight=job.get("late_cost", 1), release_date=job["release"], due_date=job.get("due")
        )
        tasks = [model.add_task(job=own) for _ in job["steps"]]
        for before, task, step in zip([None, *tasks], tasks, job["steps"], strict=False):
            for name, duration in step["durations"].items():
                model.add_mode(task, machines[name], duration)
            if before is not None:
                model.add_end_before_start(before, task, step.get("min_wait", 0))
                if "max_wait" in step:
                    model.add_start_before_end(task, before, -step["max_wait"])
    dated = any("due" in job for job in instance["jobs"])
    model.set_objective(weight_makespan=instance["time_cost"], weight_total_tardiness=int(dated))
    result = model.solve(time_limit=deadline - time.perf_counter(), display=False, num_workers=8)
    return round(result.objective) if math.isfinite(result.objective) else None, math.floor(
        result.lower_bound
    )
