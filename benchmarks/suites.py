"""The instances that `compare` runs: made-up suites, or a folder of files."""

import itertools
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


def folder(path: Path, listed: dict[str, dict[str, str]]) -> Named:
    """JSON instances, and CSV lists whose capacity is listed or begins their name: B50-n100."""
    for file in sorted([*path.glob("*.csv"), *path.glob("*.json")]):
        if file.stem in listed or not listed:
            in_name = re.match(r"B(\d+)", file.name)
            capacity = listed.get(file.stem, {}).get("capacity") or (in_name and in_name[1])
            yield file.stem, bw.read(file, capacity)


SUITES = {"classic": classic, "general": general, "shop": shop, "split": split}
