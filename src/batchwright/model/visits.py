"""The way of each unit through its steps, and the tools that it holds on that way."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from batchwright.model.assemblies import parts_by_step
from batchwright.model.exact import Ints
from batchwright.model.facts import EARLIER
from batchwright.model.view import PlanView


class Wait(NamedTuple):
    """Some units go from one batch to the next, where they have this step."""

    step: int
    before: int
    after: int
    units: int


def batches_by_step(view: PlanView) -> dict[int, list[int]]:
    """A batch for each unit, kept ones first and then by start. Aborted ones take none through."""
    found: dict[int, list[int]] = defaultdict(list)
    order = np.argsort(view.start[view.batch], kind="stable")
    order = order[np.argsort(~view.kept[view.batch[order]], kind="stable")]
    units = np.clip(view.done, 0, view.steps.quantity[view.step])
    rows = (column[order].tolist() for column in (view.step, view.batch, units))
    for step, batch, count in zip(*rows, strict=True):
        found[step] += [batch] * count
    return found


def waits(view: PlanView, origins: Mapping[int, int] | None = None) -> Iterator[Wait]:
    """Since the step before, or only for some steps, since their `origins`.

    Identical units go on in the order in which they came.
    """
    visits, owner = batches_by_step(view), view.jobs.steps.job
    end, kept, past = view.end.tolist(), view.kept.tolist(), view.past.tolist()
    if origins is None:
        origins = {step + 1: step for step in np.flatnonzero(owner[:-1] == owner[1:]).tolist()}
    for step, origin in origins.items():
        if len(visits[origin]) == len(visits[step]) == 1 and not past[origin] + past[step]:
            yield Wait(step, visits[origin][0], visits[step][0], 1)
            continue
        # Those that a kept plan does not show at a step were there before all the others.
        unseen = [past[s] and past[s] - sum(kept[b] for b in visits[s]) for s in (origin, step)]
        going_on = visits[step][max(0, unseen[0] - unseen[1]) :]
        # Whatever their times, units in kept batches have come from kept batches.
        came = sorted(visits[origin], key=lambda batch: (not kept[batch], end[batch]))
        gone = sum(kept[batch] for batch in going_on)
        came[gone:] = sorted(came[gone:], key=end.__getitem__)
        pairs: dict[tuple[int, int], int] = defaultdict(int)
        for pair in zip(came, going_on, strict=False):
            pairs[pair] += 1
        yield from (Wait(step, *pair, units) for pair, units in pairs.items())


def last_parts(view: PlanView) -> dict[int, list[tuple[int, int]]]:
    """By step with an `after`: each part that the plan makes, and the batch that completes it."""
    if not (parts := parts_by_step(view.jobs)):
        return {}
    visits = batches_by_step(view)
    last = {job: visits[view.jobs.steps.of(job)[-1]] for jobs in parts.values() for job in jobs}
    return {
        step: [(job, max(last[job], key=view.end.__getitem__)) for job in jobs if last[job]]
        for step, jobs in parts.items()
    }


def busy_until(view: PlanView) -> Ints:
    """By job: the end of the kept batches that hold all of it, or hold it at a step not listed."""
    plan, busy = view.plan, np.zeros(len(view.jobs), view.end.dtype)
    job = view.positions[: len(plan.entry_id)].copy()
    job[view.entry[view.jobs.quantity[view.job] > 1]] = -1
    held = (job >= 0) & view.kept[plan.entry_batch]
    np.maximum.at(busy, job[held], view.end[plan.entry_batch[held]])
    return busy


def arrivals(view: PlanView) -> dict[int, int]:
    """By first step of the list that has not begun: the kept batch of the step before it."""
    plan, found = view.plan, dict[int, int | None]()
    unlisted = (view.positions[: len(plan.entry_id)] >= 0) & view.kept[plan.entry_batch]
    unlisted[view.entry] = False
    entries = np.flatnonzero(unlisted)
    for entry in entries[np.argsort(view.end[plan.entry_batch[entries]], kind="stable")].tolist():
        batch, step = (
            int(plan.entry_batch[entry]),
            int(view.jobs.steps.first[view.positions[entry]]),
        )
        is_passed = not view.aborted[batch] and not plan.steps[entry].endswith(EARLIER)
        found[step] = batch if is_passed and not view.past[step] else None
    return {step: batch for step, batch in found.items() if batch is not None}


def holdings(view: PlanView, amounts: list[int]) -> list[tuple[int, int, int]]:
    """Each time at which more or less of a tool is held, by how much, and for which batch.

    `amounts` is by step. What two steps in a row both hold stays held between them. An aborted
    batch holds what its units had not brought with them.
    """
    stays_held, changes = [*view.stays_held.tolist(), False], []

    def taken_and_given(step: int) -> tuple[int, int]:
        before = amounts[step - 1] if stays_held[step] else 0
        after = amounts[step + 1] if stays_held[step + 1] else 0
        return max(0, amounts[step] - before), max(0, amounts[step] - after)

    entries = (column.tolist() for column in (view.step, view.batch, view.quantity))
    begun: dict[int, int] = defaultdict(int)
    for step, batch, units in zip(*entries, strict=True):
        if not amounts[step]:
            continue
        taken, given = taken_and_given(step)
        changes.append((int(view.start[batch]), units * taken, batch))
        changes.append(
            (int(view.end[batch]), -units * (taken if view.aborted[batch] else given), batch)
        )
        begun[step] += units * bool(view.kept[batch] and not view.aborted[batch])
    for step in np.flatnonzero(view.past * (np.array(amounts) > 0)).tolist():
        taken, given = taken_and_given(step)
        unseen = int(view.past[step]) - begun[step]  # units that were there before the plan began
        changes += [(int(view.start.min()) - 1, max(0, unseen) * (taken - given), -1)]
    return sorted(changes)
