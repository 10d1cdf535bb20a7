"""Moves by hand: what one would cost, and making it. It becomes a pin."""

from typing import Any

from batchwright.board.overruling import BrokenRuleError, Change, overrule
from batchwright.checking.route_rules import batches_of_pins
from batchwright.model.errors import InfeasibleError, shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.instance import Instance
from batchwright.model.view import PlanView
from batchwright.record.errors import ConflictError, RefusalError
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
from batchwright.report.inputs import pin_words

Json = dict[str, Any]


def try_move(record: Record, move: Move) -> Trial:
    with record.reading() as state:
        try:
            before, after = _moved(state, move)
        except InfeasibleError as error:
            return Trial(possible=False, rule=_rule_of(error), message=str(error))
        result, last = after.result, len(after.result.instance.pins) - 1
        batch = batches_of_pins(PlanView(result.instance, result.schedule), [last])[last]
        return Trial(
            possible=True,
            cost=plain(to_fraction(result.objective) - to_fraction(before.result.objective)),
            start=state.local(after.work.maker.moment(result.schedule.batches[batch].start)),
            message=pin_words(result.instance, result.instance.pins[last]),
        )


def make_move(record: Record, by: str, move: MoveToMake) -> Json:
    """Gives its event."""

    def prepare(state: State) -> Json | tuple[Fitted, dict[str, Pin | None]]:
        if made := event_named(state, move.id):
            if made.get("origin") != _origin(move):
                raise ConflictError("id_in_use", f"another event has the id {shown(move.id)}")
            return made
        try:
            before, after = _moved(state, move)
        except InfeasibleError as error:
            raise ConflictError("broken_rule", str(error), rule=_rule_of(error)) from None
        return after, _changed_pins(before, after.result.instance, move.id)

    def write(writer: Writer, prepared: Json | tuple[Fitted, dict[str, Pin | None]]) -> Json:
        if isinstance(prepared, dict):
            return prepared
        return adopt(writer, prepared[0], _origin(move), prepared[1], move.id)

    return record.prepared(by, prepare, write)


def _origin(move: Move) -> str:
    return f"move from {move.load}"


def _rule_of(error: InfeasibleError) -> str:
    return error.rule if isinstance(error, BrokenRuleError) else "no_times"


def _moved(state: State, move: Move) -> tuple[Fitted, Fitted]:
    """The plan as it stands, and after the move."""
    if move.into and (move.machine or move.start or not move.job):
        raise RefusalError("bad_input", "a job goes into a load, or else to a machine and a start")
    before = standing_plan(state, instant_or_clock(move.now, state.zone))
    maker, job = before.work.maker, None
    start = (
        None if move.start is None else maker.time(minute_after(instant(move.start, state.zone)))
    )
    batch = _batch_of(state, before, move.load)
    into = None if move.into is None else _batch_of(state, before, move.into)
    if start is not None and start < 0:
        raise BrokenRuleError(
            "past", f"nothing can start before now, which is {state.local(maker.now)}"
        )
    if move.job:
        own = (
            entry
            for entry in open_load(state, move.load).jobs
            if move.job.id in (entry.id, entry.order)
        )
        if (entry := next(own, None)) is None:
            raise ConflictError(
                "not_in_load", f"load {move.load} does not hold {shown(move.job.id)}"
            )
        job = entry.id, entry.step
    machine = move.machine and known_machine(state, move.machine)
    change = Change(batch, machine, start, job, into)
    return before, before._replace(
        result=overrule(before.result, before.result.instance.pins, change)
    )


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
