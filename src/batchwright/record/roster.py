"""The roster of the loads that are running or planned, by person."""

from collections.abc import Iterable
from typing import NamedTuple

from batchwright.record.state.loads import Duty, Load
from batchwright.record.state.state import State


class Turn(NamedTuple):
    duty: Duty
    load: Load


def turns_by_person(state: State, loads: Iterable[Load]) -> dict[str, list[Turn]]:
    """For each of the shop's people, by start."""
    found: dict[str, list[Turn]] = {name: [] for name in state.shop.people}
    turns = (
        Turn(duty, load) for load in (loads if found else ()) for duty in state.duties_of(load)
    )
    for turn in sorted(turns, key=lambda turn: (turn.duty.start, turn.duty.end)):
        found.get(turn.duty.person, []).append(turn)
    return found
