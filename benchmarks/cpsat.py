"""A peer: a compact CP-SAT model of the format 1 rules, for instances in whole numbers.

A batch is named after its last unit in a fixed order, which removes the symmetry between batches.
The order is by release, so each machine runs its batches in that order too.
"""

import time
from typing import Any

from ortools.sat.python import cp_model

from benchmarks import cpsat_intervals

_MOST_PAIRS = 300_000


def applies(instance: dict[str, Any]) -> bool:
    def is_whole(value: Any) -> bool:
        items = value.values() if isinstance(value, dict) else value
        return (
            all(map(is_whole, items))
            if isinstance(value, dict | list)
            else not isinstance(value, float)
        )

    return is_whole(instance) and "start" not in instance


def _build(instance: dict[str, Any]) -> cp_model.CpModel | None:
    units = [job for job in instance["jobs"] for _ in range(job.get("quantity", 1))]
    units.sort(key=lambda job: (job["release"], job["duration"]))
    if len(units) ** 2 / 2 / len({job.get("family") for job in units}) > _MOST_PAIRS:
        return None
    capacities = [machine["capacity"] for machine in instance["machines"]]
    durations = [job["duration"] + instance["setup"] for job in units]
    latest = instance.get("horizon", units[-1]["release"] + sum(durations))
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, latest, "")
    places: list[list[Any]] = [[] for _ in units]
    free_at: list[Any] = [0] * len(capacities)
    work, area = [], []

    for last, leader in enumerate(units):
        runs_on = [model.new_bool_var("") for _ in capacities]
        opened, length = model.new_bool_var(""), model.new_int_var(0, max(durations), "")
        model.add(sum(runs_on) == opened)
        model.add(length >= durations[last] * opened)
        places[last].append(opened)
        load = [leader["size"] * opened]
        for unit, job in enumerate(units[:last]):
            if job.get("family") == leader.get("family") and job["size"] + leader["size"] <= max(
                capacities
            ):
                places[unit].append(joins := model.new_bool_var(""))
                model.add_implication(joins, opened)
                if durations[unit] > durations[last]:
                    model.add(length >= durations[unit] * joins)
                load.append(job["size"] * joins)
        model.add(sum(load) <= sum(room * on for room, on in zip(capacities, runs_on, strict=True)))
        work.append(length)
        for machine, on in enumerate(runs_on):
            end = model.new_int_var(0, latest, "")
            model.add(end >= free_at[machine])
            model.add(end >= leader["release"] + length).only_enforce_if(on)
            model.add(end >= free_at[machine] + length).only_enforce_if(
                on if len(runs_on) > 1 else []
            )
            free_at[machine] = end

    penalties = []
    for job, duration, choices in zip(units, durations, places, strict=True):
        accepted = model.new_bool_var("") if "penalty" in job else model.new_constant(1)
        model.add(sum(choices) == accepted)
        penalties.append(job.get("penalty", 0) * (1 - accepted))
        area.append(job["size"] * duration * accepted)
    for end in free_at:
        model.add(makespan >= end)
    # Redundant, but they give the solver's LP a bound.
    model.add(len(capacities) * makespan >= sum(work))
    model.add(max(capacities) * sum(work) >= sum(area))
    model.minimize(instance["time_cost"] * makespan + sum(penalties))
    return model


def solve(instance: dict[str, Any], deadline: float) -> tuple[float | None, float]:
    model = (_build if instance["format"] == 1 else cpsat_intervals.build)(instance)
    if model is None:
        return None, 0
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 8  # its portfolio needs that many, whatever the cores
    solver.parameters.max_time_in_seconds = max(0.01, deadline - time.perf_counter())
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else None, round(solver.best_objective_bound)
