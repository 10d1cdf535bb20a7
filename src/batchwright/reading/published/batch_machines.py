"""Sets with one step a job."""

import re
from pathlib import Path
from typing import Any

from batchwright.model.errors import InputError
from batchwright.model.machines import MOST_MACHINES
from batchwright.reading.formats.sources import read_text, reading
from batchwright.reading.published.numbers import Numbers


def arcflow(text: str, path: Path) -> dict[str, Any]:
    """Either of the pair 50B/100/size_p1s2_1.txt and processing_p1s2_1.txt, for capacity 50."""
    kind, _, rest = path.name.partition("_")
    if kind not in ("size", "processing"):
        raise InputError("the name must begin with size_ or processing_, as the set's files do")
    other = path.with_name(f"{'processing' if kind == 'size' else 'size'}_{rest}")
    own = _numbered(text)
    with reading(other.name):
        others = _numbered(read_text(other))
    if len(own) != len(others):
        raise InputError(f"it has {len(own)} jobs, and {other.name} has {len(others)}")
    pairs = zip(own, others, strict=True) if kind == "size" else zip(others, own, strict=True)
    folder = re.fullmatch(r"(\d+)B", path.resolve().parent.parent.name)
    jobs = [{"size": size, "duration": duration} for size, duration in pairs]
    return {"capacity": folder and int(folder[1]), "jobs": jobs}


def _numbered(text: str) -> list[Any]:
    numbers, values = Numbers(text), list[Any]()
    while numbers or not values:
        values.append(numbers.row(f"job {len(values) + 1}", "number", "value")["value"])
    return values


def packing(text: str) -> dict[str, Any]:
    """The count of lines, the capacity, and on each line a size and perhaps its demand."""
    numbers, jobs = Numbers(text), []
    count, capacity = numbers.whole("the number of items"), numbers.number("the capacity")
    numbers.end_line("the capacity")
    for item in (f"item {number}" for number in range(1, count + 1)):
        size = numbers.number(f"the size of {item}")
        demand = numbers.row(item, "demand")["demand"] if numbers.line_goes_on else 1
        jobs.append({"duration": 1, "size": size, "quantity": demand})
    numbers.end()
    return {"capacity": capacity, "jobs": jobs}


def queiroga(text: str) -> dict[str, Any]:
    """The number of jobs, the capacity, and a line for each job."""
    numbers = Numbers(text)
    count, capacity = numbers.whole("the number of jobs"), numbers.number("the capacity")
    fields = ("duration", "due", "size", "late_cost", "release")
    jobs = [{"id": f"J{n}"} | numbers.row(f"job {n}", *fields) for n in range(1, count + 1)]
    numbers.end()
    return {"time_cost": 0, "capacity": capacity, "jobs": jobs}


def chiang(text: str) -> dict[str, Any]:
    """The machines, a family's jobs and the capacity; the families' durations; then the jobs."""
    numbers, jobs = Numbers(text), list[dict[str, Any]]()
    machines = numbers.whole("the number of machines", 1, MOST_MACHINES)
    count, capacity = numbers.whole("the number of jobs a family"), numbers.number("the capacity")
    families = range(1, numbers.whole("the number of families") + 1)
    durations = [numbers.number(f"the duration of family {family}") for family in families]
    for family, duration in zip(families, durations, strict=True):
        for number in range(len(jobs) + 1, len(jobs) + count + 1):
            row = numbers.row(f"job {number}", "release", "due", "late_cost")
            jobs.append({"id": f"J{number}", "family": f"F{family}", "duration": duration} | row)
    numbers.end()
    shop = [{"name": f"M{number + 1}", "capacity": capacity} for number in range(machines)]
    return {"time_cost": 0, "machines": shop, "jobs": jobs}
