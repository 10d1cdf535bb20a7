"""Readers for the files of published sets, which docs/benchmarks.md says where to get.

    python -m benchmarks.published KIND FILE... -o FOLDER

writes each as a JSON instance, for `compare FOLDER`.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import batchwright as bw

Json = dict[str, Any]


def _numbers(text: str) -> Iterator[int]:
    return map(int, re.findall(r"-?\d+", text))


def _take(numbers: Iterator[int], count: int) -> list[int]:
    return [next(numbers) for _ in range(count)]


def oven(path: Path) -> Json:
    """A MiniZinc data file. The time of a changeover is priced as a part of its cost."""
    texts = dict(re.findall(r"(\w+)\s*=([^;]*);", path.read_text()))
    data = {name: list(_numbers(text)) for name, text in texts.items()}
    (families,), (shifts,) = data["a"], data["s"]
    run, late, by_time, by_cost = (
        data[f"mult_factor_{name}"][0]
        for name in ("total_runtime", "finished_toolate", "total_setuptimes", "total_setupcosts")
    )
    hours = list(zip(data["m_a_s"], data["m_a_e"], strict=True))
    machines = [
        {
            "name": f"M{n + 1}",
            "capacity": most,
            "min_load": least,
            "run_cost": run,
            "last_family": f"F{last}",
        }
        | {"available": [[a, b] for a, b in hours[n * shifts : (n + 1) * shifts] if a < b]}
        for n, (least, most, last) in enumerate(
            zip(data["min_cap"], data["max_cap"], data["initState"], strict=True)
        )
    ]
    changes = list(zip(data["setup_times"], data["setup_costs"], strict=True))[: families**2]
    changeovers = [
        {
            "from": f"F{n // families + 1}",
            "to": f"F{n % families + 1}",
            "time": time,
            "cost": by_time * time + by_cost * cost,
        }
        for n, (time, cost) in enumerate(changes)
    ]
    columns = {
        "duration": "min_time",
        "max_duration": "max_time",
        "size": "size",
        "release": "earliest_start",
        "due": "latest_end",
    }
    jobs = [
        {field: data[name][n] for field, name in columns.items()}
        | {
            "late_fee": late,
            "family": f"F{data['attribute'][n]}",
            "machines": [f"M{m}" for m in _numbers(allowed)],
        }
        for n, allowed in enumerate(re.findall(r"\{([^}]*)\}", texts["eligible_machine"]))
    ]
    return {"time_cost": 0, "machines": machines, "changeovers": changeovers, "jobs": jobs}


def arcflow(path: Path) -> Json:
    """Dataset/50B/100/size_p1s2_1.txt, with the durations in the file beside it."""
    files = path, path.with_name(path.name.replace("size", "processing"))
    sizes, durations = (list(_numbers(file.read_text()))[1::2] for file in files)
    jobs = [{"size": size, "duration": time} for size, time in zip(sizes, durations, strict=True)]
    return {"capacity": next(_numbers(path.resolve().parents[1].name)), "jobs": jobs}


def packing(path: Path) -> Json:
    """The count of lines, the capacity, and on each line a size and perhaps its demand."""
    (count,), (capacity,), *lines = (
        list(_numbers(line)) for line in path.read_text().splitlines() if line.strip()
    )
    jobs = [
        {"duration": 1, "size": size, "quantity": demand[0] if demand else 1}
        for size, *demand in lines[:count]
    ]
    return {"capacity": capacity, "jobs": jobs}


def fab(path: Path) -> Json:
    """A .cjs.input file, for weighted tardiness or weighted completion time."""
    text = path.read_text()
    numbers = _numbers(text)
    job_count, machine_count, family_count = _take(numbers, 3)
    rows = [(_take(numbers, 3), _take(numbers, next(numbers))) for _ in range(job_count)]
    machines = [{"name": f"M{n + 1}", "max_jobs": next(numbers)} for n in range(machine_count)]
    steps = [
        {
            "family": f"F{family + 1}",
            "durations": {f"M{next(numbers) + 1}": next(numbers) for _ in range(next(numbers))},
        }
        for family in range(family_count)
    ]
    changeovers = [
        {"from": before["family"], "to": after["family"], "time": time}
        for before in steps
        for after, time in zip(steps, _take(numbers, family_count), strict=True)
        if time
    ]
    jobs = [
        {"id": f"J{n}", "release": release, "due": due if "TWT" in text else 0, "late_cost": weight}
        | {"steps": [steps[family] for family in route]}
        for n, ((release, due, weight), route) in enumerate(rows, 1)
    ]
    return {"time_cost": 0, "machines": machines, "changeovers": changeovers, "jobs": jobs}


def _job_shop(path: Path, flexible: bool) -> Json:
    head, *lines = (line for line in path.read_text().splitlines() if line.strip()[:1].isdigit())
    (job_count, machine_count), routes = _take(_numbers(head), 2), []
    for numbers in map(_numbers, lines[:job_count]):
        count = next(numbers) if flexible else machine_count
        routes.append(
            [
                dict(_take(numbers, 2) for _ in range(next(numbers) if flexible else 1))
                for _ in range(count)
            ]
        )
    shift = any(0 in step for route in routes for step in route)  # machines count from 0 or from 1
    return {
        "machines": [{"name": f"M{n + 1}", "max_jobs": 1} for n in range(machine_count)],
        "jobs": [
            {
                "id": f"J{n}",
                "steps": [
                    {"durations": {f"M{m + shift}": t for m, t in step.items()}} for step in route
                ],
            }
            for n, route in enumerate(routes, 1)
        ],
    }


READERS = {
    "oven": oven,
    "arcflow": arcflow,
    "packing": packing,
    "fab": fab,
    "jsp": lambda path: _job_shop(path, flexible=False),
    "fjsp": lambda path: _job_shop(path, flexible=True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=READERS)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    args.output.mkdir(exist_ok=True)
    for path in args.files:
        classes = path.resolve().parts[-3:-1] if args.kind == "arcflow" else ()
        name = "-".join([*classes, re.sub(r"(\.[a-z]+)+$", "", path.name)])
        bw.write(bw.Instance.from_dict(READERS[args.kind](path)), args.output / f"{name}.json")


if __name__ == "__main__":
    main()
