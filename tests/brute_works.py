"""The naive twin of the solver for people, pauses and assemblies, and random works."""

import itertools
import math
import random

import batchwright as bw
from tests.brute_routes import batch_length, partitions, pins_hold, random_plant, tools_suffice

_ALWAYS = [(0, 999)]


def random_works(seed, steps=4, horizon=10, manned_pauses=True):
    """A random plant, and each further rule by chance."""
    draw, data = random.Random(f"works {seed}"), random_plant(seed, steps, horizon).to_dict()

    def hours():
        closes = draw.randint(1, horizon // 2)
        return [[0, closes], [closes + draw.randint(1, 2), horizon + 2]]

    def needs():
        part = draw.choice([{}, {}, {"time": 1}, {"time": 1, "at": "end"}])
        return [{"skill": draw.choice("PQ"), "amount": draw.choice([0.5, 1, 1])} | part]

    is_manned = draw.random() < 0.7
    for machine in data["machines"]:
        machine |= {"unloading": hours()} if draw.random() < 0.15 else {}
        machine |= {"unlimited": True} if draw.random() < 0.2 else {}
        machine |= {"needs": needs()} if is_manned and draw.random() < 0.5 else {}
        if draw.random() < 0.5 and (manned_pauses or not is_manned):
            machine |= {"pauses": True, "available": hours()}
    for number, job in enumerate(data["jobs"]):
        for step in job["steps"]:
            step |= {"needs": needs()} if is_manned and draw.random() < 0.3 else {}
        if number and draw.random() < 0.5:
            draw.choice(job["steps"])["after"] = [data["jobs"][draw.randrange(number)]["id"]]
        if len(job["steps"]) == 3 and job.get("quantity", 1) == 1 and draw.random() < 0.6:
            job["steps"][2] |= {"max_wait": draw.randint(2, 4), "max_wait_from": "S0"}
    data["people"] = [
        {"name": "Both", "skills": ["P", "Q"]} | draw.choice([{}, {"available": hours()}]),
        {"name": draw.choice("PQ"), "count": draw.randint(0, 1), "available": hours()},
    ]
    return bw.Instance.from_dict(data | {"format": 4})


def works_optimum(instance):
    """Tries every way to accept and to group the steps, and every set of hours for each batch."""
    data, best = instance.to_dict(), math.inf
    units = [job for job in data["jobs"] for _ in range(job.get("quantity", 1))]
    for taken in itertools.product(*([True, False][: 1 + ("penalty" in job)] for job in units)):
        out = [job for job, is_taken in zip(units, taken, strict=True) if not is_taken]
        steps = [
            (n, at, j) for n, j in enumerate(units) if taken[n] for at in range(len(j["steps"]))
        ]
        parts = {part for _, at, job in steps for part in job["steps"][at].get("after", ())}
        for groups in partitions(steps) if parts.isdisjoint(job["id"] for job in out) else ():
            for machines in itertools.product(data["machines"], repeat=len(groups)):
                lengths = list(map(batch_length, groups, machines))
                if None not in lengths:
                    batches = list(zip(groups, machines, lengths, strict=True))
                    paid = sum(job["penalty"] for job in out)
                    best = min(best, paid + _least(data, batches, [], best - paid))
    return None if best == math.inf else best


def _least(data, batches, runs, ceiling):
    """Each of the `runs` lists the hours in which a batch works."""
    placed = list(zip(batches, runs, strict=False))
    cost, times = _cost_so_far(data, placed), _times(placed)
    if cost >= ceiling or not (_in_order(placed, times) and _manned(data, placed)):
        return math.inf
    if len(runs) == len(batches):
        holds = tools_suffice(data, times) and pins_hold(data, batches, [run[0] for run in runs])
        return cost + _changeovers(data, placed) if holds else math.inf
    group, machine, _ = batch = batches[len(runs)]
    busy = [run for (_, other, _), run in placed if other is machine and "unlimited" not in machine]
    for run in _runs(data, batch):
        if run[0] >= max(job["release"] for *_, job in group) and all(
            own[-1] < run[0] or run[-1] < own[0] for own in busy
        ):
            ceiling = min(ceiling, _least(data, batches, [*runs, run], ceiling))
    return ceiling


def _open_hours(data, owner):
    windows = owner.get("available", _ALWAYS)
    return [hour for hour in range(data["horizon"]) if any(a <= hour < b for a, b in windows)]


def _needs(batch):
    of_steps = (job["steps"][at].get("needs", ()) for _, at, job in batch[0])
    return [*batch[1].get("needs", ()), *itertools.chain(*of_steps)]


def _runs(data, batch):
    _, machine, length = batch
    hours = _open_hours(data, machine)
    runs = [hours[at : at + length] for at in range(len(hours) - length + 1)]
    if "pauses" not in machine:
        runs = [run for run in runs if run[-1] - run[0] < length]
    elif _needs(batch):
        runs = itertools.combinations(hours, length)
    return [
        run
        for run in runs
        if any(a <= run[0] <= b for a, b in machine.get("loading", _ALWAYS))
        and any(a <= run[-1] + 1 <= b for a, b in machine.get("unloading", _ALWAYS))
    ]


def _times(placed):
    return {
        (unit, at): (run[0], run[-1] + 1, job["steps"][at])
        for (group, _, _), run in placed
        for unit, at, job in group
    }


def _in_order(placed, times):
    ends = [
        (job["id"], run[-1] + 1)
        for (group, _, _), run in placed
        for _, at, job in group
        if at == len(job["steps"]) - 1
    ]
    for (unit, at), (start, _, step) in times.items():
        before = times.get((unit, at - 1))
        origin = times.get((unit, 0)) if "max_wait_from" in step else before
        if (
            (before and start - before[1] < step.get("min_wait", 0))
            or (origin and start - origin[1] > step.get("max_wait", 99))
            or any(name in step.get("after", ()) and end > start for name, end in ends)
        ):
            return False
    return True


def _manned(data, placed):
    """No set of skills is wanted more than the people who have one of them."""
    wanted = {}
    for batch, run in placed:
        for done, hour in enumerate(run):
            for skill in "PQ":
                amounts = [
                    need.get("amount", 1)
                    for need in _needs(batch)
                    if need["skill"] == skill
                    and (len(run) - 1 - done if "at" in need else done) < need.get("time", 99)
                ]
                wanted[hour, skill] = wanted.get((hour, skill), 0) + max(amounts, default=0)
    return all(
        sum(wanted[hour, skill] for skill in skills)
        <= sum(
            person.get("count", 1)
            for person in data["people"]
            if set(skills) & set(person.get("skills", person["name"]))
            and any(a <= hour < b for a, b in person.get("available", _ALWAYS))
        )
        for hour in {hour for (hour, _), amount in wanted.items() if amount}
        for skills in ("P", "Q", "PQ")
    )


def _cost_so_far(data, placed):
    cost = data["time_cost"] * max((run[-1] + 1 for _, run in placed), default=0)
    for (group, machine, length), run in placed:
        ended = (job for _, at, job in group if at == len(job["steps"]) - 1)
        late = [(job, run[-1] + 1 - job["due"]) for job in ended if run[-1] >= job.get("due", 99)]
        cost += sum(job["late_fee"] + job.get("late_cost", 0) * by for job, by in late)
        cost += machine.get("run_cost", 0) * length
    return cost


def _changeovers(data, placed):
    cost, last = 0, {}
    for (group, machine, _), run in sorted(placed, key=lambda pair: pair[1][0]):
        family = group[0][2]["steps"][group[0][1]]["family"]
        free, before = last.get(machine["name"], (0, family))
        last[machine["name"]] = run[-1] + 1, family
        for change in data.get("changeovers", ()) if before != family else ():
            if {machine["name"], machine["group"]} & {
                *change["machines"]
            } and "unlimited" not in machine:
                since = free if "pauses" in machine else max(free, run[0] - change["time"])
                if (
                    sum(since <= hour < run[0] for hour in _open_hours(data, machine))
                    < change["time"]
                ):
                    return math.inf
                cost += change.get("cost", 0)
    return cost
