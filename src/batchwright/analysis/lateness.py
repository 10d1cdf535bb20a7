"""What holds up each late job, in a planner's words."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from batchwright.model.exact import to_fraction
from batchwright.model.instance import calendars_of
from batchwright.model.result import Result
from batchwright.model.view import PlanView
from batchwright.model.visits import batches_by_step, holdings
from batchwright.model.wording import moment, printable, span

_MOST_EXPLAINED = 2_000


def explain_lateness(result: Result) -> dict[str, str]:
    """By id, for the latest jobs."""
    if "due" not in result.instance.jobs.rules:
        return {}
    delays = _Delays(PlanView(result.instance, result.schedule))
    view = delays.view
    late = np.flatnonzero(view.late > 0)
    jobs = dict.fromkeys(view.job[late[np.argsort(-view.late[late], kind="stable")]].tolist())
    return {
        view.jobs.ids[job]: printable(delays.reason(job)) for job in list(jobs)[:_MOST_EXPLAINED]
    }


class _Delays:
    """Times are in the view's ticks."""

    def __init__(self, view: PlanView) -> None:
        self.view, self._instance, self._visits = view, view.instance, batches_by_step(view)
        self._allowed = np.array([view.steps.allowed_on(m) for m in view.instance.machines])
        self._due, self._least_wait = (
            view.steps.rule(n).values.over(view.ticks) for n in ("due", "min_wait")
        )

    def reason(self, job: int) -> str:
        """Of its last unit: the release if that alone makes it late, or else its longest wait."""
        view, steps = self.view, [s for s in self.view.jobs.steps.of(job) if self._visits[s]]
        release = ready = int(view.release[view.jobs.steps.first[job]])
        waits = []
        for step in steps:
            batch, ready = (
                self._visits[step][-1],
                ready + int(self._least_wait[step]) * (step > steps[0]),
            )
            waits.append((int(view.start[batch]) - ready, step, batch))
            ready = int(view.end[batch])
        waited, (longest, step, batch) = sum(wait for wait, _, _ in waits), max(waits)
        reasons = []
        if ready - waited > self._due[steps[-1]]:
            reasons.append(
                f"It is ready only at {self._at(release)}, "
                f"and takes {self._span(ready - waited - release)}."
            )
        if longest > 0:
            name = view.jobs.steps.names[step]
            before = f" before {name}" if name else ""
            cause = self._cause(job, step, batch, int(view.start[batch]) - longest)
            reasons.append(f"It waits {self._span(longest)}{before}, {cause}.")
        return " ".join(reasons)

    def _cause(self, job: int, step: int, batch: int, since: int) -> str:
        view, until = self.view, int(self.view.start[batch])
        machines = np.flatnonzero(self._allowed[:, step]).tolist() or [int(view.machine[batch])]
        place = self._instance.machines[view.machine[batch]]
        who = place.name if len(machines) == 1 else place.group or "each of its machines"
        if (view.aborted[view.batch] & (view.job == job)).any():
            return "after a load that was aborted"
        if tool := self._scarce_tool(step, since, until):
            return f"for a free {tool}"
        if 2 * (view.now - since) > until - since and view.replanned:
            return "as it had not begun when the plan was renewed"
        overlap = np.minimum(view.end, until) - np.maximum(view.start - view.changeover[0], since)
        meanwhile = np.isin(view.machine, machines) & (overlap > 0)
        busy = int(overlap[meanwhile].sum()) / len(machines)
        closed = sum(self._closed(machine, since, until) for machine in machines) / len(machines)
        if closed > busy:
            return f"as {who} is closed, or cannot be loaded, for most of that time"
        if 2 * (busy + closed) < until - since:
            alone = view.totals(view.quantity)[batch] == 1
            return (
                "to fit the hours and waits of its route"
                if alone
                else "to share a load with other jobs"
            )
        family = view.families.get(batch)
        for other in np.flatnonzero(meanwhile & (view.start >= since)).tolist():
            full = self._loads[other] + view.size[step] > view.capacity[view.machine[other]]
            if full and view.families.get(other) == family:
                return f"as the earlier load of its recipe, batch {other + 1}, is full"
        return f"as {who} is busy with other loads"

    def _closed(self, machine: int, since: int, until: int) -> float:
        begin, end, shut = (
            Fraction(since, self.view.ticks),
            Fraction(until, self.view.ticks),
            Fraction(),
        )
        for hours in filter(None, calendars_of(self._instance)[machine]):
            shut = max(shut, end - begin - hours.time_within(begin, end))
        return float(shut * self.view.ticks)

    def _scarce_tool(self, step: int, since: int, until: int) -> str | None:
        """One of which too few were free for most of the time."""
        for tool, (amounts, times, free) in self._tools.items():
            brought = amounts[step - 1] * (
                step > 0 and self.view.jobs.steps.job[step - 1] == self.view.jobs.steps.job[step]
            )
            stretches = np.diff(np.clip(np.append(times, until), since, until))
            if (
                amounts[step] > brought
                and 2 * stretches[free < amounts[step] - brought].sum() > until - since
            ):
                return tool
        return None

    @cached_property
    def _tools(self) -> dict[str, tuple[list[int], np.ndarray, np.ndarray]]:
        """What each step holds, each time at which that changes, and how many are then free."""
        found = {}
        for tool, (each, _) in self.view.steps.keyed("holds").items():
            changes = holdings(self.view, amounts := each.numerators.tolist())
            count = float(to_fraction(self._instance.tools[tool]) * each.denominator)
            found[tool] = (
                amounts,
                np.array([c[0] for c in changes]),
                count - np.cumsum([c[1] for c in changes]),
            )
        return found

    @cached_property
    def _loads(self) -> np.ndarray:
        return self.view.totals(self.view.room)

    def _span(self, ticks: int) -> str:
        return span(self._instance, ticks / self.view.ticks)

    def _at(self, ticks: int) -> str:
        return moment(self._instance, ticks / self.view.ticks)
