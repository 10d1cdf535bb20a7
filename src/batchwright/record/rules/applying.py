"""The one function through which the state changes."""

from collections.abc import Callable
from typing import Any

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError
from batchwright.record.events import Event
from batchwright.record.rules import adopting, correcting, deciding, floor, listing
from batchwright.record.state.shop import Shop
from batchwright.record.state.state import State

_RULES: dict[str, Callable[[State, Any], None]] = {
    "started": floor.started,
    "finished": floor.finished,
    "delayed": floor.delayed,
    "aborted": floor.aborted,
    "as_planned": floor.as_planned,
    "down": floor.down,
    "absent": floor.absent,
    "held": deciding.held,
    "released": deciding.released,
    "cancelled": deciding.cancelled,
    "rework": deciding.rework,
    "pinned": deciding.pinned,
    "unpinned": deciding.unpinned,
    "corrected": correcting.corrected,
    "undone": correcting.undone,
    "adopted": adopting.adopted,
    "shop_changed": listing.shop_changed,
    "imported": listing.imported,
    "edited": listing.edited,
    "cleared": listing.cleared,
    "promised": listing.promised,
    "taken_over": listing.taken_over,
    "restored": listing.restored,
}


def apply(before: State, event: Event) -> State:
    """The state after the event, whose times are in UTC. It depends on these two alone."""
    state = before.following()
    _RULES[event.type](state, event)
    adopting.follow_the_facts(state)
    if state.changes[Shop] and before.shop.rules:
        _refuse_lost_machines(state)
    return state


def _refuse_lost_machines(state: State) -> None:
    for load in state.loads_in("running"):
        if load.machine not in state.shop.machines:
            fault = f"machine {shown(load.machine)} must stay while it has load {load.id} running"
            raise ConflictError("unfinished_load", fault, load=load.id)
