"""What a solver returns, and what it reports on the way."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from batchwright.model.exact import Column
from batchwright.model.instance import Instance, clock_of, format_of
from batchwright.model.replanning import Move
from batchwright.model.schedule import Schedule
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


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked schedule, what it costs, and a proven lower bound on what any can cost."""

    objective: float
    makespan: float
    penalty: float
    lower_bound: float
    method: str
    runtime: float
    schedule: Schedule
    instance: Instance = field(repr=False)
    interrupted: bool = False
    costs: dict[str, float] = field(default_factory=dict, repr=False, compare=False)
    moved: tuple[Move, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.objective == self.lower_bound else "feasible"

    def to_dict(self) -> dict[str, Any]:
        """The plan in plain JSON types."""
        plan: dict[str, Any] = {
            "format": format_of(self.instance),
            "status": self.status,
            "method": self.method,
            "split": self.schedule.split,
            "objective": self.objective,
            "makespan": self.makespan,
            "penalty": self.penalty,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "runtime": round(self.runtime, 3),
        }
        schedule = self.schedule.to_dict()
        if plan["format"] > 1:
            plan["costs"] = dict(self.costs)
            _add_details(PlanView(self.instance, self.schedule), schedule["batches"])
        if self.schedule.now is not None:
            schedule["moved"] = [
                {
                    "id": move.id,
                    "before": [place._asdict() for place in move.before],
                    "after": [place._asdict() for place in move.after],
                }
                for move in self.moved
            ]
        if clock := clock_of(self.instance):
            plan |= {"start_date": clock.start.isoformat(), "time_unit": clock.unit}
            for batch in schedule["batches"]:
                batch["start_date"] = clock.date(batch["start"]).isoformat()
                batch["end_date"] = clock.date(batch["end"]).isoformat()
        return plan | schedule

    def to_rows(self) -> list[dict[str, Any]]:
        """A row per job and batch, then per rejected job: ready for a pandas or Polars frame."""
        from batchwright.model.rows import job_rows

        return job_rows(self.instance, self.schedule)


def _add_details(view: PlanView, batches: list[dict[str, Any]]) -> None:
    late = np.zeros(len(view.plan.entry_id), view.late.dtype)
    late[view.entry] = view.late
    lateness = iter(Column(late, view.ticks).plain())
    for number, changeover in enumerate(Column(view.changeover[0], view.ticks).plain()):
        batches[number]["changeover"] = changeover
        if number in view.families:
            batches[number]["family"] = view.families[number]
        for entry in batches[number]["jobs"]:
            entry["late"] = next(lateness)
