"""The CP-SAT peer under the shop rules, for instances in whole numbers.

A batch is named after its longest unit, which removes the symmetry between batches. It is an
optional interval on each machine, and a circuit per machine orders them for the changeovers.
"""

import itertools
from typing import Any

from ortools.sat.python import cp_model

_MOST_ARCS = 400_000

Json = dict[str, Any]


class _Model:
    def __init__(self, instance: Json) -> None:
        self.instance, self.model, self.costs = instance, cp_model.CpModel(), []
        self.units = [job for job in instance["jobs"] for _ in range(job.get("quantity", 1))]
        self.units.sort(key=lambda job: -job["duration"])
        self.machines = instance["machines"]
        self.latest = instance.get("horizon", self._latest_end())
        self.makespan = self.model.new_int_var(0, self.latest, "")
        self.places: list[list[Any]] = [[] for _ in self.units]
        self.ends = [self.model.new_int_var(0, self.latest, "") for _ in self.units]
        self.batches = [self._batch(leader) for leader in range(len(self.units))]
        for machine in self.machines:
            self._sequence(machine)
        for unit in range(len(self.units)):
            self._account_for(unit)
        self.model.minimize(instance["time_cost"] * self.makespan + sum(self.costs))

    def _latest_end(self) -> int:
        opens = [
            a for m in self.machines for key in ("available", "loading") for a, _ in m.get(key, ())
        ]
        change = max((entry["time"] for entry in self.instance.get("changeovers", ())), default=0)
        lengths = (max(self._length(job, m) for m in self.machines) + change for job in self.units)
        return max(opens + [job["release"] for job in self.units]) + sum(lengths)

    def _length(self, job: Json, machine: Json) -> int:
        return (
            job.get("durations", {}).get(machine["name"], job["duration"]) + self.instance["setup"]
        )

    def _changeover(self, before: object, after: object) -> Json:
        entries = self.instance.get("changeovers", ())
        listed = (e for e in entries if "to" in e and (e["from"], e["to"]) == (before, after))
        general = (e for e in entries if "to" not in e and before != after)
        return next(itertools.chain(listed, general), {"time": 0, "cost": 0})

    def _batch(self, leader: int) -> Json:
        model, head, setup = self.model, self.units[leader], self.instance["setup"]
        allowed = [m for m in self.machines if m["name"] in head.get("machines", [m["name"]])]
        runs_on = {machine["name"]: model.new_bool_var("") for machine in allowed}
        opened, start = model.new_bool_var(""), model.new_int_var(0, self.latest, "")
        model.add(sum(runs_on.values()) == opened)
        varies = any("durations" in job for job in self.units)
        length = model.new_int_var(0, self.latest, "") if varies else head["duration"] + setup
        members = {leader: opened}
        for unit, job in enumerate(self.units[leader + 1 :], leader + 1):
            tolerant = varies or job.get("max_duration", self.latest) >= head["duration"]
            if job.get("family") == head.get("family") and tolerant:
                members[unit] = model.new_bool_var("")
                model.add_implication(members[unit], opened)
        for unit, joins in members.items():
            job = self.units[unit]
            self.places[unit].append(joins)
            model.add(start >= job["release"]).only_enforce_if(joins)
            model.add(self.ends[unit] == start + length).only_enforce_if(joins)
            model.add(length <= job.get("max_duration", self.latest) + setup).only_enforce_if(joins)
            for machine in allowed:
                on = runs_on[machine["name"]]
                if machine["name"] not in job.get("machines", [machine["name"]]):
                    model.add_bool_or(~joins, ~on)
                elif varies:
                    model.add(length >= self._length(job, machine)).only_enforce_if(joins, on)
        self._limit_load(head, members, {m["name"]: (m, runs_on[m["name"]]) for m in allowed})
        model.add(self.makespan >= start + length).only_enforce_if(opened)
        return {"start": start, "length": length, "runs_on": runs_on, "family": head.get("family")}

    def _limit_load(self, head: Json, members: dict[int, Any], choices: Json) -> None:
        loads = self.instance.get("families", {}).get(head.get("family"), {})
        load = sum(self.units[unit]["size"] * joins for unit, joins in members.items())
        most = (
            min(m["capacity"], loads.get("max_load", m["capacity"])) * on
            for m, on in choices.values()
        )
        least = (
            max(m.get("min_load", 0), loads.get("min_load", 0)) * on for m, on in choices.values()
        )
        self.model.add(load <= sum(most))
        self.model.add(load >= sum(least))
        for machine, on in choices.values():
            for name, limit in machine.get("limits", {}).items():
                used = (
                    self.units[u].get("uses", {}).get(name, 0) * joins
                    for u, joins in members.items()
                )
                self.model.add(sum(used) <= limit).only_enforce_if(on)

    def _sequence(self, machine: Json) -> None:
        model, name = self.model, machine["name"]
        batches = [batch for batch in self.batches if name in batch["runs_on"]]
        arcs, intervals = [(0, 0, model.new_bool_var(""))], []
        for node, batch in enumerate(batches, 1):
            on, start, length = batch["runs_on"][name], batch["start"], batch["length"]
            end, running = (model.new_int_var(0, self.latest, "") for _ in "ab")
            intervals.append(model.new_optional_interval_var(start, length, end, on, ""))
            model.add(running >= length).only_enforce_if(on)
            running = length * on if isinstance(length, int) else running
            self.costs.append(
                machine.get("run_cost", 0) * running + machine.get("batch_cost", 0) * on
            )
            arcs += [(node, node, ~on), (node, 0, model.new_bool_var(""))]
            changes = []
            for earlier, before in enumerate(
                [None, *batches] if self.instance.get("changeovers") else []
            ):
                if earlier == node:
                    continue
                family = before["family"] if before else machine.get("last_family", batch["family"])
                fresh = not before and "last_family" not in machine
                change = (
                    {"time": 0, "cost": 0} if fresh else self._changeover(family, batch["family"])
                )
                arcs.append((earlier, node, follows := model.new_bool_var("")))
                free = before["start"] + before["length"] if before else 0
                model.add(start >= free + change["time"]).only_enforce_if(follows)
                changes.append(change["time"] * follows)
                self.costs.append(change["cost"] * follows)
            self._keep_within(machine.get("available"), start - sum(changes), start + length, on)
            self._keep_within(machine.get("loading"), start, start, on)
        model.add_no_overlap(intervals)
        if self.instance.get("changeovers"):
            model.add_circuit(arcs)

    def _keep_within(self, windows: list[list[int]] | None, begin: Any, end: Any, on: Any) -> None:
        if windows is not None:
            chosen = [(self.model.new_bool_var(""), a, b) for a, b in windows if a <= self.latest]
            self.model.add(sum(within for within, _, _ in chosen) == on)
            self.model.add(begin >= sum(a * within for within, a, _ in chosen)).only_enforce_if(on)
            closes = sum(min(b, self.latest) * within for within, _, b in chosen)
            self.model.add(end <= closes).only_enforce_if(on)

    def _account_for(self, unit: int) -> None:
        model, job, end = self.model, self.units[unit], self.ends[unit]
        accepted = model.new_bool_var("") if "penalty" in job else model.new_constant(1)
        model.add(sum(self.places[unit]) == accepted)
        shortest = min(self._length(job, machine) for machine in self.machines)
        model.add(end >= job["release"] + shortest).only_enforce_if(accepted)
        self.costs.append(job.get("penalty", 0) * (1 - accepted))
        if "due" in job:
            late, by = model.new_bool_var(""), model.new_int_var(0, self.latest, "")
            model.add(by >= end - job["due"]).only_enforce_if(accepted)
            model.add(by == 0).only_enforce_if([] if self.instance.get("on_time") else ~late)
            self.costs.append(job.get("late_fee", 0) * late + job.get("late_cost", 0) * by)


def build(instance: Json) -> cp_model.CpModel | None:
    units = sum(job.get("quantity", 1) for job in instance["jobs"])
    return _Model(instance).model if units**2 * len(instance["machines"]) <= _MOST_ARCS else None
