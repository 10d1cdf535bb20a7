"""A quote: the cheapest way to add a job to a plan, with no planned step moved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from batchwright.board.standing import Standing
from batchwright.core.plant_scaling import obstacles
from batchwright.core.problem import NEVER
from batchwright.core.timetables import priced, to_timetable
from batchwright.core.unscaling import checked_result
from batchwright.model.errors import InfeasibleError, InputError, LimitError, shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.job_records import table_of_jobs
from batchwright.model.jobs import Job
from batchwright.model.result import Result
from batchwright.search.routed.moves import JOIN, REBUILD, REFIT, SHIFT

_STAGES, _EFFORT_A_STAGE = 16, 60_000
_PUSHES = (1e6, 6.0, 0.5)  # of the first tries, from delaying nobody to delaying freely


@dataclass(frozen=True)
class Quote:
    """When the job would `end`, the rise in the objective, and the `result` with the job."""

    end: float
    cost: float
    result: Result = field(repr=False)

    @property
    def end_date(self) -> datetime | None:
        clock = clock_of(self.result.instance)
        return clock.date(self.end) if clock else None


def quote(result: Result, job: Job | Mapping[str, Any]) -> Quote:
    """Add a job to a plan as cheaply as a short search can, whatever its penalty.

    No planned step starts earlier, changes its machine or leaves its old time altogether, and
    rejected jobs stay rejected. The same question gets the same answer.
    """
    if not isinstance(result, Result):
        raise InputError(f"quote takes a Result and a job, not {type(result).__name__}")
    instance = _with_job(result.instance, job)
    standing, name = Standing(instance, result.schedule), instance.jobs.ids[-1]
    scaled, plant, bound = standing.scaled, standing.plant, standing.bound()
    routes = np.flatnonzero(plant.routes["job"] == len(instance.jobs) - 1)
    if not len(routes):
        raise InfeasibleError(
            f"job {shown(name)} {obstacles(instance, scaled.kept)[len(instance.jobs) - 1]}"
        )
    old = to_timetable(scaled, plant, standing.rest)
    plant.routes["penalty"][routes] = NEVER
    plant.shop.units["release"][old.loading.unit] = old.start[old.loading.batch]
    standing.plant = plant._replace(
        move_cost=min(plant.dearest + 1, NEVER // (2 + len(plant.operations)))
    )
    annealer, tries = standing.annealer(), []
    moves, own = annealer.moves, np.flatnonzero(np.isin(plant.operations["route"], routes))
    annealer.keep_moves(
        np.isin(moves["kind"], (SHIFT, JOIN, REFIT, REBUILD))
        & (moves["whole"] + moves["critical"] == 0)
    )
    annealer.weights["drift"] = 1e-4 * annealer.delay
    for push in _PUSHES:
        annealer.start_from(old)
        annealer.add(routes, push, reach=len(old.start))
        tries.append(annealer.best())
    annealer.start_from(min(tries, key=lambda timetable: timetable.cost))
    annealer.weights["fault"] = 10.0 * standing.plant.move_cost
    for stage in range(_STAGES):
        annealer.walk(_EFFORT_A_STAGE, 2 * annealer.stake * 0.4 ** (stage % 8), own)
    best = annealer.best()
    if annealer.fault or priced(plant, best).cost != best.cost:
        raise LimitError(
            f"no place for job {shown(name)} was found that moves nothing; re-plan with it"
        )
    added = checked_result(instance, standing.schedule(best), bound, "quote", 0.0)
    end = max(b.end for b in added.schedule.batches if any(entry.id == name for entry in b.jobs))
    return Quote(end, plain(to_fraction(added.objective) - to_fraction(result.objective)), added)


def _with_job(instance: Instance, job: Job | Mapping[str, Any]) -> Instance:
    old, (new,) = instance.jobs, table_of_jobs([job]).to_dicts()
    if (job.get("id") if isinstance(job, Mapping) else job.id) is None:
        new["id"] = next(
            str(n) for n in range(len(old) + 1, 2 * len(old) + 2) if str(n) not in old.ids
        )
    if new["id"] in old.ids:
        raise InputError(
            f"the plan has a job {shown(new['id'])} already; give the new one another id"
        )
    others: dict[str, Any] = {name: [*cells, None] for name, cells in old.other_columns.items()}
    jobs = replace(
        table_of_jobs([*old.to_dicts(), new]), other_columns=others, provenance=old.provenance
    )
    return instance.replace(jobs=jobs)
