"""The jobs of a works that cannot get through, and the parts that cannot be left out."""

import numpy as np

from batchwright.forms.plant import NONE, Plant, works_of
from batchwright.forms.problem import NEVER
from batchwright.forms.route_times import note_lone_times
from batchwright.forms.works import EARLIER
from batchwright.forms.works_times import in_order, note_works_times
from batchwright.model.assemblies import parts_by_step
from batchwright.model.hopeless import Stuck
from batchwright.model.instance import Instance
from batchwright.scaling.shop_builder import ShopBuilder


def stuck_in_works(builder: ShopBuilder, plant: Plant) -> dict[int, Stuck]:
    """By job that fails even with the works to itself. Also fills in the plant's lone times."""
    works, routes, operations, shop = works_of(plant), plant.routes, plant.operations, plant.shop
    loose = note_lone_times(plant)
    note_works_times(plant, works)
    end, ids = works.tasks["soonest_end"], builder.instance.jobs.ids
    deadline = np.minimum(
        shop.units["due"] if shop.term("on_time") else NEVER, shop.term("horizon")
    )
    fails = (end >= NEVER) | ((end > deadline) & (operations["leads"] == 0))
    fails[loose.stuck[loose.stuck != NONE]] = True
    found: dict[int, Stuck] = {}
    job_of = routes["job"][operations["route"]].tolist()
    for at in in_order(plant, works).tolist() if fails.any() else ():
        route, step, job = operations["route"][at], int(operations["step"][at]), job_of[at]
        parts = [job_of[other] for other in works.linked(at, EARLIER) if job_of[other] in found]
        if job not in found and parts:
            found[job] = Stuck(step, None, {}, part=ids[parts[0]])
        elif job not in found and fails[at]:
            waited = loose.waited[route] == at and loose.end[routes["last"][route]] >= NEVER
            soonest = max(int(end[at]), int(loose.end[at]))
            found[job] = builder.stuck(step, NEVER if waited else soonest, bool(at and waited))
    return found


def require_parts(plant: Plant) -> None:
    """Those of a route that must be processed."""
    works, penalty, route = works_of(plant), plant.routes["penalty"], plant.operations["route"]
    has_parts = np.diff(works.links_from[EARLIER]) > plant.operations["follows"]
    order = in_order(plant, works)[::-1]
    for at in order[has_parts[order]].tolist():
        if penalty[route[at]] >= NEVER:
            penalty[route[works.linked(at, EARLIER)]] = NEVER
    plant.shop.units["penalty"] = penalty[route]


def blaming_assemblies(instance: Instance, stuck: list[Stuck]) -> list[Stuck]:
    """A part that has a penalty is needed only for the sake of its assembly."""
    jobs, owner = instance.jobs, instance.jobs.steps.job
    wholes = [(part, owner[step]) for step, parts in parts_by_step(jobs).items() for part in parts]
    whole_of = dict(sorted(wholes, key=lambda pair: not jobs.rejectable[pair[1]]))
    return [
        own._replace(needed_by=jobs.ids[whole_of[job]])
        if jobs.rejectable[job] and job in whole_of
        else own
        for own, job in ((own, int(owner[own.step])) for own in stuck)
    ]
