"""Sets with routes."""

from decimal import Decimal
from typing import Any

from batchwright.model.machines import MOST_MACHINES
from batchwright.reading.published.numbers import Numbers

Choices = dict[int, Decimal]  # a step's duration, by machine


def fab(text: str) -> dict[str, Any]:
    """A .cjs.input file: weighted tardiness if it says TWT, or else weighted completion time."""
    numbers = Numbers(text)
    job_count, machine_count = _counts(numbers)
    family_count = numbers.whole("the number of families", 1)
    jobs: list[dict[str, Any]] = []
    for job in range(1, job_count + 1):
        row = {n: numbers.number(f"the {n} of job {job}") for n in ("release", "due", "late_cost")}
        route = [
            numbers.whole(f"a family of job {job}", 0, family_count - 1)
            for _ in range(numbers.whole(f"the number of steps of job {job}"))
        ]
        jobs.append({"id": f"J{job}", "steps": route} | row | ({} if "TWT" in text else {"due": 0}))
    machines = [
        {"name": f"M{n}", "max_jobs": numbers.whole(f"the capacity of machine {n}")}
        for n in range(1, machine_count + 1)
    ]
    families, steps = [f"F{n}" for n in range(1, family_count + 1)], []
    for family in families:
        count = numbers.whole(f"the number of machines of family {family}")
        choices = _choices(numbers, count, f"family {family}", machine_count - 1)
        steps.append({"family": family, "durations": _named(choices, 1)})
    changeovers = [
        {"from": before, "to": after, "time": time}
        for before in families
        for after in families
        if (time := numbers.number(f"the setup from {before} to {after}"))
    ]
    numbers.end()
    for own in jobs:
        own["steps"] = [steps[family] for family in own["steps"]]
    return {"time_cost": 0, "machines": machines, "changeovers": changeovers, "jobs": jobs}


def jsp(text: str) -> dict[str, Any]:
    """A line for each job, with a machine and a duration for each step."""
    numbers, routes = Numbers(text), []
    job_count, machine_count = _counts(numbers)
    numbers.end_line("the heading")
    for job in (f"job {number}" for number in range(1, job_count + 1)):
        routes.append([_choices(numbers, 1, job, machine_count) for _ in range(machine_count)])
        numbers.end_line(job)
    numbers.end()
    return _job_shop(routes, machine_count)


def fjsp(text: str) -> dict[str, Any]:
    """A line for each job: its number of steps, and for each the machines that it may use."""
    numbers, routes = Numbers(text), list[list[Choices]]()
    job_count, machine_count = _counts(numbers)
    if numbers.line_goes_on:
        numbers.row("the heading", "mean number of machines")
    for job in (f"job {number}" for number in range(1, job_count + 1)):
        routes.append([])
        for _ in range(numbers.whole(f"the number of steps of {job}")):
            count = numbers.whole(f"a number of machines of {job}")
            routes[-1].append(_choices(numbers, count, job, machine_count))
        numbers.end_line(job)
    numbers.end()
    return _job_shop(routes, machine_count)


def _counts(numbers: Numbers) -> tuple[int, int]:
    jobs = numbers.whole("the number of jobs")
    return jobs, numbers.whole("the number of machines", 1, MOST_MACHINES)


def _choices(numbers: Numbers, count: int, owner: str, last_machine: int) -> Choices:
    choices = {}
    for _ in range(count):
        machine = numbers.whole(f"a machine of {owner}", 0, last_machine)
        choices[machine] = numbers.number(f"a duration of {owner}")
    return choices


def _named(choices: Choices, shift: int) -> dict[str, Decimal]:
    return {f"M{machine + shift}": duration for machine, duration in choices.items()}


def _job_shop(routes: list[list[Choices]], machine_count: int) -> dict[str, Any]:
    shift = any(0 in step for route in routes for step in route)  # machines count from 0 or from 1
    return {
        "machines": [{"name": f"M{n + 1}", "max_jobs": 1} for n in range(machine_count)],
        "jobs": [
            {"id": f"J{n}", "steps": [{"durations": _named(step, shift)} for step in route]}
            for n, route in enumerate(routes, 1)
        ],
    }
