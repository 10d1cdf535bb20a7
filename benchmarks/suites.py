"""The instances that `compare` runs: made-up suites, or a folder of files."""

import itertools
import random
import re
from collections.abc import Iterator
from pathlib import Path

import batchwright as bw

Named = Iterator[tuple[str, bw.Instance]]


def classic(seed: int) -> Named:
    """The classes of Trindade, de Araújo and Fampa: one release date, nothing to reject."""
    classes = itertools.product((50, 100, 500), (20, 100), ("p1", "p2"), ("s1", "s2", "s3"))
    for jobs, capacity, durations, sizes in classes:
        shape = {"sizes": sizes, "durations": durations, "release_spread": 0, "penalties": False}
        yield (
            f"B{capacity}-n{jobs}-{durations}{sizes}",
            bw.generate(jobs, capacity, seed=seed, **shape),
        )


def general(seed: int) -> Named:
    for jobs, sizes, spread in itertools.product(
        (50, 300, 5000), ("s1", "s2", "s3", "s4"), (50, 100)
    ):
        instance = bw.generate(jobs, 50, seed=seed, sizes=sizes, release_spread=spread)
        yield f"B50-n{jobs}-{sizes}-r{spread}", instance


def shop(seed: int) -> Named:
    for jobs, machines, sizes in itertools.product((100, 1000), (1, 3, 8), ("s1", "s2")):
        rules = {"families": 5, "machines": machines, "setup": 5}
        yield f"n{jobs}-m{machines}-{sizes}", bw.generate(jobs, 50, seed=seed, sizes=sizes, **rules)


def split(seed: int) -> Named:
    """Many small families; run it with --split."""
    for (jobs, families), machines in itertools.product(
        ((100, 30), (300, 60), (1000, 200)), (1, 3)
    ):
        instance = bw.generate(jobs, 50, seed=seed, families=families, machines=machines)
        yield f"n{jobs}-f{families}-m{machines}", instance


def small_split(seed: int) -> Named:
    """Split jobs of one family, which the dynamic programmes and the grains suit."""
    for jobs, machines, spread in ((200, 1, 0), (20, 1, 50), (30, 2, 0), (30, 2, 50)):
        instance = bw.generate(jobs, 20, seed=seed, machines=machines, release_spread=spread)
        yield f"n{jobs}-m{machines}-r{spread}", instance


def lots(seed: int) -> Named:
    """Forty orders for many units, without shop rules: tiny parts, and others in families."""
    for capacity in (300, 1_000):
        draw = random.Random(f"{seed} {capacity}")
        jobs = [
            {"duration": draw.randint(1, 8), "size": draw.randint(1, 30) / 10}
            | {"quantity": draw.randint(100, 2_000), "release": draw.randint(0, 150)}
            for _ in range(40)
        ]
        yield f"B{capacity}", bw.Instance(jobs, capacity)
    for sizes, machines in (("s2", 1), ("s4", 3)):
        shape = {"sizes": sizes, "machines": machines, "families": 3, "max_quantity": 300}
        yield f"m{machines}-{sizes}", bw.generate(40, 50, seed=seed, **shape)


def changeovers(seed: int) -> Named:
    """Shops whose only rule is changeovers, from the tiny to the very large."""
    for jobs in (10, 14, 3_000, 30_000):
        yield f"n{jobs}", bw.generate(jobs, 50, seed=seed, families=3, rules="changeovers")


