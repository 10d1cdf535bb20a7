"""Naive twins of the solvers, and the random instances they are compared on."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import batchwright as bw


def random_instance(seed, *, jobs=6, dates=3, shop=False, capacity=None, optional=0.7):
    draw = random.Random(seed)
    capacity = capacity or draw.randint(2, 10)
    releases = [draw.randint(0, 15) for _ in range(dates)]
    data = {"capacity": capacity, "time_cost": draw.choice([1, 1, 2, 0.5]), "jobs": []}
    left = draw.randint(max(1, jobs - 3), jobs)
    while left:
        job = {
            "duration": draw.randint(0, 12),
            "size": draw.randint(1, draw.choice([capacity, capacity // 2])),
            "release": draw.choice(releases),
            "quantity": draw.randint(1, min(left, draw.choice([1, 1, 3]))),
        }
        if draw.random() < optional:
            job["penalty"] = draw.randint(0, 30) / 2
        if shop:
            job["family"] = draw.choice(["A", "A", "B", None])
        data["jobs"].append(job)
        left -= job["quantity"]
    data["setup"] = draw.choice([0, 0, 1.5])
    if shop:
        others = [
            draw.choice([capacity, draw.randint(1, capacity)]) for _ in range(draw.randint(0, 2))
        ]
        rooms = [data.pop("capacity"), *others]
        data["machines"] = [{"name": f"M{n}", "capacity": room} for n, room in enumerate(rooms)]
        data["horizon"] = draw.choice([None, draw.randint(15, 35)])
    return bw.Instance.from_dict(data)


def outcome(work):
    """What a worker returns, once it has run through all its pauses."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            return done.value


@cache
def exact(value):
    """An int where that is exact, which is far quicker."""
    fraction = Fraction(str(value))
    return fraction.numerator if fraction.denominator == 1 else fraction


def whole_optimum(instance):
    """Tries every batch on every machine in every order. None if infeasible."""
    units = [job for job in instance.jobs for _ in range(job.quantity)]
    return _optimum(instance, units, [(job, 1 << index) for index, job in enumerate(units)])


def split_optimum(instance):
    """Cuts every job into pieces of size 1, so keep the total size below about ten."""
    pieces, owners = [], []
    for job in (line for line in instance.jobs for _ in range(line.quantity)):
        owners.append((job, ((1 << job.size) - 1) << len(pieces)))
        pieces += [bw.Job(duration=job.duration, release=job.release, family=job.family)] * job.size
    return _optimum(instance, pieces, owners)


def _subsets(mask):
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask


def _optimum(instance, units, owners):
    @cache
    def batch(mask):
        members = [unit for index, unit in enumerate(units) if mask >> index & 1]
        mixed = len({unit.family for unit in members}) > 1
        size = math.inf if mixed else sum(exact(unit.size) for unit in members)
        length = max(exact(unit.duration) for unit in members) + exact(instance.setup)
        return size, max(exact(unit.release) for unit in members), length

    @cache
    def one_machine(mask, capacity):
        ends = (
            max(one_machine(mask ^ last, capacity), batch(last)[1]) + batch(last)[2]
            for last in _subsets(mask)
            if batch(last)[0] <= capacity
        )
        return min(ends, default=math.inf) if mask else 0

    @cache
    def makespan(mask, rooms):
        if len(rooms) == 1:
            return one_machine(mask, rooms[0])
        shares = [0, *_subsets(mask)]
        return min(max(one_machine(s, rooms[0]), makespan(mask ^ s, rooms[1:])) for s in shares)

    rooms = tuple(exact(machine.capacity) for machine in instance.machines)
    costs = []
    for taken in itertools.product(*([1] if job.penalty is None else [0, 1] for job, _ in owners)):
        end = makespan(
            sum(bits * take for (_, bits), take in zip(owners, taken, strict=True)), rooms
        )
        if end < math.inf and (instance.horizon is None or end <= exact(instance.horizon)):
            paid = sum(
                exact(job.penalty) for (job, _), take in zip(owners, taken, strict=True) if not take
            )
            costs.append(exact(instance.time_cost) * end + paid)
    return min(costs, default=None)


def small_split_instances(count, **shape):
    """Seeded instances that `split_optimum` can handle; some hold a job larger than the machine."""
    for seed in itertools.count():
        instance = random_instance(seed, jobs=5, capacity=2 + seed % 3, **shape)
        if seed % 4 == 0 and len(instance.machines) == 1:
            instance = instance.replace(capacity=max(1, seed % 3))
        if sum(job.size * job.quantity for job in instance.jobs) <= 8:
            yield instance
            if (count := count - 1) == 0:
                return


def best_led_batches(sizes, copies, values, capacity, charge=lambda counts: 0):
    """For each kind, the best value of a batch that holds it and otherwise only earlier kinds."""
    best = [-math.inf] * len(sizes)
    for counts in itertools.product(*(range(most + 1) for most in copies)):
        if any(counts) and sum(c * s for c, s in zip(counts, sizes, strict=True)) <= capacity:
            leader = max(kind for kind, count in enumerate(counts) if count)
            value = sum(c * v for c, v in zip(counts, values, strict=True)) - charge(counts)
            best[leader] = max(best[leader], value)
    return best
