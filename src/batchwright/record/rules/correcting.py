"""Putting a wrong report right: by undoing it, or by correcting a load that has begun."""

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError
from batchwright.record.events import Corrected, Undone
from batchwright.record.rules import running
from batchwright.record.rules.members import in_words, steps_of
from batchwright.record.rules.pausing import started_at, with_times
from batchwright.record.state.entities import Entity, Undoing
from batchwright.record.state.loads import IN_USE, Entry, Load, Pin, Plan
from batchwright.record.state.orders import Decision, Lot, Order, Visit, Way
from batchwright.record.state.state import Logged, State, Version

FOR_GOOD = ("undone", "taken_over", "restored")
_OF_ALL_LOADS = ("adopted", "cleared")
_Before = tuple[type[Entity], str, Version]


def undone(state: State, event: Undone) -> None:
    """All that it changed is put back, but for planned loads if the plan has changed since."""
    logged = state.logged(event.event)
    if logged.type in FOR_GOOD:
        raise ConflictError("cannot_undo", f"an event of the type {logged.type} cannot be undone")
    if state.get(Undoing, event.event):
        raise ConflictError("already_undone", f"event {shown(event.event)} is undone already")
    facts, of_the_plan = list[_Before](), list[_Before]()
    for kind, own in logged.before.items():
        for key, old in own.items():
            is_fact = kind is not Load or key in logged.loads or logged.type in _OF_ALL_LOADS
            (facts if is_fact else of_the_plan).append((kind, key, old))
    for kind, key, _ in facts:
        if (last := state.version(kind, key).event) != logged.number:
            raise _depends(state, event, last)
    plan_stands = state.version(Plan, IN_USE).event < logged.number and all(
        state.version(kind, key).event == logged.number for kind, key, _ in of_the_plan
    )
    for kind, key, old in facts + of_the_plan * plan_stands:
        if kind is Load and old.entity is None:  # its id may be on a sheet
            old = Version(state.number, _unreported(state.need(Load, key)))
        state.changes[kind][key] = old
    _refuse_orphans(state, event, logged)
    state.put(Undoing(id=event.event))


def _unreported(load: Load) -> Load:
    return Load(
        state="dropped", **load.model_dump(include={"id", "machine", "start", "end", "jobs"})
    )


def _depends(state: State, event: Undone, number: int) -> ConflictError:
    later = state.event_id(number)
    fault = f"event {shown(event.event)} cannot be undone, since {shown(later)} depends on it"
    return ConflictError("depended_on", fault, event=later)


def _refuse_orphans(state: State, event: Undone, logged: Logged) -> None:
    """Later events may rest on it without having changed the same things."""
    for load in (load for load in state.changed(Load) if load.state == "running"):
        for other in state.in_the_way_on(load.machine, load.start):
            if other.id != load.id:
                raise _depends(state, event, state.version(Load, other.id).event)
    for key in logged.before.get(Order, ()):
        was, now = state.stored(Order, key).entity, state.get(Order, key)
        pins = [pin.id for pin in state.every(Pin) if key in (own.order for own in pin.jobs)]
        if now is None and state.get(Decision, key):
            raise _depends(state, event, state.version(Decision, key).event)
        if now is None and pins:
            raise _depends(state, event, state.version(Pin, pins[0]).event)
        for name in was.lots if isinstance(was, Order) else ():
            last, lot = state.stored(Lot, name)
            work = now and now.work
            visits = lot.visits if isinstance(lot, Lot) and last > logged.number else ()
            if any(not work or work.position(visit.step) is None for visit in visits):
                raise _depends(state, event, last)


def corrected(state: State, event: Corrected) -> None:
    load = state.need(Load, event.load)
    if not load.has_begun or (load.state == "running" and (event.end or event.state)):
        fault = (
            f"load {load.id} has not {'ended' if load.has_begun else 'begun'}; report that first"
        )
        raise ConflictError("not_reported", fault, load=load.id)
    start, is_running = event.start or load.start, load.state == "running"
    end = started_at(state, load, start).end if is_running else event.end or load.end
    if end < start:
        raise ConflictError("end_before_start", f"load {load.id} would end before its start")
    new = with_times(state, load, start, end).replace(state=event.state or load.state)
    if new.state == "aborted" and load.scrap:
        raise ConflictError("depended_on", f"load {load.id} has scrap; undo its report instead")
    running.check_free(state, new, start, None if is_running else end)
    for entry, way, _ in steps_of(state, load.jobs):
        state.put(_corrected_lot(state, way, entry, load, new))
    state.put(new)


def _corrected_lot(state: State, way: Way, entry: Entry, old: Load, new: Load) -> Lot:
    others = [visit for visit in way.lot.visits if visit.load != old.id]
    is_forgotten = old.state != "aborted" and len(others) == len(way.lot.visits)  # by a rework
    if is_forgotten or old.state == new.state == "aborted":
        return way.lot
    here = way.work.position(entry.step) or 0
    earlier = [visit for visit in others if (way.work.position(visit.step) or 0) < here]
    later = [visit for visit in others if (way.work.position(visit.step) or 0) > here]
    starts = [state.need(Load, visit.load).start for visit in later if visit.load]
    if any(own.end and own.is_timed and own.end > new.start for own in earlier) or any(
        start < new.end for start in starts
    ):
        fault = f"{in_words(entry)} would overlap its step before or after"
        raise ConflictError("too_early", fault, order=entry.order)
    is_next = way.steps_left[:1] == way.work.steps[here : here + 1]
    may_be_done = old.state != "aborted" or (is_next and way.waiting(entry.step) >= entry.quantity)
    if (later and new.state == "aborted") or not may_be_done:
        fault = f"{in_words(entry)} has gone on since; undo that first"
        raise ConflictError("depended_on", fault, order=entry.order)
    if new.state == "aborted":
        return way.lot.replace(visits=tuple(others), is_sent_back=True)
    end = None if new.state == "running" else new.end
    visit = Visit(step=entry.step, units=entry.quantity, load=new.id, end=end)
    is_sent_back = way.lot.is_sent_back and old.state != "aborted"
    return way.lot.replace(visits=(*others, visit), is_sent_back=is_sent_back)
