"""Reports about loads, machines and people."""

from contextlib import suppress
from datetime import datetime
from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.wording import listed
from batchwright.record.errors import ConflictError, RefusalError, UnknownError
from batchwright.record.events import Aborted, Absent, AsPlanned, Delayed, Down, Finished, Started
from batchwright.record.rules import running
from batchwright.record.rules.members import (
    entries_of,
    in_words,
    known_machine,
    known_person,
    steps_of,
)
from batchwright.record.rules.pausing import with_times
from batchwright.record.state.assemblies import parts_by_step
from batchwright.record.state.loads import Absence, Downtime, Entry, Load, contents_of
from batchwright.record.state.orders import Decision, Order, end_of
from batchwright.record.state.outages import Outages
from batchwright.record.state.state import State, sortable


def started(state: State, event: Started) -> None:
    planned = None if event.load is None else open_load(state, event.load)
    if planned and planned.state == "running":
        fault = f"load {planned.id} began at {state.spoken(planned.start)} already"
        raise ConflictError("already_started", fault, load=planned.id)
    machine = event.machine or (planned and planned.machine)
    like = planned.jobs if planned else ()
    entries = entries_of(state, event.jobs, like) if event.jobs else like
    if not machine or not entries:
        raise RefusalError("bad_input", "name the load that began, or its machine and its jobs")
    if planned and (planned.machine, contents_of(like)) == (machine, contents_of(entries)):
        load = planned
    else:
        load = running.load_for(state, machine, entries, event.at)
        if planned:
            state.put(planned.replace(state="dropped"))
    running.begin(state, load, event.at, "floor")


def finished(state: State, event: Finished) -> None:
    load = open_load(state, event.load)
    if load.state == "planned":
        start = running.soonest_start(state, load, event.at - (load.end - load.start), event.at)
        load = running.begin(state, load, start, "floor", event.at)
    running.finish(state, load, event.at, "floor", _scrap_by_lot(state, load, event.scrap or {}))


def aborted(state: State, event: Aborted) -> None:
    load = open_load(state, event.load)
    if load.state == "planned":
        since = min(event.at, max(load.start, event.at - (load.end - load.start)))
        start = running.soonest_start(state, load, since, event.at)
        load = running.begin(state, load, start, "floor", event.at)
    running.abort(state, load, event.at)


def delayed(state: State, event: Delayed) -> None:
    load = open_load(state, event.load)
    if load.state == "planned":
        raise ConflictError("not_started", f"load {load.id} has not begun", load=load.id)
    if event.until < load.start:
        fault = f"load {load.id} began at {state.spoken(load.start)}, and cannot end before that"
        raise ConflictError("end_before_start", fault, load=load.id)
    state.put(with_times(state, load, load.start, event.until))


def down(state: State, event: Down) -> None:
    machine = known_machine(state, event.machine)
    if event.until is not None and event.until < event.since:
        raise ConflictError("end_before_start", "a machine cannot be back before it is down")
    key = f"{sortable(event.since)} {machine}"
    if event.until == event.since:
        state.remove(Downtime, key)
    else:
        state.put(Downtime(id=key, machine=machine, since=event.since, until=event.until))


def absent(state: State, event: Absent) -> None:
    person = known_person(state, event.person)
    if event.until is not None and event.until < event.since:
        raise ConflictError("end_before_start", "nobody can be back before they are away")
    if (event.count or 0) > (count := state.shop.people[person].get("count", 1)):
        raise RefusalError("bad_input", f"the shop has only {count} of {shown(person)}")
    key, since, until = f"{sortable(event.since)} {person}", event.since, event.until
    if until == since:
        state.remove(Absence, key)
    else:
        state.put(Absence(id=key, person=person, count=event.count, since=since, until=until))


