"""A quote: the cheapest way to add a job to a plan, with no planned step moved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, cast

import numpy as np

from batchwright.adjusting.standing import PUSHES, Standing, as_it_stands, present_of
from batchwright.checking.checker import audit
from batchwright.checking.results import checked_result
from batchwright.forms.plant import priced
from batchwright.forms.problem import NEVER
from batchwright.model.errors import InfeasibleError, InputError, LimitError, shown
from batchwright.model.exact import Ints, Number, plain, to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.job_records import table_of_jobs
from batchwright.model.jobs import Job, Step
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, columns_of
from batchwright.replanning.open_work import parts_of
from batchwright.scaling.plant import obstacles
from batchwright.scaling.timetables import to_timetable
from batchwright.solving.solve import solve

_STAGES, _EFFORT_A_STAGE = 16, 60_000
_STEPS = 5_000  # to plan one job alone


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


def quote(
    result: Result, job: Job | Mapping[str, Any], *, now: Number | datetime | None = None
) -> Quote:
    """Add a job to a plan as cheaply as a short search can, whatever its penalty.

    No planned step starts earlier, changes its machine or leaves its old time altogether, and
    rejected jobs stay rejected. Nothing new starts before `now`, which a plan for a dated table
    takes from the clock. The same question gets the same answer.
    """
    if not isinstance(result, Result):
        raise InputError(f"quote takes a Result and a job, not {type(result).__name__}")
    instance = result.instance
    if now is None and instance.jobs.provenance:
        now = present_of(instance, result.schedule.now)
    standing = result if now is None else as_it_stands(result, result.to_dict(), now)
    return cheapest_quote(standing, job)


def cheapest_quote(result: Result, job: Job | Mapping[str, Any]) -> Quote:
    instance = _with_job(result.instance, job)
    standing, name = Standing(instance, result.schedule), instance.jobs.ids[-1]
    bound, last = standing.bound(), len(instance.jobs) - 1
    if not len(routes := np.flatnonzero(standing.plant.routes["job"] == last)):
        raise InfeasibleError(
            f"job {shown(name)} {obstacles(instance, standing.scaled.kept)[last]}"
        )
    schedule = _fitted_in(standing, routes) or _after_the_end(result, instance)
    if schedule is None:
        raise LimitError(
            f"no place for job {shown(name)} was found that moves nothing; re-plan with it"
        )
    added = checked_result(instance, schedule, bound, "quote", 0.0)
    end = max(b.end for b in added.schedule.batches if any(entry.id == name for entry in b.jobs))
    return Quote(end, plain(to_fraction(added.objective) - to_fraction(result.objective)), added)


def _fitted_in(standing: Standing, routes: Ints) -> Schedule | None:
    scaled, plant = standing.scaled, standing.plant
    old = to_timetable(scaled, standing.rest)
    plant.routes["penalty"][routes] = NEVER
    plant.shop.units["release"][old.loading.unit] = old.start[old.loading.batch]
    standing.plant = plant._replace(
        move_cost=min(plant.dearest + 1, NEVER // (2 + len(plant.operations)))
    )
    annealer, tries = standing.gentle_annealer(), []
    own = np.flatnonzero(np.isin(plant.operations["route"], routes))
    for push in PUSHES:
        annealer.start_from(old)
        annealer.add(routes, push, reach=len(old.start))
        tries.append(annealer.best())
    annealer.start_from(min(tries, key=lambda timetable: timetable.cost))
    annealer.weights["fault"] = 10.0 * standing.plant.move_cost
    for stage in range(_STAGES):
        annealer.walk(_EFFORT_A_STAGE, 2 * annealer.stake * 0.4 ** (stage % 8), own)
    best = annealer.best()
    is_faulty = annealer.fault or priced(plant, best).cost != best.cost
    return None if is_faulty else standing.schedule(best)


def _after_the_end(result: Result, instance: Instance) -> Schedule | None:
    """The last job of the instance, planned alone once all the others are done."""
    job = replace(instance.jobs[len(instance.jobs) - 1], penalty=None)
    steps = job.steps and [replace(step, after=None) for step in cast(list[Step], job.steps)]
    job = replace(job, after=None, steps=steps)
    alone, old = instance.replace(jobs=[job], pins=()), columns_of(result.schedule)
    now = max([to_fraction(result.schedule.now or 0), *(old.end[b] for b in range(len(old.end)))])
    try:
        later = solve(alone, time_limit=None, threads=1, iterations=_STEPS, keep=result, now=now)
    except (InfeasibleError, LimitError):
        return None
    own = columns_of(parts_of(alone, later.schedule).rest)
    both = replace(
        old.followed_by(own), rejected_id=old.rejected_id, rejected_quantity=old.rejected_quantity
    )
    schedule = Schedule(both, False, result.schedule.now)
    return None if audit(instance, schedule)[0] else schedule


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
    jobs = table_of_jobs([*old.to_dicts(), new])
    jobs = replace(jobs, other_columns=others, provenance=old.provenance, listing=old.listing)
    return instance.replace(jobs=jobs)
