"""Plans into the store and out again, and the planner's notes on the one in use."""

import json
from dataclasses import asdict, replace
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from batchwright.checking.checker import audit
from batchwright.files.columns.signs.common import is_money
from batchwright.files.tables.headers import folded
from batchwright.model.errors import InputError
from batchwright.model.exact import plain, saved, to_fraction
from batchwright.model.facts import ACTUAL
from batchwright.model.instance import Instance, clock_of
from batchwright.model.notices import Notice
from batchwright.model.provenance import Provenance, Source
from batchwright.model.replanning import Move, Place
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.wording import cell_text, figure
from batchwright.web import store
from batchwright.web.store import Json


class Stored(NamedTuple):
    result: Result
    source: Json  # the board that it was made from
    command: str


def keep(stored: Stored, view: Json) -> str:
    result, jobs = stored.result, stored.result.instance.jobs
    record = {
        "instance": result.instance.to_dict(),
        "columns": {
            name: list(map(cell_text, cells)) for name, cells in jobs.other_columns.items()
        },
        "provenance": jobs.provenance and asdict(jobs.provenance),
        "plan": result.to_dict(),
        "source": stored.source,
        "command": stored.command,
    }
    label = f"cost {figure(result.objective)}" + ", changed by hand" * (result.method == "by hand")
    return store.add_plan(
        label, record, view | {"source": stored.source, "command": stored.command}
    )


@lru_cache(maxsize=8)
def stored(key: str) -> Stored:
    record = json.loads(store.fetch("plans", "plan", key)[0])
    instance, plan, read = (
        Instance.from_dict(record["instance"]),
        record["plan"],
        record["provenance"],
    )
    notices = plan.get("notices", [])
    if read:
        notices = [*read.pop("notes", ()), *notices]  # where release 0.3.0 kept them
        read.setdefault("sheet_columns", [n for n in record["columns"] if not is_money(folded(n))])
        read["fields"] = {name: Source(*source) for name, source in read["fields"].items()}
        read["left_out"] = {int(number): why for number, why in read["left_out"].items()}
    instance.jobs = replace(
        instance.jobs, other_columns=record["columns"], provenance=read and Provenance(**read)
    )
    schedule = Schedule.from_dict(plan)
    faults, figures = audit(instance, schedule)
    if faults or figures is None:
        raise InputError(f"the stored plan is damaged: {faults[0]}")
    result = Result(
        **{
            name: plan[name]
            for name in ("objective", "makespan", "penalty", "lower_bound", "method", "runtime")
        },
        schedule=schedule,
        instance=instance,
        costs={name: plain(part) for name, part in figures.costs._asdict().items()},
        notices=tuple(map(Notice, notices)),
        moves=plan.get("moves", 0),
        moved=tuple(
            Move(
                move["id"], *(tuple(Place(**p) for p in move[side]) for side in ("before", "after"))
            )
            for move in plan.get("moved", ())
        ),
    )
    return Stored(result, record["source"], record["command"])


def in_use(board: Json) -> Stored:
    if not board.get("plan"):
        raise InputError("there is no plan yet")
    return stored(str(board["plan"]))


def time_in(instance: Instance, text: Any, what: str) -> Fraction:
    """The page gives a date, or without a calendar a number."""
    try:
        if not (isinstance(text, str) and text[4:5] == "-"):
            return to_fraction(text)
        if (clock := clock_of(instance)) is None:
            raise ValueError("is a date, but the list has none")
        return clock.time(datetime.fromisoformat(text))
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def with_facts(result: Result, board: Json) -> Json:
    """The plan, with what the planner has recorded by batch."""
    plan = result.to_dict()
    for number, facts in board.get("facts", {}).items():
        if not 0 <= int(number) < len(plan["batches"]):
            raise InputError("the plan has no such batch")
        times = {key: time_in(result.instance, facts[key], key) for key in ACTUAL if facts.get(key)}
        plan["batches"][int(number)] |= times | (
            {"state": facts["state"]} if facts.get("state") else {}
        )
    return plan


def pins_in(instance: Instance, board: Json) -> list[Json]:
    """The board's, without the jobs and steps that the list no longer has. Some may be empty."""
    steps, machines = instance.jobs.steps, {machine.name for machine in instance.machines}
    known, pins = set(zip(steps.table.ids, steps.names, strict=True)), []
    for pin in board.get("shop", {}).get("pins", ()):
        members = [{"id": m} if isinstance(m, str) else m for m in pin.get("jobs", ())]
        own = pin | {"jobs": [m for m in members if (str(m.get("id")), m.get("step", "")) in known]}
        own |= {"start": time_in(instance, pin["start"], "a pin's start")} if "start" in pin else {}
        pins.append(own if pin.get("machine") in (None, *machines) else own | {"jobs": []})
    return pins


def pins_for_board(instance: Instance) -> list[Json]:
    """Dates hold for tomorrow's list too, whose time 0 is another."""
    clock = clock_of(instance)
    dated = (
        p | {"start": clock.date(p["start"]).isoformat()} if clock and "start" in p else p
        for p in instance.pins
    )
    return list(saved(list(dated)))
