"""The instances that `compare` runs: made-up suites, or a folder of CSV files."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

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


def packing(seed: int) -> Named:
    """Equal durations, which is bin packing, in the kinds of Falkenauer and of Scholl."""
    random = np.random.default_rng(seed)

    def triplets(count: int) -> list[int]:
        first = random.integers(380, 491, count // 3)
        second = random.integers(250, (1000 - first) // 2 + 1)
        return [*first.tolist(), *second.tolist(), *(1000 - first - second).tolist()]

    kinds = [
        (f"uniform-n{n}", 150, random.integers(20, 101, n).tolist()) for n in (120, 250, 500, 1000)
    ]
    kinds += [(f"triplets-n{n}", 1000, triplets(n)) for n in (60, 120, 249, 501)]
    kinds += [
        (f"B10000-n{n}", 10_000, random.integers(1, 7501, n).tolist()) for n in (100, 200, 500)
    ]
    kinds += [("B100000-n200", 100_000, random.integers(20_000, 35_001, 200).tolist())]
    kinds += [("B22000000-n100", 22_000_000, random.integers(10**6, 15 * 10**6, 100).tolist())]
    for name, capacity, sizes in kinds:
        yield name, bw.Instance([bw.Job(duration=1, size=size) for size in sizes], capacity)


def folder(path: Path, capacity: str | None) -> Named:
    """Without a capacity, each file's name must begin with its own, as in B50-n100.csv."""
    for file in sorted(path.glob("*.csv")):
        in_name = re.match(r"B(\d+)", file.name)
        yield file.stem, bw.read(file, capacity or (in_name[1] if in_name else None))


SUITES = {"classic": classic, "general": general, "shop": shop, "packing": packing}
