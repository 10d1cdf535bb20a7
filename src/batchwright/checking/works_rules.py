"""The rules of pauses, people and assemblies."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from batchwright.checking.route_rules import Faults
from batchwright.model.assemblies import parts_by_step
from batchwright.model.errors import shown
from batchwright.model.exact import restored, to_fraction
from batchwright.model.roster import (
    Demand,
    able_by_skill,
    demands,
    moments,
    shares_a_person,
)
from batchwright.model.staffing import Sharing
from batchwright.model.view import PlanView
from batchwright.model.visits import batches_by_step
from batchwright.model.wording import listed


def open_time(view: PlanView, machine: int, begin: int, end: int) -> int:
    if (hours := view.calendars[machine].available) is None:
        return max(0, int(end - begin))
    stretches = hours.stretches(Fraction(int(begin), view.ticks), Fraction(int(end), view.ticks))
    return sum(int((closes - opens) * view.ticks) for opens, closes in stretches)


def pausing(view: PlanView) -> Faults:
    for batch, spans in view.paused.items():
        machine, pauses = int(view.machine[batch]), [(a[1], b[0]) for a, b in pairwise(spans)]
        is_ordered = all(a < b for a, b in spans) and all(a <= b for a, b in pauses)
        is_whole = (spans[0][0], spans[-1][1]) == (view.start[batch], view.end[batch])
        if not is_whole or (pauses and not is_ordered):
            yield batch, "has spans that do not run from its start to its end"
        elif pauses and not view.instance.machines[machine].pauses:
            yield batch, "pauses on a machine that does not"
        elif batch not in view.needs and any(open_time(view, machine, *own) for own in pauses):
            yield batch, "needs nobody, and yet pauses while its machine is open"


def changing_in_closed_hours(view: PlanView) -> Faults:
    """Where work pauses, a changeover needs its time in open hours."""
    change, free = view.changeover[0], dict[int, int]()
    for batch in (
        view.order[view.on_machines("pauses")[view.order]].tolist() if change.any() else ()
    ):
        machine = int(view.machine[batch])
        since = max(free.get(machine, 0), int(view.now))
        if open_time(view, machine, since, view.start[batch]) < change[batch]:
            yield batch, "leaves too few open hours for its changeover"
        free[machine] = max(free.get(machine, 0), int(view.end[batch]))


def lacking_parts(view: PlanView) -> Faults:
    assemblies, steps = parts_by_step(view.jobs), view.jobs.steps
    visits, rejected = batches_by_step(view) if assemblies else {}, set(view.rejected.tolist())
    for step, parts in assemblies.items():
        for batch, part in ((batch, part) for batch in set(visits[step]) for part in parts):
            ends = view.end[visits[int(steps.first[part + 1]) - 1]]
            if part in rejected or np.any(ends > view.start[batch]):
                fault = "is rejected" if part in rejected else "has not ended"
                name = shown(view.jobs.ids[part])
                yield batch, f"starts {view.step_name(step)}, whose part {name} {fault}"


def short_of_people(view: PlanView) -> Faults:
    """Kept batches may lack people. The others must then leave them no worse off."""
    count, able = len(view.instance.people), able_by_skill(view.instance)
    of_all, of_kept, found = Sharing[str](count), Sharing[str](count), set[int]()
    for moment in moments(view, demands(view)) if view.needs else ():
        lacking = of_all.renew(moment.present, moment.by_skill(), able)
        kept = {task: own for task, own in moment.wanted.items() if view.kept[own.batch]}
        if not lacking or sum(lacking.values()) <= sum(
            of_kept.renew(moment.present, moment._replace(wanted=kept).by_skill(), able).values()
        ):
            continue
        rivals = [own for task, own in moment.wanted.items() if task not in kept]
        last = max(rivals, key=lambda own: (own.skill in lacking, own.since))
        if last.batch not in found:
            found.add(last.batch)
            skills = listed([shown(skill) for skill in dict.fromkeys([last.skill, *lacking])])
            yield last.batch, f"runs while too few people are free for {skills}"


def understaffed(view: PlanView) -> dict[int, str]:
    """By kept batch that lacks people in what is left of its running: the skill."""
    sharing, able = Sharing[str](len(view.instance.people)), able_by_skill(view.instance)
    found: dict[int, str] = {}
    for moment in moments(view, (own for own in demands(view) if view.kept[own.batch])):
        lacking = sharing.renew(moment.present, moment.by_skill(), able)
        found |= {batch: skill for batch, skill in moment.wanted if skill in lacking}
    return found


def faults_of_roster(view: PlanView, roster: object) -> Iterator[str]:
    """Of the one that a plan states."""
    people = {person.name: number for number, person in enumerate(view.instance.people)}
    shares = shares_a_person(view.instance)
    try:
        lines = [_duty(view, line, people, shares) for line in roster]  # type: ignore[attr-defined]
    except (KeyError, TypeError, ValueError):
        yield "the roster must list known people, each with a skill, amount, batch, from and to"
        return
    able = able_by_skill(view.instance)
    # A duty is a demand of its own, under a number that no batch has.
    duties = [duty._replace(batch=-1 - at) for at, (_, duty) in enumerate(lines)]
    for moment in moments(view, [*demands(view), *duties]):
        busy, lacking = Counter[int](), Counter({t: d.amount for t, d in moment.wanted.items()})
        for person, duty in (lines[-1 - batch] for batch, _ in moment.wanted if batch < 0):
            busy[person] += duty.amount
            lacking[duty.batch, duty.skill] -= duty.amount * (person in able.get(duty.skill, ()))
        for person in (own for own in busy if busy[own] > moment.present[own]):
            yield f"the roster has {shown(view.instance.people[person].name)} do more than they can"
        for batch, skill in (task for task in +lacking if task[0] >= 0 and not view.kept[task[0]]):
            yield f"the roster gives {view.batch_name(batch)} too few for {shown(skill)}"


def _duty(
    view: PlanView, line: Mapping[str, Any], people: Mapping[str, int], shares: int
) -> tuple[int, Demand]:
    times = restored([to_fraction(line[key]) for key in ("from", "to")], view.ticks)
    amount = round(to_fraction(line["amount"]) * shares)
    since, until = (int(time * view.ticks) for time in times)
    if since >= until:
        raise ValueError("it ends before it begins")
    return people[line["person"]], Demand(
        int(line["batch"]), str(line["skill"]), amount, since, until
    )
