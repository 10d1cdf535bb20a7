"""A batch whose changeover has begun has begun too, with all that must run before it."""

import math
from fractions import Fraction

import numpy as np

from batchwright.checking.checker import BATCH_RULES
from batchwright.checking.works_rules import open_time
from batchwright.model.assemblies import parts_by_step
from batchwright.model.facts import BEGUN, WAITING
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView, totals
from batchwright.replanning.loads import Load


def begin_changeovers(instance: Instance, loads: list[Load], now: Fraction) -> None:
    """Only if they can still run as planned."""
    if not instance.changeovers:
        return
    batches = [
        load.to_dict() | {"state": load.state or BEGUN if load.has_begun else ""} for load in loads
    ]
    view = PlanView(instance, Schedule.from_dict({"batches": batches}))
    change, ticks = view.changeover[0], now * view.ticks
    pauses = view.on_machines("pauses")

    def time_left(batch: int) -> Fraction | int:
        if pauses[batch]:
            return open_time(view, view.machine[batch], math.ceil(ticks), view.start[batch])
        return int(view.start[batch]) - ticks

    under_way = [
        b for b in np.flatnonzero(~view.kept & (change > 0)).tolist() if time_left(b) < change[b]
    ]
    if not under_way or (view.machine < 0).any():
        return
    upset = {batch for rule in BATCH_RULES for batch, _ in rule(view)}
    upset |= {number for number, load in enumerate(loads) if load.state == WAITING}
    upset |= _lacking_steps(view)
    for batch in under_way:
        needed = _with_forerunners(view, int(batch))
        for number in needed if not needed & upset else ():
            loads[number].state, loads[number].has_begun = BEGUN, True


def _lacking_steps(view: PlanView) -> set[int]:
    """The batches of jobs that must do some step again, or that have left the list."""
    owner, placed = view.jobs.steps.job, totals(view.done, view.step, len(view.steps))
    short = placed < view.steps.quantity
    is_behind = np.append((placed[:-1] < placed[1:]) & (owner[:-1] == owner[1:]), False)
    is_behind[view.step[view.aborted[view.batch] & short[view.step]]] = True
    strangers = np.setdiff1d(np.arange(len(view.plan.entry_id)), view.entry)
    behind = view.batch[np.isin(view.job, owner[is_behind[: len(owner)]])]
    return {*behind.tolist(), *view.plan.entry_batch[strangers].tolist()}


def _with_forerunners(view: PlanView, batch: int) -> set[int]:
    """Earlier ones that have not begun: on its machine, of its jobs or parts, or with its tools."""
    tools = [rule.given[view.step] for rule in view.steps.keyed("holds").values()]
    found, open_, parts = {batch}, [batch], parts_by_step(view.jobs)
    while open_:
        batch = open_.pop()
        own = view.batch == batch
        related = np.isin(view.job, view.job[own]) & bool(view.jobs.routes)
        related |= np.isin(
            view.job, [part for step in view.step[own] for part in parts.get(step, ())]
        )
        related |= view.machine[view.batch] == view.machine[batch]
        for holds in tools:
            related |= holds & holds[own].any()
        earlier = ~view.kept & (view.start < view.start[batch])
        open_ += (new := set(view.batch[related & earlier[view.batch]].tolist()) - found)
        found |= new
    return found
