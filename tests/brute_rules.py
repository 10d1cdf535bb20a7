"""The naive twin of the solver under the shop rules, and random shops to compare them on."""

import itertools
import math
import random
from functools import cache

import batchwright as bw
from tests.brute import exact


def random_shop(seed, units=5, stretch=1):
    """Each rule is present by chance. `stretch` multiplies every time."""
    draw = random.Random(seed)
    uses = {rule: draw.random() < 0.35 for rule in _RULES}
    names, families = (
        ["A", "B", "C"][: draw.choice([1, 2, 2, 3])],
        ["X", "Y", None][: draw.randint(1, 3)],
    )

    def time(low, high):
        return draw.randint(low * stretch, high * stretch) / (2 if uses["halves"] else 1)

    def windows():
        edges = sorted(time(0, 45) for _ in range(2 * draw.randint(1, 3) - 1))
        edges += [draw.choice([edges[-1] + time(0, 30), 1000 * stretch])]
        pairs = [edges[i : i + 2] for i in range(0, len(edges), 2)]
        return pairs + [[pairs[0][1], pairs[0][1] + time(0, 9)]] * (draw.random() < 0.3)

    def maybe(rule, chance=0.7, **fields):
        return fields if uses[rule] and draw.random() < chance else {}

    jobs = []
    while units:
        duration, quantity = (
            time(0 if uses["instant"] else 1, 9),
            min(units, draw.choice([1, 1, 1, 2])),
        )
        job = {"duration": duration, "size": draw.randint(1, 5), "release": time(0, 12)}
        job |= {"quantity": quantity, "family": draw.choice(families)}
        job |= {"penalty": draw.randint(0, 60)} if draw.random() < 0.5 else {}
        job |= maybe("late_cost", due=time(3, 30), late_cost=draw.randint(1, 8) / 2)
        job |= maybe("late_fee", due=time(3, 30), late_fee=draw.choice([10, 500, 500]))
        job |= maybe("on_time", due=time(10, 45))
        job |= maybe("max_duration", max_duration=duration + time(0, 4))
        job |= maybe("machines", machines=draw.sample(names, draw.randint(1, len(names))))
        job |= maybe("durations", durations={draw.choice(names): time(1, 9)})
        jobs.append(job | maybe("limits", uses={"ports": draw.randint(0, 3)}))
        units -= quantity
    machines = [
        {"name": name, "capacity": draw.randint(5, 10)}
        | maybe("min_load", min_load=draw.randint(1, 5))
        | maybe("limits", limits={"ports": draw.randint(2, 5)})
        | maybe("available", available=windows())
        | maybe("loading", loading=windows())
        | maybe("running", 1, run_cost=draw.randint(0, 3), batch_cost=draw.randint(0, 5))
        | maybe("changeovers", last_family=draw.choice("XYZ"))
        for name in names
    ]
    pairs = draw.sample(list(itertools.product("XYZ", "XY")), draw.randint(0, 4))
    changeovers = [{"from": a, "to": b} for a, b in pairs] + [{}] * draw.randint(0, 1)
    changeovers = [
        entry | {"time": time(0, 5), "cost": draw.randint(0, 9)} for entry in changeovers
    ]
    data = {"jobs": jobs, "machines": machines, "time_cost": draw.choice([0, 0, 1, 2.5])}
    data |= {"setup": draw.choice([0, 0, time(0, 2)]), "on_time": uses["on_time"]}
    data |= maybe("changeovers", 1, changeovers=changeovers) | maybe(
        "horizon", horizon=time(25, 60)
    )
    data |= maybe("families", families={"X": {"min_load": draw.randint(0, 4), "max_load": 7}})
    return bw.Instance.from_dict(data)


_RULES = """halves instant late_cost late_fee on_time max_duration machines durations limits
    min_load available loading running changeovers horizon families""".split()  # noqa: SIM905


def _changeover(instance, before, after):
    entries = sorted(instance.changeovers, key=lambda entry: "to" not in entry)
    for entry in entries if before != "nothing" else ():
        if (entry["from"], entry["to"]) == (before, after) if "to" in entry else before != after:
            return exact(entry["time"]), exact(entry["cost"])
    return 0, 0


