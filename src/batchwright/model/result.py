"""What a solver returns, and what it reports on the way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from batchwright.model.exact import Column, plain, to_fraction
from batchwright.model.facts import BEGUN, Fact
from batchwright.model.instance import Instance, clock_of, format_of
from batchwright.model.notices import Notice
from batchwright.model.replanning import Move
from batchwright.model.roster import Duty, roster_of
from batchwright.model.schedule import Schedule, columns_of, lazy_members
from batchwright.model.view import PlanView


def relative_gap(objective: float, lower_bound: float) -> float:
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a run. `objective` is None until there is a plan."""

    elapsed: float
    objective: float | None
    lower_bound: float

    @property
    def gap(self) -> float | None:
        return None if self.objective is None else relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A checked schedule, what it costs, and a proven lower bound on what any can cost.

    After re-planning, `moved` has each job whose times or machines differ at all, and `moves`
    counts the steps that `move_cost` prices.
    """

    objective: float
    makespan: float
    penalty: float
    lower_bound: float
    method: str
    runtime: float
    schedule: Schedule
    instance: Instance
    interrupted: bool = False
    costs: dict[str, float] = field(default_factory=dict, compare=False)
    moved: tuple[Move, ...] = ()
    moves: int = 0
    notices: tuple[Notice, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, objective={self.objective}, "
            f"lower_bound={self.lower_bound}, gap={self.gap:.4g}, method={self.method!r}, "
            f"runtime={self.runtime:.3f}, schedule={self.schedule!r})"
        )

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.lower_bound)

    @cached_property
    def sunk_cost(self) -> float:
        """After re-planning: what the kept batches cost, and the time that has passed."""
        if self.schedule.now is None:
            return 0
        plan, view = self.schedule.to_dict(), PlanView(self.instance, self.schedule)
        kept = [batch for batch, is_kept in zip(plan["batches"], view.kept, strict=True) if is_kept]
        past = Schedule.from_dict({"batches": kept, "now": self.schedule.now})
        costs = PlanView(self.instance, past).costs()
        passed = min(view.makespan, max(Fraction(), to_fraction(self.schedule.now)))
        time = to_fraction(self.instance.time_cost) * passed
        return plain(time + costs.lateness + costs.running + costs.changeovers)

    @property
    def open_gap(self) -> float:
        """The gap as a share of the cost that is not sunk."""
        open_cost = self.objective - self.sunk_cost
        return min(1.0, (self.objective - self.lower_bound) / open_cost) if open_cost > 0 else 0.0

    @cached_property
    def roster(self) -> tuple[Duty, ...]:
        """Who does what and when, by start."""
        if not self.instance.people:
            return ()
        return tuple(roster_of(PlanView(self.instance, self.schedule)))

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.objective == self.lower_bound else "feasible"

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain JSON types."""
        plan = lazy_plan(self)
        return plan | {"batches": list(plan["batches"])}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row per job and batch, then per rejected job: ready for a pandas or Polars frame."""
        from batchwright.model.rows import job_rows

        return job_rows(self.instance, self.schedule)


def lazy_plan(result: Result) -> dict[str, Any]:
    """As `to_dict`, but the batches come one at a time."""
    figures = ("objective", "makespan", "penalty", "lower_bound", "gap")
    plan: dict[str, Any] = {
        "format": max(3 * _has_facts(result.schedule), format_of(result.instance)),
        "status": result.status,
        "method": result.method,
        "split": result.schedule.split,
        **{name: getattr(result, name) for name in figures},
        "runtime": round(result.runtime, 3),
    }
    schedule = lazy_members(result.schedule)
    if plan["format"] > 1:
        plan["costs"] = dict(result.costs)
        schedule["batches"] = _detailed(
            PlanView(result.instance, result.schedule), schedule["batches"]
        )
    if (listing := result.instance.jobs.listing) and listing.has_records:
        schedule["batches"] = (
            batch
            | {"jobs": [e | listing.recorded(e["id"], e.get("step", "")) for e in batch["jobs"]]}
            for batch in schedule["batches"]
        )
        schedule["rejected"] = [e | listing.recorded(e["id"], "") for e in schedule["rejected"]]
    if result.instance.people:
        schedule["roster"] = [duty.to_dict() for duty in result.roster]
    if result.notices:
        plan["notices"] = list(map(str, result.notices))
    if result.schedule.now is not None:
        plan |= {"sunk_cost": result.sunk_cost, "open_gap": result.open_gap}
        schedule["moves"] = result.moves
        schedule["moved"] = [
            {
                "id": move.id,
                "before": [place._asdict() for place in move.before],
                "after": [place._asdict() for place in move.after],
            }
            for move in result.moved
        ]
    if clock := clock_of(result.instance):
        plan |= {"start_date": clock.start.isoformat(), "time_unit": clock.unit}
        plan |= {"time_zone": result.instance.time_zone} if result.instance.time_zone else {}
        clock.date(result.makespan)  # if that fails, it does so before anything is written
        schedule["batches"] = (
            batch | {f"{key}_date": clock.date(batch[key]).isoformat() for key in ("start", "end")}
            for batch in schedule["batches"]
        )
    return plan | schedule


def _has_facts(schedule: Schedule) -> bool:
    plan = columns_of(schedule)
    return bool(plan.waived) or any(fact != Fact(BEGUN) for fact in plan.facts.values())


def _detailed(view: PlanView, batches: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    late = np.zeros(len(view.plan.entry_id), view.late.dtype)
    late[view.entry] = view.late
    lateness = iter(Column(late, view.ticks).plain())
    changeovers = Column(view.changeover[0], view.ticks).plain()
    for number, batch in enumerate(batches):
        batch["changeover"] = changeovers[number]
        if number in view.families:
            batch["family"] = view.families[number]
        for entry in batch["jobs"]:
            entry["late"] = next(lateness)
        yield batch
