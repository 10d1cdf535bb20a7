"""The links between steps that go beyond a route's order: parts, and waits from further back."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from batchwright.model.errors import InputError, shown, unknown
from batchwright.model.jobs import JobTable

_MOST_UNKNOWN = 10  # finding the nearest name is slow in a long list


def parts_by_step(jobs: JobTable) -> dict[int, list[int]]:
    """For each of the `jobs.steps` that has an `after`: the jobs that it waits for."""
    lists = jobs.steps.table.details.get("after", ())
    position_of = {name: position for position, name in enumerate(jobs.ids)} if lists else {}
    return {step: [position_of[n] for n in names] for step, names in enumerate(lists) if names}


def parts_first(jobs: JobTable) -> list[int]:
    """The jobs that are parts or assemblies, each after all of its own parts."""
    graph = TopologicalSorter[int]()
    for step, parts in parts_by_step(jobs).items():
        graph.add(int(jobs.steps.job[step]), *parts)
    try:
        return list(graph.static_order())
    except CycleError as error:
        names = [shown(jobs.ids[job]) for job in reversed(error.args[1])]
        circle = ", which waits for ".join(names[1:] if len(names) < 20 else [*names[1:9], "..."])
        raise InputError(f"parts form a circle: {names[0]} waits for {circle}") from None


def wait_origins(jobs: JobTable) -> dict[int, int]:
    """For each step whose max_wait counts from further back than the step before: that step."""
    steps, found = jobs.steps, {}
    for step, name in enumerate(steps.table.details.get("max_wait_from", ())):
        first = int(steps.first[steps.job[step]])
        if name and step > first and (origin := steps.names.index(name, first)) < step - 1:
            found[step] = origin
    return found


def unknown_links(jobs: JobTable) -> Iterator[str]:
    steps, table = jobs.steps, jobs.steps.table
    known = set(jobs.ids) if "after" in table.details else set()
    lists = enumerate(table.details.get("after", ()))
    strays = {name: step for step, names in lists for name in names or () if name not in known}
    for name, step in list(strays.items())[:_MOST_UNKNOWN]:
        others = (other for other in jobs.ids if other != table.ids[step])
        yield f"{table.locate(step, 'after')}: {unknown('job', name, others)}"
    for step, name in enumerate(table.details.get("max_wait_from", ())):
        earlier = steps.names[steps.first[steps.job[step]] : step]
        if name and earlier and name not in earlier:
            yield f"{table.locate(step, 'max_wait_from')}: {unknown('earlier step', name, earlier)}"
