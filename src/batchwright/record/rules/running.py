"""Beginning and ending a load, whoever says so. It may break the shop's rules, but not logic."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError
from batchwright.record.rules.members import fill_of, in_words, known_machine, seconds_for, steps_of
from batchwright.record.rules.pausing import started_at, with_times
from batchwright.record.state.entities import Counter
from batchwright.record.state.loads import Batch, Entry, Load, Pin, Witness, contents_of
from batchwright.record.state.orders import Lot, Visit, Way
from batchwright.record.state.state import State
from batchwright.record.times import SECOND

LOADS = "loads"  # the counter of their ids


def new_load(state: State, batch: Batch) -> Load:
    """Planned, and not yet in the state."""
    number = (state.get(Counter, LOADS) or Counter(id=LOADS, last=0)).last + 1
    state.put(Counter(id=LOADS, last=number))
    fields = {name: getattr(batch, name) for name in Batch.model_fields}
    return Load(id=f"L{number}", state="planned", **fields)


def load_for(state: State, machine: str, entries: tuple[Entry, ...], start: datetime) -> Load:
    """The planned one with these contents on that machine, or else a new one."""
    end = start + seconds_for(state, known_machine(state, machine), entries) * SECOND
    batch = Batch(machine=machine, start=start, end=end, jobs=entries)
    planned = (load for load in state.loads_of(entries[0].order) if load.state == "planned")
    return next((own for own in planned if own.identity == batch.identity), None) or new_load(
        state, batch
    )


def check_start(state: State, load: Load, start: datetime, end: datetime | None) -> None:
    """With no `end`, it would hold its machine from then on."""
    known_machine(state, load.machine)
    for entry in load.jobs:
        _check_ready(state, entry, start)
    check_free(state, load, start, end)


def check_free(state: State, load: Load, start: datetime, end: datetime | None) -> None:
    for other in state.in_the_way_on(load.machine, start):
        if other.id == load.id or (end is not None and other.start >= end):
            continue
        busy = f"machine {shown(load.machine)} has load {other.id} from {state.spoken(other.start)}"
        if other.state == "running":
            raise ConflictError(
                "unfinished_load", f"{busy}, which nobody has finished", load=other.id
            )
        raise ConflictError(
            "machine_busy", f"{busy} until {state.spoken(other.end)}", load=other.id
        )


def _check_ready(state: State, entry: Entry, start: datetime) -> None:
    way, words = state.way(entry.id), in_words(entry)
    if way is None or way.waiting(entry.step) < entry.quantity:
        visits = (visit for visit in (way.lot.visits if way else ()) if visit.step == entry.step)
        load = next((visit.load for visit in visits if visit.load), None)
        where = f", in load {load}" if load else ""
        fault = f"{words} has begun or is done already{where}"
        raise ConflictError("step_done", fault, order=entry.order, load=load)
    if (first := way.steps_left[0].name) != entry.step:
        load = _load_with(state, way, first)
        fault = f"{words} must wait for its step {shown(first)}"
        if load is None:
            raise ConflictError("step_not_done", f"{fault}, which is in no load", order=entry.order)
        fault = f"{fault} in load {load}, which nobody has finished"
        raise ConflictError("unfinished_load", fault, order=entry.order, load=load)
    if (came := way.arrival) and came.end and came.is_timed and came.end > start:
        fault = f"{words} cannot begin before {state.spoken(came.end)}, when the step before ended"
        raise ConflictError("too_early", fault, order=entry.order, load=came.load)


def _load_with(state: State, way: Way, step: str) -> str | None:
    loads = (load for load in state.loads_of(way.lot.order) if load.state in ("planned", "running"))
    return next((load.id for load in loads if (way.lot.id, step) in contents_of(load.jobs)), None)


def soonest_start(state: State, load: Load, since: datetime, before: datetime) -> datetime:
    """For a load whose start nobody reported: not `since`, if the facts rule that out."""
    ended = [own.end for own in state.in_the_way_on(load.machine, since) if own.state != "running"]
    arrivals = (way.arrival for _, way, _ in steps_of(state, load.jobs))
    ended += [came.end for came in arrivals if came and came.end and came.is_timed]
    return max([since, *(end for end in ended if end <= before)])


def begin(
    state: State, load: Load, start: datetime, witness: Witness, end: datetime | None = None
) -> Load:
    """With an `end`, the caller finishes it at once."""
    check_start(state, load, start, end)
    steps = steps_of(state, load.jobs)
    for entry, way, _ in steps:
        visit = Visit(
            step=entry.step, units=entry.quantity, load=load.id, by_list=witness == "list"
        )
        state.put(way.lot.replace(visits=(*way.lot.visits, visit)))
    begun = started_at(state, load, start).replace(
        state="running",
        jobs=tuple(entry.replace(pieces=way.pieces * entry.quantity) for entry, way, _ in steps),
        witness=witness,
        planned_seconds=load.running_time // SECOND,
        family=steps[0][2].family,
        fill=float(fill_of(state, load.machine, load.jobs)),
    )
    state.put(begun)
    for pin in state.every(Pin):
        if contents_of(pin.jobs) <= contents_of(load.jobs):
            state.remove(Pin, pin.id)
    return begun


def finish(
    state: State, load: Load, end: datetime, witness: Witness, scrap: Mapping[str, Fraction]
) -> None:
    """The `scrap` is by lot."""
    _check_end(state, load, end)
    for lot in _lots_in(state, load.jobs):
        ended = {"end": end, "by_list": witness == "list"}
        visits = (own.replace(**ended) if own.load == load.id else own for own in lot.visits)
        lot, way = lot.replace(visits=tuple(visits), is_sent_back=False), state.way(lot.id)
        is_last = way is None or len(way.steps_left) <= 1
        # Pieces that are scrapped at the last step leave nothing to shrink.
        state.put(lot if is_last else lot.replace(pieces=lot.pieces - scrap.get(lot.id, 0)))
    state.put(with_times(state, load, load.start, end).replace(state="done", scrap=dict(scrap)))


def abort(state: State, load: Load, end: datetime) -> None:
    _check_end(state, load, end)
    for lot in _lots_in(state, load.jobs):
        visits = tuple(visit for visit in lot.visits if visit.load != load.id)
        state.put(lot.replace(visits=visits, is_sent_back=True))
    state.put(with_times(state, load, load.start, end).replace(state="aborted"))


def _check_end(state: State, load: Load, end: datetime) -> None:
    if end < load.start:
        fault = f"load {load.id} cannot end at {state.spoken(end)}, before its start"
        raise ConflictError(
            "end_before_start", f"{fault} at {state.spoken(load.start)}", load=load.id
        )


def _lots_in(state: State, entries: Iterable[Entry]) -> list[Lot]:
    return list(filter(None, (state.get(Lot, entry.id) for entry in entries)))
