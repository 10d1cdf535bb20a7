"""The network that a machine flows through: periods of time, and the family that it ran last.

A batch is an arc. It starts within a period, leaves from the last period in which the machine
must be free for it, and arrives in the first in which it can end. So each real schedule is a path
that costs no more, and with periods of one time step each path is a real schedule.
"""

from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.forms.calendars import earliest_start
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import (
    NO_FAMILY,
    Shop,
    changeover,
    deadline,
    lateness_cost,
    running_cost,
)
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints

_MOST_FIRST_NODES = 5_000


class Arc(Record):
    """`tail`, `period` and `head` are periods. `end` and `lateness` are as the network sees them.

    The batch could really start at `start`, once it is `ready`; that is NEVER if it cannot run.
    It is `urgent` if a later start could cost more.
    """

    tail: int
    period: int
    head: int
    end: int
    cost: int
    lateness: int
    work: int
    ready: int
    start: int
    urgent: int


class Periods(NamedTuple):
    shop: Shop  # with a line for each kind
    states: int  # the families and, last, NO_FAMILY; that alone if there are no changeovers
    begins: Ints  # machine by machine, each from 0
    ends: Ints
    first: Ints  # by machine

    @classmethod
    def of(cls, shop: Shop, times: list[Ints], last: int) -> "Periods":
        """Each machine's time up to `last`, cut at its `times`."""
        cuts = [np.unique(np.append(own[(own > 0) & (own <= last)], 0)) for own in times]
        states = 1 + len(shop.families) * bool(shop.changeovers.view("i8").any())
        ends = np.concatenate([np.append(own[1:], last + 1) for own in cuts])
        return cls(shop, states, np.concatenate(cuts), ends, np.cumsum([0, *map(len, cuts)]))

    def refined(self, machine: Ints, time: Ints) -> "Periods":
        own = np.split(self.begins, self.first[1:-1])
        times = [np.append(begins, time[machine == number]) for number, begins in enumerate(own)]
        return Periods.of(self.shop, times, int(self.ends[-1]) - 1)

    @property
    def machine(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def state_of(self, family: Ints) -> Ints:
        return family % self.states

    def arcs(self, columns: Columns) -> Records[Arc]:
        """Of batches that are dated at the begin of a period."""
        arcs = Arc.zeros(columns.total)
        _describe(self, columns, arcs)
        return arcs

    def snapped(self, columns: Columns) -> Columns:
        """Batches of any date, each in the first period from then on in which it can start."""
        traits = columns.traits.copy()
        _snap(self, columns._replace(traits=traits))
        columns = columns._replace(traits=traits).take(traits[:, DATE] < NEVER)
        return columns.take(self.arcs(columns)["end"] < NEVER)


def first_cuts(shop: Shop) -> list[Ints]:
    """By machine: the times from which one unit or another can no longer be on time there."""
    units, ends = shop.units, earliest_ends(shop)
    strict = (units["late_fee"] > 0) | bool(shop.term("on_time"))
    cuts, per_period = [], len(shop.machines) * (1 + len(shop.families))
    for length, end in zip(shop.length.T, ends.T, strict=True):
        dated = strict & (end <= units["due"]) & (units["due"] < NEVER)
        times = np.unique((units["due"] - length + 1)[dated])[::-1]
        cuts.append(times[:: 1 + len(times) * per_period // _MOST_FIRST_NODES])
    return cuts


@subkernel
def period_at(periods: Periods, machine: int, time: int) -> int:
    low, high = periods.first[machine], periods.first[machine + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if periods.begins[middle] <= time else (low, middle)
    return int(low)


@subkernel
def change_from(periods: Periods, state: int, family: int) -> tuple[int, int]:
    return changeover(periods.shop, state if state < periods.states - 1 else NO_FAMILY, family)


@subkernel
def first_start(periods: Periods, machine: int, time: int, change: int, length: int) -> int:
    ready = max(time, periods.shop.machines[machine].free + change)
    return earliest_start(periods.shop, machine, ready, change, length)


@kernel
def _snap(whole: Periods, columns: Columns) -> None:
    periods = by_reference(whole)
    for column in range(len(columns.traits)):
        trait = columns.traits[column]
        time, change = trait[DATE], change_from(periods, trait[BEFORE], trait[FAMILY])[0]
        for position in range(columns.start[column], columns.start[column + 1]):
            time = max(time, periods.shop.units[columns.members[position]].release)
        time = first_start(periods, trait[GROUP], time, change, trait[LENGTH])
        period = period_at(periods, trait[GROUP], time)
        trait[DATE] = periods.begins[period] if time < periods.ends[period] else NEVER


@kernel
def _describe(whole: Periods, columns: Columns, arcs: Records[Arc]) -> None:
    periods = by_reference(whole)
    shop = periods.shop
    for column in range(len(arcs)):
        arc, trait = arcs[column], columns.traits[column]
        machine, length = trait[GROUP], trait[LENGTH]
        change, change_cost = change_from(periods, trait[BEFORE], trait[FAMILY])
        start = first_start(periods, machine, trait[DATE], int64(0), length)
        arc.period, arc.end = period_at(periods, machine, trait[DATE]), start + length
        arc.tail = period_at(periods, machine, periods.ends[arc.period] - 1 - change)
        arc.head = period_at(periods, machine, arc.end)
        arc.cost = change_cost + running_cost(shop, machine, length)
        arc.work = change + length
        free = max(periods.begins[arc.tail], shop.machines[machine].free)
        arc.ready, arc.urgent = max(trait[DATE], free + change), shop.terms[0].time_cost > 0
        for position in range(columns.start[column], columns.start[column + 1]):
            job = shop.units[columns.members[position]]
            end = max(start, job.release) + length
            arc.lateness += lateness_cost(shop, columns.members[position], end)
            arc.ready = max(arc.ready, job.release)
            strict = job.late_fee > 0 or (shop.terms[0].on_time and job.due < NEVER)
            arc.urgent |= job.late_cost > 0 or (strict and end <= job.due)
            if end > deadline(shop, job.due):
                arc.end = NEVER
        arc.start = earliest_start(shop, machine, arc.ready, change, length)
