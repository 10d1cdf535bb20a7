"""The hours of a works' people and pausing machines, unrolled into one line of shifts."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.model.errors import InputError
from batchwright.model.exact import Ints, Mask
from batchwright.model.hours import FOR_EVER, Hours
from batchwright.model.people import skills_of
from batchwright.model.roster import able_by_skill, demands, moments, shares_a_person
from batchwright.model.staffing import Sharing
from batchwright.scaling.shop_builder import ShopBuilder

_MOST_SHARES = 10**7  # of all people together, so that sums of them can be hashed
_FURTHEST_RELEASE = 100  # times the weeks that are unrolled after it
_LEAST_EDGES, _EDGES_AN_OPERATION = 30_000, 20  # to which weekly hours are unrolled, at most


class Timeline(NamedTuple):
    """As in `Works`."""

    edges: Ints
    shift_at: Ints
    present: Ints
    able: Mask
    taken: Ints
    is_open: Mask
    known_until: int


def timeline_of(
    builder: ShopBuilder, skills: list[str], latest_end: int, operations: int
) -> Timeline:
    """For the `skills` that are needed."""
    instance, shares = builder.instance, shares_a_person(builder.instance)
    if shares * sum(person.count for person in instance.people) > _MOST_SHARES:
        raise InputError("the amounts of the needs divide so many people too finely; round them")
    people = [
        (own, person.count * shares, hours)
        for person, hours in zip(instance.people, builder.attendance, strict=True)
        if (own := frozenset(skills_of(person)).intersection(skills))
    ]
    pausing = {
        n: builder.calendars[n].available for n, m in enumerate(instance.machines) if m.pauses
    }
    calendars = {
        id(hours): hours for hours in (*(p[2] for p in people), *pausing.values()) if hours
    }
    until = _known_until(builder, list(calendars.values()), latest_end, operations)
    windows = {key: _unrolled(builder, hours, until) for key, hours in calendars.items()}
    kept = _kept_work(builder, skills)
    times = [own.ravel() for own in (np.array([0, until]), *windows.values(), kept[:, :2])]
    edges = np.unique(np.concatenate(times))
    edges = edges[edges < NEVER]
    is_within = {key: _within(own, edges) for key, own in windows.items()}
    taken = np.zeros((len(edges), len(skills)), np.int64)
    for since, end, skill, amount in kept.tolist():
        taken[np.searchsorted(edges, since) : np.searchsorted(edges, end), skill] += amount
    is_known = edges < until
    states = np.packbits(np.column_stack([is_known, *is_within.values()]), axis=1)
    states = np.column_stack([states, taken.view(np.uint8)]) if len(kept) else states
    rows = np.ascontiguousarray(states).view(f"V{states.shape[1]}").ravel()
    _, example, shift_at = np.unique(rows, return_index=True, return_inverse=True)

    def by_shift(hours: Hours | None) -> Mask:
        return is_within[id(hours)][example] if hours else is_known[example]

    crews = list(dict.fromkeys(own for own, _, _ in people))
    present = np.zeros((len(example), len(crews)), np.int64)
    for own, amount, hours in people:
        present[:, crews.index(own)] += amount * by_shift(hours)
    is_open = np.ones((len(instance.machines), len(example)), bool)
    for number, hours in pausing.items():
        is_open[number] = by_shift(hours)
    able = np.array([[skill in crew for crew in crews] for skill in skills], bool)
    able = able.reshape(len(skills), len(crews))
    return Timeline(edges, shift_at.astype(np.int64), present, able, taken[example], is_open, until)


def _known_until(
    builder: ShopBuilder, calendars: list[Hours], latest_end: int, operations: int
) -> int:
    if not (weekly := [hours for hours in calendars if hours.period]):
        return NEVER
    settled, week = max(hours.settled for hours in weekly), weekly[0].period
    edges = {
        time for own in weekly for pair in own.stretches(settled, settled + week) for time in pair
    }
    weeks = (_LEAST_EDGES + _EDGES_AN_OPERATION * operations) // max(1, len(edges))
    releases = builder.jobs.release
    last = Fraction(int(releases.numerators.max(initial=0)), releases.denominator)
    begin = min(max(settled, last, *builder.free), settled + _FURTHEST_RELEASE * weeks * week)
    return min(latest_end + 1, builder.time(begin + weeks * week))


def _unrolled(builder: ShopBuilder, hours: Hours, until: int) -> Ints:
    """[window, opens or closes]"""

    def in_steps(begin: Fraction, end: Fraction) -> Ints:
        rows = [
            [builder.time(t) if t < FOR_EVER else NEVER for t in w]
            for w in hours.stretches(begin, end)
        ]
        return np.array(rows, np.int64).reshape(-1, 2)

    if not hours.period:
        return np.minimum(in_steps(Fraction(), FOR_EVER), until)
    week, settled = (
        in_steps(hours.settled, hours.settled + hours.period),
        builder.time(hours.settled),
    )
    shifts = np.arange(0, max(0, until - settled), builder.time(hours.period))
    repeated = (week + shifts[:, None, None]).reshape(-1, 2)
    windows: Ints = np.concatenate([in_steps(Fraction(), hours.settled), repeated])
    return windows.clip(max=until)


def _within(windows: Ints, times: Ints) -> Mask:
    closes = np.append(windows[:, 1], -1)
    within: Mask = closes[np.searchsorted(windows[:, 0], times, "right") - 1] > times
    return within


def _kept_work(builder: ShopBuilder, skills: list[str]) -> Ints:
    """Rows of start, end, skill and amount: what kept batches take, as far as it is there."""
    past, instance, rows = builder.past, builder.instance, []
    sharing, able = Sharing[str](len(instance.people)), able_by_skill(instance)
    for moment in moments(past, demands(past)):
        wanted = moment.by_skill()
        wanted.subtract(sharing.renew(moment.present, wanted, able))
        span = [builder.time(Fraction(time, past.ticks)) for time in moment[:2]]
        rows += [(*span, skills.index(skill), amount) for skill, amount in wanted.items()]
    return np.array(rows, np.int64).reshape(-1, 4)
