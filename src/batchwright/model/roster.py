"""A plan's demand for people from moment to moment, and the roster that meets it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from batchwright.model.exact import plain, to_fraction
from batchwright.model.instance import Instance, all_needs, attendance_of
from batchwright.model.needs import phases
from batchwright.model.people import skill_names, skills_of
from batchwright.model.staffing import Sharing
from batchwright.model.view import PlanView

Task = tuple[int, str]  # a batch and a skill


class Demand(NamedTuple):
    """In a view's ticks, and in whole shares of a person."""

    batch: int
    skill: str
    amount: int
    since: int
    until: int


class Moment(NamedTuple):
    """A stretch in which neither the demands change, nor who is there."""

    since: int
    until: int
    present: list[int]  # by person
    leaves: list[int]  # by person who is there: when
    wanted: dict[Task, Demand]

    def by_skill(self) -> Counter[str]:
        amounts = Counter[str]()
        for demand in self.wanted.values():
            amounts[demand.skill] += demand.amount
        return amounts


class Duty(NamedTuple):
    """A line of the roster. `batch` is a position among the plan's batches."""

    person: str
    skill: str
    amount: float
    batch: int
    start: float
    end: float

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(("person", "skill", "amount", "batch", "from", "to"), self, strict=True))


def shares_a_person(instance: Instance) -> int:
    """Into how many a person must be divided for every need to be whole."""
    return math.lcm(*(to_fraction(need.amount).denominator for need in all_needs(instance)))


def able_by_skill(instance: Instance) -> dict[str, list[int]]:
    people = list(enumerate(map(skills_of, instance.people)))
    return {name: [p for p, own in people if name in own] for name in skill_names(instance.people)}


def demands(view: PlanView) -> Iterator[Demand]:
    """What has passed in a re-plan is history, and is left out."""
    shares, first = shares_a_person(view.instance), int(view.now) if view.replanned else -math.inf
    known: dict[object, list[tuple[int, dict[str, int]]]] = {}
    for batch, needs in view.needs.items():
        if (key := (needs, int(view.length[batch]))) not in known:
            known[key] = [
                (int(time * view.ticks), {skill: int(a * shares) for skill, a in amounts.items()})
                for time, amounts in phases(needs, Fraction(max(0, key[1]), view.ticks))
            ]
        spans = [span for span in reversed(view.spans(batch)) if span[0] < span[1]]
        for left, amounts in known[key]:
            while left and spans:
                since, end = spans.pop()
                until = min(end, since + left)
                left -= until - since
                spans += [(until, end)] * (until < end)
                for skill, amount in amounts.items() if until > first else ():
                    yield Demand(batch, skill, amount, int(max(since, first)), until)


def moments(view: PlanView, wanted: Iterable[Demand]) -> Iterator[Moment]:
    """Those in which anyone is needed. Their lists are valid until the next one."""
    begins, ends, arrivals = defaultdict(list), defaultdict(list), defaultdict(list)
    for demand in wanted:
        begins[demand.since].append(demand)
        ends[demand.until].append(demand)
    if not begins:
        return
    instance, reach = (
        view.instance,
        (Fraction(min(begins), view.ticks), Fraction(max(ends), view.ticks)),
    )
    shares, people = shares_a_person(instance), instance.people
    for person, hours in enumerate(attendance_of(instance, view.makespan)):
        for window in hours.stretches(*reach) if hours else [reach]:
            comes, goes = (int(time * view.ticks) for time in window)
            arrivals[comes].append((person, people[person].count * shares, goes))
            arrivals[goes].append((person, 0, goes))
    present, leaves, active = [0] * len(people), [0] * len(people), dict[Task, Demand]()
    for since, until in pairwise(sorted({*begins, *ends, *arrivals})):
        for person, amount, goes in arrivals.get(since, ()):
            present[person], leaves[person] = amount, goes
        for demand in ends.get(since, ()):
            active.pop(demand[:2], None)
        active |= {demand[:2]: demand for demand in begins.get(since, ())}
        if active:
            yield Moment(since, until, present, leaves, active)


def roster_of(view: PlanView) -> list[Duty]:
    """People keep their work for as long as they can.

    New work goes to one who stays until it ends, best to one who has had it before, and else to
    the one with the fewest other skills.
    """
    people, shares = view.instance.people, shares_a_person(view.instance)
    able, sharing = able_by_skill(view.instance), Sharing[Task](len(people))
    lines: dict[tuple[int, Task, int], list[list[int]]] = defaultdict(list)
    familiar = set[tuple[int, int]]()

    def unfitness(person: int, demand: Demand, leaves: int) -> tuple[int, bool, bool, int]:
        is_new, is_idle = (person, demand.batch) not in familiar, not sharing.doing[person]
        return max(0, demand.until - leaves), is_new, is_idle, len(skills_of(people[person]))

    for since, until, present, leaves, wanted in moments(view, demands(view)):
        ranked = {
            task: sorted(
                (p for p in able[d.skill] if present[p]), key=lambda p: unfitness(p, d, leaves[p])
            )
            for task, d in wanted.items()
        }
        kept_last = sorted(wanted, key=lambda task: bool(view.kept[task[0]]))
        sharing.renew(present, {task: wanted[task].amount for task in kept_last}, ranked)
        for person, doing in enumerate(sharing.doing):
            for task, amount in doing.items():
                times = lines[person, task, amount]
                times.append([times.pop()[0] if times and times[-1][1] == since else since, until])
                familiar.add((person, task[0]))
    duties = (
        Duty(
            people[person].name,
            skill,
            plain(Fraction(amount, shares)),
            batch,
            *(plain(Fraction(t, view.ticks)) for t in span),
        )
        for (person, (batch, skill), amount), times in lines.items()
        for span in times
    )
    return sorted(duties, key=lambda duty: (duty.start, duty.person, duty.batch))


def hand_overs(roster: Iterable[Duty]) -> int:
    """How often work that has begun goes to someone who did not have it last."""
    count, last = 0, dict[Task, tuple[float, set[str]]]()
    for duty in roster:
        began, people = last.get(task := (duty.batch, duty.skill), (duty.start, set()))
        count += duty.start > began and duty.person not in people
        last[task] = duty.start, {duty.person, *(people if duty.start == began else ())}
    return count
