"""A plan as it stands, ready for small changes that leave the rest where it is."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from batchwright.bounds.plants.closed_form import plant_bound
from batchwright.bounds.plants.works import works_bound
from batchwright.checking.checker import audit
from batchwright.checking.results import checked_result
from batchwright.forms.plant import Timetable
from batchwright.model.errors import InputError
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance, clock_of, is_works
from batchwright.model.replanning import Earlier
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, columns_of
from batchwright.replanning.open_work import open_work, parts_of
from batchwright.scaling.plant import scale_plant
from batchwright.scaling.timetables import note_old_places
from batchwright.scaling.unscaling import of_timetable
from batchwright.search.annealers import Annealer, annealer_for
from batchwright.search.rng import seeded
from batchwright.solving import warming
from batchwright.solving.precompiling import compile_steps

PUSHES = (1e6, 6.0, 0.5)  # for adding a route, from delaying nobody to delaying freely


def plan_as_result(instance: Instance, plan: Mapping[str, Any], now: object = None) -> Result:
    """A saved plan, with no bound. With `now`, the batches before then have begun."""
    now = plan.get("now") if now is None else now
    instance, earlier = open_work(instance, plan, -(10**14) if now is None else now)
    kept, rest = earlier.kept, earlier.rest
    columns = columns_of(kept).followed_by(columns_of(rest))
    schedule = Schedule(columns, False, None if now is None else kept.now)
    is_waiting = any(batch.start < float(kept.now or 0) for batch in rest.batches)
    waiting = ["a load that should have begun is waiting"] * is_waiting
    if faults := [*waiting, *audit(instance, schedule)[0]]:
        raise InputError(
            f"the plan no longer fits the jobs and the shop, so re-plan first: {faults[0]}"
        )
    return checked_result(instance, schedule, Fraction(), str(plan.get("method", "auto")), 0.0)


def as_it_stands(result: Result, plan: Mapping[str, Any], now: object) -> Result:
    """The result's own `plan`, later. What its list said about progress is old news by then."""
    jobs = result.instance.jobs
    listing = jobs.listing and replace(jobs.listing, states_progress=frozenset(), reported=())
    return plan_as_result(result.instance.replace(jobs=replace(jobs, listing=listing)), plan, now)


def present_of(instance: Instance, made_at: object) -> Fraction | None:
    """By the clock, if that is past time 0 and the time at which the plan was made."""
    clock = clock_of(instance)
    now = clock.now() if clock else Fraction()
    return now if now > 0 and now > to_fraction(made_at or 0) else None


def load_kernels(for_works: bool = False) -> None:
    """Those that a `Standing` needs."""
    compile_steps([warming.listing] if for_works else [warming.routing, warming.loading], 1)


class Standing:
    """The instance may differ from the schedule's own, by a job or by pins."""

    def __init__(self, instance: Instance, plan: Schedule | Earlier) -> None:
        if isinstance(plan, Schedule) and plan.split:
            raise InputError("this cannot be done with a plan that splits jobs")
        load_kernels(is_works(instance))
        if isinstance(plan, Schedule) and plan.now is not None:
            plan = parts_of(instance, plan)
        self.earlier = plan if isinstance(plan, Earlier) else None
        self.rest = plan.rest if isinstance(plan, Earlier) else plan
        self.scaled = scale_plant(instance, self.earlier)
        self.plant = self.scaled.plant
        if self.earlier is None:
            note_old_places(self.scaled, self.rest)

    def annealer(self) -> Annealer:
        return annealer_for(self.plant, seeded(0, 0))

    def gentle_annealer(self) -> Annealer:
        """Its moves take only the operations in focus from their batches."""
        annealer = self.annealer()
        annealer.move_gently()
        annealer.weights["drift"] = 1e-4 * annealer.delay
        return annealer

    def schedule(self, timetable: Timetable) -> Schedule:
        return of_timetable(self.scaled, timetable)

    def bound(self) -> Fraction:
        """To be taken before the plant is changed."""
        return self.scaled.cost((works_bound if self.plant.works else plant_bound)(self.plant))
