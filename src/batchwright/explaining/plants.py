"""What-ifs for a plan with routes, tools or pins, answered by the search that made it."""

from collections.abc import Container
from functools import cache

import numpy as np

from batchwright.explaining.solved import overlooked
from batchwright.forms.plant import Plant, Timetable
from batchwright.model.assemblies import parts_by_step
from batchwright.model.errors import shown
from batchwright.model.exact import Mask, plain
from batchwright.model.jobs import JobTable
from batchwright.model.wording import figure
from batchwright.scaling.plant import obstacles
from batchwright.scaling.scaled import ScaledPlant
from batchwright.search.annealers import annealer_for
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.listed.dispatching import Dispatcher
from batchwright.search.rng import seeded
from batchwright.search.router import with_route
from batchwright.search.trains.annealer import TrainAnnealer

_MOST_OPERATIONS_RELOADED = 500_000


def by_due_date(plant: Plant, accepted: Mask) -> int:
    """The cost of the rule that makes the search's first plan."""
    if plant.works:
        Dispatcher(annealer := ListAnnealer(plant, seeded(0, 0))).dispatch(
            accepted | plant.required
        )
        return annealer.cost
    trains = TrainAnnealer(plant, seeded(0, 0))
    trains.dispatch(accepted)
    return trains.cost


def reasons_in_plant(scaled: ScaledPlant, timetable: Timetable, jobs: list[int]) -> list[str]:
    plant = scaled.plant
    left_out = np.setdiff1d(
        np.arange(len(plant.routes)), plant.operations["route"][timetable.loading.unit]
    )
    route_of = dict(zip(plant.routes["job"][left_out].tolist(), left_out.tolist(), strict=True))
    stuck = cache(lambda: obstacles(scaled.instance, scaled.kept))
    annealer = cache(lambda: annealer_for(plant, seeded(0, 0)))

    linked = _left_out_with_others(scaled.instance.jobs, jobs, route_of)

    def reason(number: int, job: int) -> str:
        if job not in route_of:
            return f"It {stuck().get(job, 'cannot run')}."
        if job in linked:
            return linked[job]
        what = "one more unit" if scaled.instance.jobs.quantity[job] > 1 else "it"
        if number * len(plant.operations) > _MOST_OPERATIONS_RELOADED:
            return f"No place was found where {what} costs less than its penalty."
        cheapest = with_route(annealer(), timetable, route_of[job])
        if cheapest is None:
            return f"No place was found for {what} in this plan, given the shop's rules."
        rise = cheapest.cost - timetable.cost
        if rise < 0:
            return overlooked(what)
        cost = (rise + int(plant.routes["penalty"][route_of[job]])) * scaled.cost_step
        return f"Adding {what} to this plan would cost about {figure(plain(cost))}."

    return [reason(*pair) for pair in enumerate(jobs)]


def _left_out_with_others(
    jobs: JobTable, rejected: list[int], possible: Container[int]
) -> dict[int, str]:
    """A part that costs nothing to leave out follows its assembly, and any other leads it."""
    found, out = {}, set(rejected)
    for step, parts in parts_by_step(jobs).items():
        if (assembly := int(jobs.steps.job[step])) in out:
            for part in out.intersection(parts):
                if jobs.penalty[part] or part not in possible:
                    found[assembly] = f"Its part {shown(jobs.ids[part])} is not in the plan."
                else:
                    name = shown(jobs.ids[assembly])
                    found.setdefault(part, f"It is a part of {name}, which is not in the plan.")
    return found
