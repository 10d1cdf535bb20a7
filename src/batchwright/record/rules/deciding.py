"""What the planner decides about orders: holding, cancelling, sending back and pinning."""

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import Cancelled, Held, Member, Pinned, Released, Rework, Unpinned
from batchwright.record.rules.members import (
    entries_of,
    in_words,
    known_machine,
    step_named,
    steps_of,
    ways_named,
)
from batchwright.record.state.loads import Pin, contents_of
from batchwright.record.state.orders import Decision, Lot, Order, Way
from batchwright.record.state.state import State
from batchwright.record.times import minute_after


def held(state: State, event: Held) -> None:
    state.put(Decision(id=_unfinished(state, event.order).id, status="held"))


def released(state: State, event: Released) -> None:
    order = _unfinished(state, event.order)
    if order.work is None:
        fault = f"the list has always had {shown(order.id)} on hold; release it there"
        raise ConflictError("held_by_list", fault, order=order.id)
    if order.status == "held":
        state.put(Decision(id=order.id, status="open"))
    else:
        state.remove(Decision, order.id)


def cancelled(state: State, event: Cancelled) -> None:
    if state.state_of(order := state.need(Order, event.order)) == "done":
        raise ConflictError("order_done", f"order {shown(order.id)} is done", order=order.id)
    state.put(Decision(id=order.id, status="cancelled"))


def _unfinished(state: State, name: str) -> Order:
    order = state.need(Order, name)
    if (own := state.state_of(order)) in ("done", "gone"):
        raise ConflictError(f"order_{own}", f"order {shown(name)} is {own}", order=name)
    return order


def rework(state: State, event: Rework) -> None:
    ways = [way for way in ways_named(state, event.order) if way.lot.pieces]
    if ways and event.step is None and len(ways[0].work.steps) > 1:
        raise RefusalError("bad_input", f"say to which step {shown(event.order)} goes back")
    step = ways and (
        ways[0].work.steps[0] if event.step is None else step_named(ways[0], event.step)
    )
    there = ways[0].work.steps.index(step) if step else 0
    past = [way for way in ways if way.position > there or way.finished_units]
    if not step or not past:
        fault = f"{shown(event.order)} has not been through that step"
        raise ConflictError("step_not_done", fault, order=event.order)
    if not all(own.is_timed for own in ways[0].work.steps[there:]):
        fault = f"no list has given the times of {shown(event.order)} from that step on"
        raise ConflictError("step_untimed", fault, order=event.order)
    order = state.need(Order, ways[0].lot.order)
    is_closed = state.state_of(order) in ("done", "gone")
    for way in past:
        lot = sent_back(way, there)
        state.put(lot.replace(is_sent_back=True, is_reopened=lot.is_reopened or is_closed))
    if is_closed and order.status in ("held", "cancelled"):
        state.put(Decision(id=order.id, status="open"))
    elif is_closed:
        state.remove(Decision, order.id)


def sent_back(way: Way, position: int) -> Lot:
    """Its steps from there on are forgotten. Pieces that go their own ways keep running."""
    if way.running and way.work.most is not None:
        load = way.running[0].load
        fault = f"{shown(way.lot.id)} is in load {load}, which nobody has finished"
        raise ConflictError("unfinished_load", fault, order=way.lot.order, load=load)
    again = {step.name for step in way.work.steps[position:]}
    visits = (own for own in way.lot.visits if own.step not in again or own.end is None)
    return way.lot.replace(visits=tuple(visits))


def pinned(state: State, event: Pinned) -> None:
    members = (Member(id=own) if isinstance(own, str) else own for own in event.jobs)
    pin = Pin(
        id=event.id,
        jobs=entries_of(state, members),
        machine=event.machine and known_machine(state, event.machine),
        start=event.start and minute_after(event.start),
        closed=event.closed,
    )
    others = state.every(Pin)
    for entry, way, _ in steps_of(state, pin.jobs):
        rivals = [own for own in others if (entry.id, entry.step) in contents_of(own.jobs)]
        taken = sum(contents_of(own.jobs)[entry.id, entry.step] for own in rivals)
        if way.waiting(entry.step) < entry.quantity:
            fault = f"{in_words(entry)} has begun or is done already"
            raise ConflictError("step_done", fault, order=entry.order)
        if way.waiting(entry.step) < entry.quantity + taken:
            fault = f"{in_words(entry)} has the pin {shown(rivals[0].id)} already"
            raise ConflictError("already_pinned", fault, event=rivals[0].id)
    state.put(pin)


def unpinned(state: State, event: Unpinned) -> None:
    state.remove(Pin, state.need(Pin, event.event).id)
