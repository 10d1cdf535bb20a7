"""How plans become loads, and how planned loads and pins follow what happens."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from batchwright.record.events import Adopted
from batchwright.record.rules.running import new_load
from batchwright.record.state.loads import Entry, Load, Pin
from batchwright.record.state.orders import Lot, Order
from batchwright.record.state.state import State


class _Waiting:
    """Hands out the units that have yet to begin each step, each only once."""

    def __init__(self, state: State) -> None:
        self._state, self._taken = state, Counter[tuple[str, str]]()

    def among(self, entries: Iterable[Entry]) -> tuple[Entry, ...]:
        found = []
        for entry in entries:
            way, key = self._state.way(entry.id), (entry.id, entry.step)
            units = min(entry.quantity, (way.waiting(entry.step) if way else 0) - self._taken[key])
            if units > 0:
                self._taken[key] += units
                found.append(entry if units == entry.quantity else entry.replace(quantity=units))
        return tuple(found)


def adopted(state: State, event: Adopted) -> None:
    old: dict[Any, list[Load]] = defaultdict(list)
    for load in state.loads_in("planned"):
        old[load.identity].append(load)
    waiting = _Waiting(state)
    for batch in sorted(event.plan.batches, key=lambda batch: batch.start):
        batch = batch.replace(jobs=waiting.among(batch.jobs))
        if same := old[batch.identity]:
            state.put(same.pop(0).replace(**dict(batch)))
        elif batch.jobs:
            state.put(new_load(state, batch))
    for load in (load for own in old.values() for load in own):
        state.put(load.replace(state="dropped"))
    state.put(event.plan.replace(batches=(), event=event.id))
    for key, pin in event.pins.items():
        if pin is None:
            state.remove(Pin, key)
        else:
            state.put(pin)


def follow_the_facts(state: State) -> None:
    """What has begun or no longer exists leaves the planned loads, and so makes new ones of them.

    An order that is only held or gone stays in them until the next plan.
    """
    lots = (state.stored(Lot, key).entity for key in state.changes[Lot])
    orders = {*state.changes[Order], *(lot.order for lot in lots if isinstance(lot, Lot))}
    orders |= {entry.order for load in state.changed(Load) for entry in load.jobs}
    waiting = _Waiting(state)
    for load in state.planned_loads_of(orders):
        if (entries := waiting.among(load.jobs)) != load.jobs:
            state.put(load.replace(state="dropped"))
            if entries:
                state.put(new_load(state, load.replace(jobs=entries)))
    for pin in state.every(Pin) if orders else ():
        if (entries := _Waiting(state).among(pin.jobs)) != pin.jobs:
            if entries:
                state.put(pin.replace(jobs=entries))
            else:
                state.remove(Pin, pin.id)
