"""What holds up each late job, in a planner's words."""

from collections.abc import Container

import numpy as np

from batchwright.explaining.waits import Waits
from batchwright.model.result import Result
from batchwright.model.view import PlanView
from batchwright.model.visits import arrivals, batches_by_step
from batchwright.model.wording import listed, moment, printable, span

_MOST_EXPLAINED = 2_000
_MOST_CAUSES = 3


def explain_lateness(
    result: Result, most: int = _MOST_EXPLAINED, among: Container[str] | None = None
) -> dict[str, str]:
    """By id, for the latest jobs that are not finished."""
    if "due" not in result.instance.jobs.rules:
        return {}
    view = PlanView(result.instance, result.schedule)
    late = np.flatnonzero((view.late > 0) & ~view.over[view.batch])
    latest = dict.fromkeys(view.job[late[np.argsort(-view.late[late], kind="stable")]].tolist())
    jobs = [job for job in latest if among is None or view.jobs.ids[job] in among]
    if not jobs:
        return {}
    delays = _Delays(view)
    return {view.jobs.ids[job]: printable(delays.reason(job)) for job in jobs[:most]}


class _Delays:
    """Times are in the view's ticks."""

    def __init__(self, view: PlanView) -> None:
        self._view, self._visits, self._arrivals = view, batches_by_step(view), arrivals(view)
        self._due, self._least_wait = (
            view.steps.rule(name).values.over(view.ticks) for name in ("due", "min_wait")
        )
        self._waits = Waits(view, self._ready)

    def reason(self, job: int) -> str:
        """Of its last unit: whether it could be on time at all, and its longest wait."""
        view, steps = self._view, [s for s in self._view.jobs.steps.of(job) if self._visits[s]]
        batches = [self._visits[step][-1] for step in steps]
        ready = [self._ready(step, -1) for step in steps]
        waits = [max(0, int(view.start[b]) - time) for b, time in zip(batches, ready, strict=True)]
        reasons = self._from_the_outset(steps, ready[0], int(view.end[batches[-1]]) - sum(waits))
        if (view.aborted[view.batch] & (view.job == job)).any():
            reasons.append("One of its loads was aborted.")
        if longest := max(waits):
            step, batch, since = (own[waits.index(longest)] for own in (steps, batches, ready))
            name = view.jobs.steps.names[step]
            words = f"It waits {self._span(longest)}" + f" before {name}" * bool(name)
            causes = self._waits.causes(step, batch, since)[:_MOST_CAUSES]
            if causes and causes[0][1] == longest:
                words += f" {causes[0][0]}"
            elif causes:
                words += ": " + listed([f"{self._span(time)} {cause}" for cause, time in causes])
            others = sum(waits) - longest
            reasons.append(
                f"{words}." + f" Its other waits come to {self._span(others)}." * bool(others)
            )
        return " ".join(reasons)

    def _from_the_outset(self, steps: list[int], ready: int, end_with_no_wait: int) -> list[str]:
        due, takes = self._due[steps[-1]], self._span(end_with_no_wait - ready)
        if due <= 0:
            return ["It was due before the plan begins."]
        if end_with_no_wait <= due:
            return []
        at = moment(self._view.instance, ready / self._view.ticks)
        what = "its steps take" if len(steps) > 1 else "its load takes"
        if ready <= 0 and self._view.replanned:  # it may have been ready, or begun, long before
            return [f"From {at}, and with no waiting, what is left of it takes {takes}."]
        return [f"It is ready {'only ' * (ready > 0)}at {at}, and {what} {takes}."]

    def _ready(self, step: int, unit: int) -> int:
        """When that unit could have begun the step, by its release and the step before."""
        view, steps = self._view, self._view.jobs.steps
        first = steps.first[steps.job[step]]
        before = self._visits[step - 1] if step > first else []
        came = before[min(unit, len(before) - 1)] if before else self._arrivals.get(step)
        if came is None:
            return int(view.release[first])
        return int(view.end[came] + self._least_wait[step])

    def _span(self, ticks: float) -> str:
        return span(self._view.instance, ticks / self._view.ticks)
