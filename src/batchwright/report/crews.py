"""The roster by person and by load."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from batchwright.model.result import Result
from batchwright.model.roster import Duty
from batchwright.model.wording import printable, role
from batchwright.report.overview import Load


class Turn(NamedTuple):
    """A person's work on a load."""

    duty: Duty
    load: Load

    @property
    def role(self) -> str:
        return role(self.duty.skill, self.duty.amount)


def turns_by_person(result: Result, loads: Iterable[Load]) -> dict[str, list[Turn]]:
    by_position = {load.number - 1: load for load in loads}
    found: dict[str, list[Turn]] = {person.name: [] for person in result.instance.people}
    for duty in result.roster:
        if duty.batch in by_position:
            found[duty.person].append(Turn(duty, by_position[duty.batch]))
    return found


def crews(result: Result) -> dict[int, str]:
    """By number of the load: who works on it, in the order in which they come."""
    names = defaultdict(list)
    for duty in result.roster:
        names[duty.batch + 1].append(printable(duty.person))
    return {number: ", ".join(dict.fromkeys(own)) for number, own in names.items()}
