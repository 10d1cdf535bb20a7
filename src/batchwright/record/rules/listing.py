"""Events that bring orders or a shop: imports, promises, changes of the shop and migrations."""

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import (
    Cleared,
    Edited,
    Imported,
    Line,
    Pinned,
    Promised,
    Restored,
    ShopChanged,
    TakenOver,
)
from batchwright.record.rules.deciding import pinned
from batchwright.record.rules.erp_facts import Claim, ErpFacts
from batchwright.record.rules.revising import revise
from batchwright.record.rules.running import LOADS
from batchwright.record.state.entities import Counter, Undoing
from batchwright.record.state.loads import Pin
from batchwright.record.state.orders import Decision, Order
from batchwright.record.state.state import KINDS, Disagreement, State

SHOP_PIN = "shop pin "  # and its number, is the id of one from the shop file


def shop_changed(state: State, event: ShopChanged) -> None:
    state.put(event.shop)
    _read_again(state, event.lines)
    if event.pins is not None and "orders" in state.sources.files:
        _replace_shop_pins(state, event.pins)


def _replace_shop_pins(state: State, pins: tuple[Pinned, ...]) -> None:
    for pin in (pin for pin in state.every(Pin) if pin.id.startswith(SHOP_PIN)):
        state.remove(Pin, pin.id)
    for new in pins:
        try:
            pinned(state, new)
        except RefusalError as error:
            if error.code != "step_done":  # a pin ends when its load begins
                raise type(error)(error.code, f"{new.id}: {error}", **error.parts) from None


def _read_again(state: State, lines: tuple[Line, ...]) -> None:
    """What is done keeps the work that it had."""
    for line in lines:
        order = state.get(Order, line.id)
        if order and state.state_of(order) != "done":
            revise(state, order, line)


def imported(state: State, event: Imported) -> None:
    state.put(event.shop)
    state.put(event.sources)
    if event.kind != "orders":
        _read_again(state, event.lines)
        return
    listed, claims = {line.id for line in event.lines}, []
    for order in state.listed_orders():
        if order.id not in listed:
            state.put(order.replace(is_listed=False))
    for line in event.lines:
        old = state.get(Order, line.id) or Order(id=line.id, number=line.number)
        _settle_status(state, old, line, line.id in event.trusted)
        stated = {"cells": line.cells, "status": line.status, "is_listed": True, "added_rows": ()}
        order = old.replace(fingerprint=line.fingerprint or old.fingerprint, **stated)
        order, line = revise(state, order, line)
        if order.work and line.status in ("open", "done"):
            claims.append(Claim.of(line, order.work, old.status == "done"))
    ErpFacts(state, claims, event.at, event.trusted).take_in()
    if event.pins:
        _replace_shop_pins(state, event.pins)


def _settle_status(state: State, old: Order, line: Line, is_trusted: bool) -> None:
    """The planner's release is spent once the list has released the order too."""
    if (decision := state.get(Decision, old.id)) is None:
        return
    if is_trusted or (decision.status == "open" and line.status != old.status):
        state.remove(Decision, old.id)
    elif decision.status != line.status != "done" and line.status != "cancelled":
        here = "released" if decision.status == "open" else decision.status
        text = f"The list has {shown(old.id)} {line.status}, but it was {here} here. That stands."
        state.disagreements.append(Disagreement(old.id, here, text))


def edited(state: State, event: Edited) -> None:
    state.put(event.sources)
    line, order = event.line, state.need(Order, event.order)
    stated = {"cells": line.cells, "fingerprint": line.fingerprint, "added_rows": event.rows}
    revise(state, order.replace(**stated), line)


def cleared(state: State, _: Cleared) -> None:
    for kind in (kind for kind in KINDS if kind not in (Counter, Undoing)):
        for entity in state.every(kind):
            state.remove(kind, entity.id)


def promised(state: State, event: Promised) -> None:
    line = event.line
    if state.get(Order, line.id):
        raise order_exists(line.id)
    order = Order(id=line.id, number=line.number, fingerprint=line.fingerprint, cells=line.cells)
    order = order.replace(is_listed=False, is_added=True, added_rows=event.rows, promised=event.end)
    revise(state, order, line)


def order_exists(name: str) -> ConflictError:
    fault = f"there is an order {shown(name)} already; give the new one a number of its own"
    return ConflictError("order_exists", fault, order=name)


def taken_over(state: State, event: TakenOver) -> None:
    for entity in (
        event.shop,
        event.sources,
        *event.orders,
        *event.lots,
        *event.loads,
        *event.pins,
    ):
        state.put(entity)
    state.put(Counter(id=LOADS, last=len(event.loads)))


def restored(state: State, event: Restored) -> None:
    counter = state.get(Counter, LOADS)
    state.put(Counter(id=LOADS, last=max(event.last_load, counter.last if counter else 0)))
