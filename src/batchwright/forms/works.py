"""What a plant has beyond its routes: people, pauses, unlimited machines and assemblies.

A plant with any of these is a works. Its `shop` leaves out the hours of machines that pause, which
are in the timeline here. So all that reads the shop alone sees a looser problem.
"""

from typing import NamedTuple

from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints, Mask

EARLIER, LATER = 0, 1  # the two directions of a link
UNLOADING = 2  # among a machine's calendars


class Need(Record):
    skill: int
    amount: int  # in whole shares of a person
    time: int  # or NEVER
    at_end: int


class Station(Record):
    """By machine."""

    pauses: int
    unlimited: int
    singly: int  # whether it takes one unit at a time
    twin: int  # the first machine that differs from it in nothing
    needs_from: int  # its needs are `needs[needs_from:needs_to]`
    needs_to: int


class Task(Record):
    """By operation."""

    needs_from: int
    needs_to: int
    origin: int  # the operation from whose end its `max_wait` counts, or NONE
    max_wait: int
    soonest_end: int  # with the works to itself


class Link(Record):
    """To an operation that must end before this one starts, or that waits for this one."""

    other: int
    wait: int


class Works(NamedTuple):
    """A shift is a state of the timeline: who is there, what is open, what kept batches take."""

    stations: Records[Station]
    tasks: Records[Task]
    needs: Records[Need]
    links: Records[Link]
    links_from: Ints  # [direction, operation], and one more for the end
    order: Ints  # of the routes, with parts first
    edges: Ints  # the times at which a shift begins, from 0 on
    shift_at: Ints  # by edge
    present: Ints  # [shift, crew]: shares. A crew is all people with the same skills
    able: Mask  # [skill, crew]
    taken: Ints  # [shift, skill]
    is_open: Mask  # [machine, shift]; always, for one that does not pause
    latest_end: int  # no plan without needless waiting ends later
    known_until: int  # from when on the timeline has everything closed, though it is not

    def linked(self, operation: int, direction: int) -> Ints:
        first, last = self.links_from[direction, operation : operation + 2]
        return self.links["other"][first:last]
