"""Random facts for a plan, and every way to go on from its kept batches."""

import itertools
import json

import batchwright as bw
from batchwright.replanning.check import checked
from tests.brute_routes import batch_length, partitions


def with_random_facts(result, now, draw):
    """In whole numbers. They may break any rule."""
    plan = json.loads(json.dumps(result.to_dict()))
    for batch in plan["batches"]:
        if batch.get("state") or "actual_start" in batch or "actual_end" in batch:
            continue
        begin = draw.randint(max(0, min(now, batch["start"]) - 2), now)
        facts = [{"actual_start": begin}, {"actual_start": begin, "actual_end": begin + 3}]
        if batch["start"] < now:
            facts += [{"state": "waiting"}, {"state": "aborted"}]
            facts += [{"actual_end": batch["end"] + draw.randint(-1, 4)}] * 2
        if draw.random() < (0.5 if batch["start"] < now else 0.1):
            batch |= draw.choice(facts)
    return plan


def is_kept(batch, now):
    return batch["start"] < now or "state" in batch or "actual_start" in batch


def cheaper_plans(result, reach=7):
    """Those that pass the checker, cost less than the bound, and start within reach of now."""
    data, plan = result.instance.to_dict(), result.to_dict()
    kept = [batch for batch in plan["batches"] if is_kept(batch, plan["now"])]
    jobs = {job["id"]: job for job in data["jobs"]}
    entries = [entry for b in plan["batches"] if b not in kept for entry in b["jobs"]]
    rejected = {entry["id"] for entry in plan["rejected"]}
    steps = [
        (entry["id"], [step["name"] for step in jobs[entry["id"]]["steps"]].index(entry["step"]))
        for entry in entries
        for _ in range(entry["quantity"])
    ]
    steps += [(name, at) for name in rejected for at in range(len(jobs[name]["steps"]))]
    optional = [n for n, job in jobs.items() if "penalty" in job and (n, 0) in steps]
    for count in range(len(optional) + 1):
        for refused in itertools.combinations(optional, count):
            open_steps = [(n, at, jobs[n]) for n, at in steps if n not in refused]
            penalty = sum(jobs[name]["penalty"] for name in refused)
            for batches in _placings(data, open_steps, kept, plan["now"], reach):
                if penalty + _least_cost(data, kept + batches) < result.lower_bound:
                    other = {"batches": kept + batches, "rejected": [{"id": n} for n in refused]}
                    other |= {"now": plan["now"], "waived": plan.get("waived")}
                    faults, figures = checked(result.instance, bw.Schedule.from_dict(other))
                    if not faults and figures.objective < result.lower_bound:
                        yield other


def _placings(data, steps, kept, now, reach):
    for groups in partitions(steps):
        for machines in itertools.product(data["machines"], repeat=len(groups)):
            lengths = list(map(batch_length, groups, machines))
            if None not in lengths and all(len(g) == len({s[0] for s in g}) for g in groups):
                loads = list(zip(groups, machines, lengths, strict=True))
                yield from _timings(loads, kept, [], range(now, now + reach))


def _timings(loads, kept, placed, starts):
    if not loads:
        yield placed
        return
    (group, machine, length), others = loads[0], kept + placed
    entries = [
        {"id": name, "step": job["steps"][at]["name"], "size": job["size"]}
        for name, at, job in group
    ]
    names = {entry["id"] for entry in entries}
    rivals = [
        other
        for other in others
        if other["machine"] == machine["name"] or names & {e["id"] for e in other["jobs"]}
    ]
    for start in range(max(starts[0], *(job["release"] for *_, job in group)), starts[-1] + 1):
        batch = {"machine": machine["name"], "start": start, "end": start + length, "jobs": entries}
        is_free = all(b["end"] <= start or start + length <= b["start"] for b in rivals)
        if is_free and all(_are_in_order(batch, other) for other in placed):
            yield from _timings(loads[1:], kept, [*placed, batch], starts)


def _are_in_order(one, other):
    """The names of a job's steps sort in their order."""
    pairs = ((a, b) for a in one["jobs"] for b in other["jobs"] if a["id"] == b["id"])
    return all((a["step"] < b["step"]) == (one["start"] < other["start"]) for a, b in pairs)


def _least_cost(data, batches):
    rates = {machine["name"]: machine.get("run_cost", 0) for machine in data["machines"]}
    running = sum(rates[batch["machine"]] * (batch["end"] - batch["start"]) for batch in batches)
    ends = {
        (entry["id"], entry["step"]): batch["end"]
        for batch in batches
        for entry in batch["jobs"] * (batch.get("state") != "aborted")
    }
    for job in data["jobs"]:
        late = ends.get((job["id"], job["steps"][-1]["name"]), 0) - job.get("due", 999)
        running += job["late_fee"] + late * job.get("late_cost", 0) if late > 0 else 0
    return running + data["time_cost"] * max((batch["end"] for batch in batches), default=0)
