"""Moves by hand: what one would cost, and making it. It becomes a pin."""

from typing import Any, NamedTuple

from batchwright.adjusting.moving import BrokenRuleError, Change, moved_by_hand
from batchwright.model.errors import shown
from batchwright.model.instance import Instance
from batchwright.model.wording import in_plain_words
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.planning.move_words import advice_after, trial_of
from batchwright.record.planning.plans import Fitted, adopt
from batchwright.record.planning.standing import standing_plan
from batchwright.record.requests import Move, MoveToMake, Trial
from batchwright.record.rules.floor import open_load
from batchwright.record.rules.members import known_machine
from batchwright.record.state.loads import Entry, Pin, contents_of
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer
from batchwright.record.times import instant, instant_or_clock, minute_after
from batchwright.record.views import event_named

Json = dict[str, Any]
_BROKEN_RULE = "broken_rule"


class _Moved(NamedTuple):
    before: Fitted
    after: Fitted
    trial: Trial


def try_move(record: Record, move: Move) -> Trial:
    with record.reading() as state:
        try:
            return _moved(state, move).trial
        except ConflictError as error:
            if error.code != _BROKEN_RULE:
                raise
            return Trial(possible=False, message=str(error), **error.parts)


def make_move(record: Record, by: str, move: MoveToMake) -> Json:
    """Gives its event."""

    def prepare(state: State) -> Json | _Moved:
        made = event_named(state, move.id)
        if made and made.get("origin") != _origin(move):
            raise ConflictError("id_in_use", f"another event has the id {shown(move.id)}")
        return made or _moved(state, move)

    def write(writer: Writer, prepared: Json | _Moved) -> Json:
        if isinstance(prepared, dict):
            return prepared
        before, after, trial = prepared
        pins = _changed_pins(before, after.result.instance, move.id)
        return adopt(writer, after, _origin(move), pins, move.id, trial.message)

    return record.prepared(by, prepare, write)


def _origin(move: Move) -> str:
    return f"move from {move.load}"


def _moved(state: State, move: Move) -> _Moved:
    if move.into and (move.machine or move.start or not move.job):
        raise RefusalError("bad_input", "a job goes into a load, or else to a machine and a start")
    before, change = standing_plan(state, instant_or_clock(move.now, state.zone)), None
    try:
        change = _change(state, before, move)
        after = before._replace(result=moved_by_hand(before.result, change))
    except BrokenRuleError as error:
        advice = advice_after(state, before, change, error)
        fault = in_plain_words(str(error))
        raise ConflictError(_BROKEN_RULE, fault, rule=error.rule, advice=advice) from None
    return _Moved(before, after, trial_of(state, move, change, before, after))


def _change(state: State, before: Fitted, move: Move) -> Change:
    maker, job = before.work.maker, None
    start = maker.time(minute_after(instant(move.start, state.zone))) if move.start else None
    batch = _batch_of(state, before, move.load)
    into = None if move.into is None else _batch_of(state, before, move.into)
    if start is not None and start < 0:
        fault = f"nothing can start before now, which is {state.spoken(maker.now)}"
        raise BrokenRuleError("past", fault)
    if move.job:
        entries = open_load(state, move.load).jobs
        own = [e for e in entries if move.job.id == e.id] or [
            e for e in entries if move.job.id == e.order
        ]
        there = {entry.id for entry in before.result.schedule.batches[batch].jobs}
        if not own or own[0].id not in there:
            fault = f"load {move.load} does not hold {shown(move.job.id)}"
            raise ConflictError("not_in_load", fault)
        job = own[0].id, own[0].step
    return Change(batch, move.machine and known_machine(state, move.machine), start, job, into)


def _batch_of(state: State, standing: Fitted, name: str) -> int:
    """Of several with the same contents, the one that is nearest in time."""
    load, (work, result) = open_load(state, name), standing
    if load.state != "planned":
        raise BrokenRuleError("begun", f"load {name} has begun")
    wanted, start = contents_of(load.jobs), work.maker.time(load.start)
    found = [
        (-len(own), abs(batch.start - start), number)
        for number, batch in enumerate(result.schedule.batches)
        if number >= len(work.kept_ids) and batch.machine == load.machine
        if (own := {(entry.id, entry.step or "") for entry in batch.jobs} & wanted.keys())
    ]
    if not found:
        raise ConflictError(
            "plan_outdated", f"load {name} cannot stay as it is; re-plan first", load=name
        )
    return min(found)[-1]


def _changed_pins(before: Fitted, after: Instance, key: str) -> dict[str, Pin | None]:
    """The move may take its job out of other pins. Its own is the last."""

    def pin_of(name: str, pin: Json) -> Pin:
        members = (Entry(order=before.work.orders[own["id"]], **own) for own in pin["jobs"])
        start = before.work.maker.moment(pin["start"]) if "start" in pin else None
        return Pin(
            id=name,
            jobs=tuple(members),
            machine=pin.get("machine"),
            start=start,
            closed="closed" in pin,
        )

    changes: dict[str, Pin | None] = {key: pin_of(key, after.pins[-1])}
    for own, old in zip(before.work.pins, before.result.instance.pins, strict=True):
        if old not in after.pins[:-1]:
            rest = (
                pin
                for pin in after.pins[:-1]
                if all(member in old["jobs"] for member in pin["jobs"])
            )
            changes[own.id] = next((pin_of(own.id, pin) for pin in rest), None)
    return changes
