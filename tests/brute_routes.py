"""The naive twin of the solver for routes, tools and pins, and random plants to compare them on."""

import itertools
import random

import batchwright as bw

_RULES = "waits tools changeovers hours loads setups due pins longest"


def random_plant(seed, steps=4, horizon=11):
    """In whole numbers. Each rule is present by chance."""
    draw = random.Random(seed)
    uses = {rule: draw.random() < 0.45 for rule in _RULES.split()}

    def maybe(rule, **fields):
        return fields if uses[rule] and draw.random() < 0.7 else {}

    def windows():
        edges = sorted(draw.sample(range(horizon), 3))
        return [[0, edges[0] + 2], [edges[1] + 2, horizon + 2]][edges[2] % 2 :]

    machines = [
        {"name": name, "group": "G" if name != "C" else "H", "run_cost": draw.randint(0, 2)}
        | draw.choice([{"capacity": 6}, {"capacity": 9, "max_jobs": 2}, {"max_jobs": 1}])
        | maybe("hours", **{draw.choice(["available", "loading"]): windows()})
        | maybe("loads", min_load=draw.randint(1, 3))
        | maybe("setups", setup=1)
        for name in "ABC"[: 2 if steps <= 4 else 3]
    ]
    jobs = []
    while steps:
        length = draw.randint(1, min(3, steps))
        route = [
            {"name": f"S{n}", "duration": draw.randint(1, 3), "family": draw.choice("XXY")}
            | draw.choice([{}, {"machines": ["A"]}, {"machines": ["G"]}, {"durations": {"B": 1}}])
            | maybe(
                "waits",
                min_wait=draw.randint(0, 1),
                max_wait=draw.randint(1, 2) * (n != 2) + (n == 2),
            )
            | maybe("tools", holds={"Rack": draw.randint(1, 2)})
            | maybe("longest", max_duration=3 - (n == 0 and draw.random() < 0.2))
            for n in range(length)
        ]
        quantity = 2 if 2 * length <= steps and draw.random() < 0.3 else 1
        job = {
            "id": f"J{len(jobs)}",
            "size": draw.randint(1, 5),
            "release": draw.randint(0, horizon // 4),
        }
        job |= {"penalty": draw.randint(3, 30)} if draw.random() < 0.4 else {}
        job |= maybe("due", due=draw.randint(3, horizon), late_cost=draw.randint(0, 3), late_fee=4)
        jobs.append(job | {"steps": route, "quantity": quantity})
        steps -= length * quantity
    members = [{"id": job["id"], "step": draw.choice(job["steps"])["name"]} for job in jobs]
    pin = {"jobs": members[: draw.randint(1, 2)], "closed": draw.random() < 0.3}
    pin |= draw.choice([{}, {"machine": "A"}, {"start": draw.randint(2, horizon // 2)}])
    changeover = {"time": 1, "cost": draw.randint(0, 3), "machines": [draw.choice("AG")]}
    data = {
        "jobs": jobs,
        "machines": machines,
        "horizon": horizon,
        "tools": {"Rack": draw.randint(2, 3)},
    }
    data |= maybe("changeovers", changeovers=[changeover]) | maybe("pins", pins=[pin])
    return bw.Instance.from_dict(data | {"time_cost": draw.randint(0, 2)})


def plant_optimum(instance):
    """Tries every way to accept, to group and to time the steps. None if there is no plan."""
    data, costs = instance.to_dict(), []
    units = [job for job in data["jobs"] for _ in range(job.get("quantity", 1))]
    for taken in itertools.product(*([True, False][: 1 + ("penalty" in job)] for job in units)):
        steps = [
            (n, at, job)
            for n, job in enumerate(units)
            if taken[n]
            for at in range(len(job["steps"]))
        ]
        penalty = sum(
            job["penalty"] for job, is_taken in zip(units, taken, strict=True) if not is_taken
        )
        for groups in partitions(steps):
            for machines in itertools.product(data["machines"], repeat=len(groups)):
                lengths = list(map(batch_length, groups, machines))
                if None not in lengths:
                    batches = list(zip(groups, machines, lengths, strict=True))
                    costs += [penalty + cost for cost in _timings(data, batches, [])]
    return min(costs, default=None)


def partitions(items):
    if not items:
        yield []
    for rest in partitions(items[:-1]) if items else ():
        yield [*rest, [items[-1]]]
        yield from ([*rest[:n], [*rest[n], items[-1]], *rest[n + 1 :]] for n in range(len(rest)))


def batch_length(group, machine):
    steps, size = [job["steps"][at] for _, at, job in group], sum(job["size"] for *_, job in group)
    longest = max(
        step.get("durations", {}).get(machine["name"], step["duration"]) for step in steps
    )
    allowed = (
        len({step["family"] for step in steps}) == 1
        and machine.get("min_load", 0) <= size <= machine.get("capacity", size)
        and len(group) <= machine.get("max_jobs", 99)
        and all(longest <= step.get("max_duration", 99) for step in steps)
        and all(
            {machine["name"], machine["group"]} & {*step.get("machines", "GH")} for step in steps
        )
    )
    return longest + machine.get("setup", 0) if allowed else None


def _timings(data, batches, starts):
    times = {
        (unit, at): (start, start + length, job["steps"][at])
        for (group, _, length), start in zip(batches, starts, strict=False)
        for unit, at, job in group
    }
    for (unit, at), (start, _, step) in times.items():
        wait = (
            start - times[unit, at - 1][1] if (unit, at - 1) in times else step.get("min_wait", 0)
        )
        if not step.get("min_wait", 0) <= wait <= step.get("max_wait", 99):
            return
    if len(starts) == len(batches):
        if tools_suffice(data, times) and pins_hold(data, batches, starts):
            yield from _cost(data, batches, starts)
        return
    group, machine, length = batches[len(starts)]
    busy = [(s, s + b[2]) for b, s in zip(batches, starts, strict=False) if b[1] is machine]
    for start in range(max(job["release"] for *_, job in group), data["horizon"] - length + 1):
        if all(end <= start or start + length <= begin for begin, end in busy):
            yield from _timings(data, batches, [*starts, start])


def tools_suffice(data, times):
    held = [0] * data["horizon"]
    for (unit, at), (start, end, step) in times.items():
        racks, (then, _, following) = (
            step.get("holds", {}).get("Rack", 0),
            times.get((unit, at + 1), (end, 0, {})),
        )
        for time in range(start, then):
            held[time] += (
                racks if time < end else min(racks, following.get("holds", {}).get("Rack", 0))
            )
    return max(held) <= data["tools"]["Rack"]


def pins_hold(data, batches, starts):
    def holds(pin, group, machine, start):
        wanted = {(member["id"], member["step"]) for member in pin["jobs"]}
        return (
            wanted <= {(job["id"], job["steps"][at]["name"]) for _, at, job in group}
            and (len(group) == len(wanted) or "closed" not in pin)
            and (pin.get("machine", machine["name"]), pin.get("start", start))
            == (machine["name"], start)
        )

    return all(
        any(holds(pin, *b[:2], s) for b, s in zip(batches, starts, strict=True))
        for pin in data.get("pins", ())
    )


def _cost(data, batches, starts):
    cost, last, makespan = 0, {}, 0
    for start, (group, machine, length) in sorted(
        zip(starts, batches, strict=True), key=lambda pair: pair[0]
    ):
        family, end = group[0][2]["steps"][group[0][1]]["family"], start + length
        free, before = last.get(machine["name"], (0, family))
        own = (
            e
            for e in data.get("changeovers", ())
            if {machine["name"], machine["group"]} & {*e["machines"]}
        )
        change = next(own, {}) if before != family else {}
        begin = start - change.get("time", 0)
        if begin < free or not any(
            a <= begin and end <= b for a, b in machine.get("available", [(0, 99)])
        ):
            return
        if not any(a <= start <= b for a, b in machine.get("loading", [(0, 99)])):
            return
        late = [
            job for _, at, job in group if at == len(job["steps"]) - 1 and end > job.get("due", 99)
        ]
        cost += sum(job["late_fee"] + job.get("late_cost", 0) * (end - job["due"]) for job in late)
        cost += change.get("cost", 0) + machine.get("run_cost", 0) * length
        last[machine["name"]], makespan = (end, family), max(makespan, end)
    yield cost + data["time_cost"] * makespan
