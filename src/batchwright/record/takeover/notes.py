"""The times, facts and pins of a board, as the page of release 0.3.0 saves them."""

from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model.errors import InputError
from batchwright.model.exact import to_fraction
from batchwright.model.facts import ACTUAL
from batchwright.model.instance import Instance, clock_of
from batchwright.model.result import Result

Json = dict[str, Any]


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
