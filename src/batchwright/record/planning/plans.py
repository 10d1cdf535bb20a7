"""Plans: from a result to the record's terms, adopting one, and those that were adopted before."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from batchwright.adjusting.fitting import fitted
from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import without_options
from batchwright.model.exact import plain, to_fraction
from batchwright.model.replanning import count_moves, moved_jobs
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView
from batchwright.record.events import Adopted
from batchwright.record.planning.open_work import OpenWork, open_work
from batchwright.record.planning.snapshots import result_in, snapshot_of, with_ids
from batchwright.record.state.loads import Batch, Duty, Entry, Pin, Plan, Stretch
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer, event_in, new_id
from batchwright.record.times import instant_or_clock
from batchwright.record.views import adoption

Json = dict[str, Any]


class Fitted(NamedTuple):
    """A checked plan for some open work."""

    work: OpenWork
    result: Result


@without_options()
def fit(state: State, now: datetime, plan: Plan | None = None, bound: float = 0) -> Fitted:
    """By default the plan in use. The `bound` is on the cost that is not sunk."""
    work, known = open_work(state, now, plan), plan or state.plan
    result = fitted(work.instance, work.earlier, known.objective if known else 0)
    if bound:
        whole = min(
            to_fraction(bound) + to_fraction(result.sunk_cost), to_fraction(result.objective)
        )
        result = replace(result, lower_bound=max(result.lower_bound, plain(whole)))
    return Fitted(work, result)


def plan_of(work: OpenWork, result: Result, origin: str) -> Plan:
    columns, sunk = columns_of(result.schedule), to_fraction(result.sunk_cost)
    view = PlanView(result.instance, result.schedule)
    seconds_a_tick = Fraction(SECONDS_IN[result.instance.time_unit], view.ticks)
    duties = defaultdict[int, tuple[Duty, ...]](tuple)
    for person, skill, amount, number, *times in result.roster:
        start, end = map(work.maker.moment, times)
        own = Duty(person=work.person_of[person], skill=skill, amount=amount, start=start, end=end)
        duties[number] += (own,)

    def pauses(number: int) -> Iterator[Stretch]:
        for (_, since), (until, _) in pairwise(view.spans(number)):
            yield (
                work.maker.moment(Fraction(since, view.ticks)),
                work.maker.moment(Fraction(until, view.ticks)),
            )

    batches = (
        Batch(
            machine=batch.machine,
            start=work.maker.moment(columns.start[number]),
            end=work.maker.moment(columns.end[number]),
            changeover_seconds=round(int(view.changeover[0][number]) * seconds_a_tick),
            pauses=tuple(pauses(number)),
            duties=duties[number],
            jobs=tuple(
                Entry(
                    id=own.id, order=work.orders[own.id], step=own.step or "", quantity=own.quantity
                )
                for own in batch.jobs
            ),
        )
        for number, batch in enumerate(result.schedule.batches)
        if not view.kept[number]
    )
    return Plan(
        origin=origin,
        now=work.now,
        batches=tuple(batches),
        rejected=dict(result.schedule.rejected),
        duties={
            key: duties[n]
            for n, key in enumerate(work.kept_ids)
            if n in view.needs and not view.over[n]
        },
        waived=tuple(rule.to_dict() for rule in columns.waived),
        objective=plain(to_fraction(result.objective) - sunk),
        lower_bound=plain(max(Fraction(), to_fraction(result.lower_bound) - sunk)),
    )


def adopt(
    writer: Writer,
    own: Fitted,
    origin: str,
    pins: Mapping[str, Pin | None] = {},
    event: str = "",
    note: str | None = None,
) -> Json:
    """Gives the event. The plan is also kept as it is now, under the ids of its loads."""
    plan = plan_of(own.work, own.result, origin)
    answer = writer.add(Adopted(id=event or new_id("plan"), plan=plan, pins=dict(pins), note=note))
    schedule = under_ids(writer.state, own, plan)
    change = own.result.instance, own.work.earlier._replace(rest=own.work.in_use), schedule
    result = replace(own.result, moved=moved_jobs(*change), moves=count_moves(*change))
    keep_snapshot(writer, answer["number"], replace(result, schedule=schedule))
    return answer


def under_ids(state: State, own: Fitted, plan: Plan) -> Schedule:
    """The batches of its `plan` must be the state's planned loads."""
    ids = defaultdict(list)
    for load in state.loads_in("planned"):
        ids[load.identity, load.start].append(load.id)
    names = (ids[batch.identity, batch.start].pop() for batch in plan.batches)
    return with_ids(own.result.schedule, [*own.work.kept_ids, *names])


def keep_snapshot(writer: Writer, number: int, result: Result) -> None:
    data = zlib.compress(json.dumps(snapshot_of(result)).encode())
    writer.database.execute("INSERT INTO snapshots VALUES (?, ?)", [number, data])


def use_again(record: Record, by: str, key: str, now: datetime | None) -> Json:
    """An earlier plan, fitted around all that has happened since."""

    def prepare(state: State) -> tuple[Fitted, int]:
        number = adoption(state, key)["number"]
        query = "SELECT body FROM events WHERE number = ?"
        event = event_in(state.database.execute(query, [number]).fetchone()[0])
        assert isinstance(event, Adopted)
        return fit(state, instant_or_clock(now, state.zone), event.plan), number

    def write_once(writer: Writer, prepared: tuple[Fitted, int]) -> Json:
        origin, in_use = f"plan {prepared[1]}", writer.state.plan
        if in_use and (in_use.origin, in_use.now) == (origin, prepared[0].work.now):
            return adoption(writer.state, "current")
        return adopt(writer, prepared[0], origin)

    return record.prepared(by, prepare, write_once)


def catch_up(record: Record, by: str, now: datetime | None) -> Json:
    """The plan in use, with the times that it can have by now."""
    return record.prepared(
        by,
        lambda state: fit(state, instant_or_clock(now, state.zone)),
        lambda writer, standing: adopt(writer, standing, "new times"),
    )


def as_adopted(record: Record, key: str) -> Result:
    with record.reading() as state:
        query, number = "SELECT data FROM snapshots WHERE event = ?", adoption(state, key)["number"]
        (data,) = state.database.execute(query, [number]).fetchone()
    return result_in(json.loads(zlib.decompress(data)))