def weeks(seed: int) -> Named:
    """Heat-treatment shops in minutes, from a Monday morning, with every rule."""
    for count in (30, 60, 120, 250, 500, 1000):
        draw, furnaces = random.Random(f"{seed} {count}"), 2 + count // 60
        recipes = {f"R{n}": 30 * draw.randint(4, 16) for n in range(4 + count // 100)}
        machines = [
            {
                "name": f"F{n}",
                "capacity": (room := draw.choice([600, 1000, 1400])),
                "limits": {"ports": 12},
            }
            | {"min_load": room // 4 * (n % 2), "run_cost": 1 + room // 500, "batch_cost": 40}
            | {"available": ["Mon 06:00-Sat 14:00"], "loading": ["Mon-Fri 06:00-22:00"]}
            for n in range(furnaces)
        ]
        jobs = []
        for family in draw.choices(list(recipes), k=count):
            release, duration = 60 * draw.randint(0, 80), recipes[family] - 30 * draw.randint(0, 1)
            job = {
                "family": family,
                "duration": duration,
                "max_duration": duration + 60,
                "release": release,
            }
            job |= {"size": draw.randint(40, 450), "uses": {"ports": draw.randint(0, 3)}}
            job |= {"due": release + 60 * draw.randint(16, 72)} | draw.choice(
                [{"late_cost": 1}, {"late_fee": 400}]
            )
            jobs.append(job | ({"penalty": draw.randint(300, 1500)} if draw.random() < 0.3 else {}))
        settings = {"setup": 20, "time_cost": 0, "changeovers": [{"time": 45, "cost": 20}]}
        yield (
            f"week-n{count}",
            bw.Instance(
                jobs, machines=machines, start="2027-03-01T06:00", time_unit="minutes", **settings
            ),
        )


def quantities(seed: int) -> Named:
    """A hundred orders for 200,000 units, under shop rules. Some hold few to a batch, some many."""
    for (sizes, largest), dates in itertools.product(
        {"large": 45, "medium": 20, "small": 2}.items(), ("none", "late_cost", "late_fee")
    ):
        draw, jobs = random.Random(f"{seed} {sizes}"), []
        span = 200_000 * largest // 27
        for _ in range(100):
            job = {"family": draw.choice("ABC"), "duration": draw.randint(4, 20)}
            job |= {
                "size": draw.randint(largest, 10 * largest) / 10,
                "quantity": draw.randint(500, 3_500),
            }
            job |= {"uses": {"kg": draw.randint(largest, 10 * largest)}}
            due, price = draw.randint(span // 10, span), draw.randint(1, 3)
            prices = {
                "late_cost": price * 50 / span * largest / 10,
                "late_fee": price * largest / 4,
            }
            jobs.append(
                job | ({"due": due, dates: round(prices[dates], 4)} if dates in prices else {})
            )
        machines = [
            {"name": "A", "capacity": 100, "limits": {"kg": 1_000}, "run_cost": 5},
            {"name": "B", "capacity": 80, "limits": {"kg": 900}, "run_cost": 4, "batch_cost": 5},
        ]
        changeovers = [{"time": 3, "cost": 20}]
        yield f"{sizes}-{dates}", bw.Instance(jobs, machines=machines, changeovers=changeovers)


def completion(seed: int) -> Named:
    """Total weighted completion time on one machine."""
    for count, (name, sizes) in itertools.product(
        (300, 1000), {"s1": (1, 50), "s2": (10, 20), "s3": (20, 40), "s4": (1, 10)}.items()
    ):
        draw = random.Random(f"{seed} {count} {name}")
        jobs = [
            {"duration": draw.randint(1, 100), "size": draw.randint(*sizes)}
            | {"due": 0, "late_cost": draw.randint(1, 10)}
            for _ in range(count)
        ]
        yield f"n{count}-{name}", bw.Instance(jobs, 50, time_cost=0)


def plants(seed: int) -> Named:
    for jobs in (20, 60, 140, 400):
        shape = {"families": 4, "machines": 1 + jobs // 100, "rules": "due,running,changeovers"}
        yield (
            f"plant-n{jobs}",
            bw.generate(jobs, 50, seed=seed, sizes="s2", steps=4, penalties=False, **shape),
        )


def folder(path: Path, listed: dict[str, dict[str, str]]) -> Named:
    """JSON instances, and CSV lists whose capacity is listed or begins their name: B50-n100."""
    for file in sorted([*path.glob("*.csv"), *path.glob("*.json")]):
        if file.stem in listed or not listed:
            in_name = re.match(r"B(\d+)", file.name)
            capacity = listed.get(file.stem, {}).get("capacity") or (in_name and in_name[1])
            yield file.stem, bw.read(file, capacity)


SUITES = {"classic": classic, "general": general, "shop": shop, "split": split}
SUITES |= {"weeks": weeks, "quantities": quantities, "plants": plants, "completion": completion}
SUITES |= {"small-split": small_split, "lots": lots, "changeovers": changeovers}
