"""PyJobShop on CP-SAT, with 8 workers: routes on ordinary machines, with crews and assemblies."""

import math
import time
from typing import Any


def applies(instance: dict[str, Any]) -> bool:
    ordinary = all(
        machine.keys() - {"needs"} == {"name", "max_jobs"}
        and machine["max_jobs"] == 1
        and all(need.keys() == {"skill"} for need in machine.get("needs", []))
        for machine in instance["machines"]
    )
    crews = all(person.keys() <= {"name", "count"} for person in instance.get("people", []))
    steps = [step for job in instance["jobs"] for step in job.get("steps", [{}])]
    timed = all("durations" in step and "needs" not in step for step in steps)
    return ordinary and crews and timed and not instance.get("changeovers")


def solve(instance: dict[str, Any], deadline: float) -> tuple[float | None, float]:
    from pyjobshop import Model

    model = Model()
    machines = {machine["name"]: model.add_machine() for machine in instance["machines"]}
    crews = {
        crew["name"]: model.add_renewable(crew.get("count", 1))
        for crew in instance.get("people", [])
    }
    needs = {
        machine["name"]: [crews[need["skill"]] for need in machine.get("needs", [])]
        for machine in instance["machines"]
    }
    routes = {}
    for job in instance["jobs"]:
        own = model.add_job(
            weight=job.get("late_cost", 1), release_date=job["release"], due_date=job.get("due")
        )
        routes[job["id"]] = [model.add_task(job=own) for _ in job["steps"]]
    for job in instance["jobs"]:
        tasks = routes[job["id"]]
        for before, task, step in zip([None, *tasks], tasks, job["steps"], strict=False):
            for name, duration in step["durations"].items():
                demands = [0, *(1 for _ in needs[name])]
                model.add_mode(task, [machines[name], *needs[name]], duration, demands)
            for part in step.get("after", []) + job.get("after", []) * (before is None):
                model.add_end_before_start(routes[part][-1], task)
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
