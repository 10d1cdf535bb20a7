"""What a move by hand comes to, and what would work where it is refused."""

from datetime import datetime

from batchwright.adjusting.moving import BrokenRuleError, Change, with_room
from batchwright.checking.route_rules import batches_of_pins
from batchwright.model.exact import plain, to_fraction
from batchwright.model.schedule import columns_of
from batchwright.model.view import PlanView
from batchwright.model.wording import counted, figure, listed
from batchwright.record.planning.plans import Fitted
from batchwright.record.requests import Move, Trial
from batchwright.record.state.loads import Load
from batchwright.record.state.state import State

_MOST_LOADS_NAMED = 3
_ADVICE = {
    "past": "Choose a time after that.",
    "begun": "Only loads that are still planned can change.",
    "same_load": "Choose another load, or a free place.",
    "pin": "Take the pin off the load that is in the way, or choose a place after it.",
    "late": "Choose an earlier place, or let orders be late at a price.",
    "past_the_horizon": "Choose an earlier place, or a later horizon for the shop.",
}
_OTHERWISE = "Choose a later place, where less is in the way."


def trial_of(state: State, move: Move, change: Change, before: Fitted, after: Fitted) -> Trial:
    result, maker, last = after.result, after.work.maker, len(after.result.instance.pins) - 1
    number = batches_of_pins(PlanView(result.instance, result.schedule), [last])[last]
    columns = columns_of(result.schedule)
    machine, start = columns.machine[number], maker.moment(columns.start[number])
    cost = plain(to_fraction(result.objective) - to_fraction(before.result.objective))
    subject = change.job[0] if change.job else f"Load {move.load}"
    place = f"into load {move.into} on {machine}," if move.into else f"to {machine}"
    words = [f"{subject} goes {place} at {state.spoken(start)}"]
    wanted = state.need(Load, move.into).start if move.into else None
    wanted = wanted if change.start is None else maker.moment(change.start)
    words[0] += ", since no earlier start was found." if wanted and start > wanted else "."
    words.append(
        f"That {'costs' if cost > 0 else 'saves'} {figure(abs(cost))}{' more' * (cost > 0)}."
        if cost
        else "That costs nothing."
    )
    if others := _others_changed(state, move, after):
        words.append(f"It changes {counted(others, 'other load')}.")
    return Trial(
        possible=True,
        cost=cost,
        machine=machine,
        start=state.local(start),
        end=state.local(maker.moment(columns.end[number])),
        message=" ".join(words),
    )


def _places(own: Fitted) -> list[tuple[str, datetime]]:
    columns = columns_of(own.result.schedule)
    return [
        (name, own.work.maker.moment(columns.start[n])) for n, name in enumerate(columns.machine)
    ]


def _others_changed(state: State, move: Move, after: Fitted) -> int:
    batches = after.result.schedule.batches
    contents = {
        place: {entry.id for entry in batch.jobs}
        for place, batch in zip(_places(after), batches, strict=True)
    }
    return sum(
        contents.get((load.machine, load.start)) != {entry.id for entry in load.jobs}
        for load in state.loads_in("planned")
        if load.id not in (move.load, move.into)
    )


def advice_after(
    state: State, standing: Fitted, change: Change | None, error: BrokenRuleError
) -> str:
    if change is None or not error.is_by_contents:
        return _ADVICE.get(error.rule, _OTHERWISE)
    batches, machines = with_room(standing.result, change)
    places = _places(standing)
    aim = places[change.batch if change.into is None else change.into][1]
    aim = aim if change.start is None else standing.work.maker.moment(change.start)
    ids = {(load.machine, load.start): f"{load.id} " for load in state.loads_in("planned")}
    nearest = sorted((places[number] for number in batches), key=lambda own: abs(own[1] - aim))
    loads = [
        f"{ids.get(own, 'the load ')}on {own[0]} at {state.spoken(own[1])}"
        for own in nearest[:_MOST_LOADS_NAMED]
    ]
    words = [f"There is room for it in {listed(loads)}."] if loads else []
    if machines and change.job:
        words.append(f"It can have a load of its own on {listed(machines, 'or')}.")
    elif machines:
        words.append(f"This load can run on {listed(machines, 'or')}.")
    return " ".join(words) or "It can only move with its whole load."