def _length(instance, machine, jobs):
    """None if the jobs may not share a batch on this machine."""
    longest = max(exact((job.durations or {}).get(machine.name, job.duration)) for job in jobs)
    size, loads = sum(job.size for job in jobs), instance.families.get(jobs[0].family, {})
    ports = sum((job.uses or {}).get("ports", 0) for job in jobs)
    allowed = (
        len({job.family for job in jobs}) == 1
        and max(machine.min_load, loads.get("min_load", 0)) <= size
        and size <= min(machine.capacity, loads.get("max_load", size))
        and ports <= (machine.limits or {}).get("ports", ports)
        and all(job.max_duration is None or longest <= exact(job.max_duration) for job in jobs)
        and all(job.machines is None or machine.name in job.machines for job in jobs)
    )
    return longest + exact(instance.setup) if allowed else None


def _start(machine, ready, change, length):
    def within(windows, begin, end):
        return windows is None or any(exact(a) <= begin and end <= exact(b) for a, b in windows)

    tries = [ready, *(exact(a) + change for a, _ in machine.available or ())]
    tries += [exact(a) for a, _ in machine.loading or ()]
    possible = (
        start
        for start in tries
        if start >= ready
        and within(machine.available, start - change, start + length)
        and within(machine.loading, start, start)
    )
    return min(possible, default=None)


def _batch_cost(machine, jobs, start, end):
    cost = exact(machine.batch_cost) + exact(machine.run_cost) * (end - start)
    for job in jobs:
        if job.due is not None and end > exact(job.due):
            cost += exact(job.late_fee) + exact(job.late_cost) * (end - exact(job.due))
    return cost


def shop_optimum(instance, kept=(), now=0):
    """Tries every sequence of batches on every machine, after the kept ones. None if infeasible."""
    jobs = {job.id: job for job in instance.jobs}
    units = [job for job in instance.jobs for _ in range(job.quantity)]
    states, spent, least_end = {}, 0, 0
    for machine in instance.machines:
        free, last = exact(now), machine.last_family or "nothing"
        for batch in (batch for batch in kept if batch.machine == machine.name):
            members = [jobs[entry.id] for entry in batch.jobs for _ in range(entry.quantity)]
            spent += _changeover(instance, last, members[0].family)[1]
            spent += _batch_cost(machine, members, exact(batch.start), exact(batch.end))
            free, last = max(free, exact(batch.end)), members[0].family
            least_end = max(least_end, exact(batch.end))
            for job in members:
                units.remove(job)
        states[machine.name] = free, last

    @cache
    def length_of(number, chosen):
        return _length(instance, instance.machines[number], [units[unit] for unit in chosen])

    @cache
    def best(number, free, last, left, makespan):
        if number == len(instance.machines):
            penalties = [units[unit].penalty for unit in left]
            paid = math.inf if None in penalties else sum(map(exact, penalties))
            return paid + exact(instance.time_cost) * makespan
        machine, following = instance.machines[number], instance.machines[number + 1 :]
        least = best(
            number + 1, *(states[following[0].name] if following else (0, 0)), left, makespan
        )
        for count in range(1, len(left) + 1):
            for chosen in itertools.combinations(left, count):
                if (length := length_of(number, chosen)) is None:
                    continue
                members = [units[unit] for unit in chosen]
                change, price = _changeover(instance, last, members[0].family)
                ready = max(free + change, *(exact(job.release) for job in members))
                start = _start(machine, ready, change, length)
                limits = [instance.horizon, *(job.due for job in members if instance.on_time)]
                if start is None or any(
                    t is not None and start + length > exact(t) for t in limits
                ):
                    continue
                end, rest = start + length, tuple(unit for unit in left if unit not in chosen)
                onward = best(number, end, members[0].family, rest, max(makespan, end))
                least = min(least, price + _batch_cost(machine, members, start, end) + onward)
        return least

    first = states[instance.machines[0].name]
    cost = spent + best(0, *first, tuple(range(len(units))), least_end)
    return None if cost == math.inf else cost