def as_planned(state: State, event: AsPlanned) -> None:
    """In the order of time, since each load may wait for those before it."""
    outages = Outages(state)
    parts = parts_by_step(state)

    def is_down(load: Load) -> bool:
        return outages.stop(load, event.until) or outages.leave_unmanned(load, event.until)

    def has_parts(entry: Entry, start: datetime) -> bool:
        own = parts.get((entry.order, entry.step), ())
        return all(_is_there(state, part, start) for part in own)

    def finish_if_due(load: Load) -> None:
        if load.end <= event.until and not is_down(load):
            running.finish(state, load, load.end, "as_planned", {})

    for load in state.loads_in("running"):
        finish_if_due(load)
    for planned in state.loads_in("planned"):
        entries = tuple(entry for entry in planned.jobs if _could_run(state, entry, planned.start))
        entries = tuple(entry for entry in entries if has_parts(entry, planned.start))
        if planned.start >= event.until or not entries or is_down(planned):
            continue
        with suppress(ConflictError, UnknownError):  # by another fact, it could not have
            end = planned.end if planned.end <= event.until else None
            load = planned.replace(jobs=entries)
            running.check_start(state, load, planned.start, end)
            load = planned if entries == planned.jobs else running.new_load(state, load)
            state.put(planned.replace(state="dropped"))
            finish_if_due(running.begin(state, load, planned.start, "as_planned", end))


def _is_there(state: State, part: Order, start: datetime) -> bool:
    own, end = state.state_of(part), end_of(state.ways(part))
    return own == "gone" or (own == "done" and (end or start) <= start)


def _could_run(state: State, entry: Entry, start: datetime) -> bool:
    """An order that has merely left the list has most likely been shipped."""
    order, decision = state.need(Order, entry.order), state.get(Decision, entry.order)
    is_ready = not (order.work and order.work.release) or order.work.release <= start
    return is_ready and (decision or order).status not in ("held", "cancelled")


def open_load(state: State, name: str) -> Load:
    """One that is planned or running."""
    load = state.need(Load, name)
    if load.state == "dropped":
        raise _dropped(state, load)
    if load.state in ("done", "aborted"):
        fault = f"load {name} was {load.state} at {state.spoken(load.end)} already"
        raise ConflictError("already_ended", fault, load=name)
    return load


def _dropped(state: State, load: Load) -> ConflictError:
    places, words = [], []
    for entry in load.jobs:
        key, others = (entry.id, entry.step), state.loads_of(entry.order)
        now = [own.id for own in others if own.state != "aborted" and key in contents_of(own.jobs)]
        places.append({"id": entry.id, "step": entry.step, "loads": now})
        words.append(f"{in_words(entry)} is in {listed(now) if now else 'no load'}")
    fault = f"load {load.id} is no longer planned: {listed(words)}"
    return ConflictError("dropped_load", fault, load=load.id, jobs=places)


def _scrap_by_lot(state: State, load: Load, given: dict[str, float]) -> dict[str, Fraction]:
    """An order's scrap is taken from its lots in the load, one after another."""
    scrap: dict[str, Fraction] = {}
    for name, amount in given.items():
        own = [pair for pair in steps_of(state, load.jobs) if name in (pair[0].id, pair[0].order)]
        if not own:
            raise ConflictError("not_in_load", f"load {load.id} does not hold {shown(name)}")
        left = to_fraction(amount)
        if left % 1 and not own[0][1].work.is_bulk:
            raise RefusalError("bad_input", f"the scrap of {shown(name)} must be whole pieces")
        for entry, way, _ in own:
            taken = min(left, way.pieces * entry.quantity - scrap.get(entry.id, 0))
            scrap[entry.id], left = scrap.get(entry.id, Fraction()) + taken, left - taken
        if left:
            there = plain(to_fraction(amount) - left)
            fault = f"load {load.id} holds only {there} piece(s) of {shown(name)}"
            raise ConflictError("too_much_scrap", fault, load=load.id)
    return {lot: pieces for lot, pieces in scrap.items() if pieces}
