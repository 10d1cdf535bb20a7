"""Plans into the store and out again, and the planner's notes on the one in use."""

import json
from functools import lru_cache
from typing import NamedTuple

from batchwright.model.errors import InputError
from batchwright.model.exact import saved
from batchwright.model.instance import Instance, clock_of
from batchwright.model.result import Result
from batchwright.model.wording import figure
from batchwright.record.planning.snapshots import result_in, snapshot_of
from batchwright.web import store
from batchwright.web.store import Json


class Stored(NamedTuple):
    result: Result
    source: Json  # the board that it was made from
    command: str


def keep(stored: Stored, view: Json) -> str:
    result, origin = stored.result, {"source": stored.source, "command": stored.command}
    label = f"cost {figure(result.objective)}" + ", changed by hand" * (result.method == "by hand")
    return store.add_plan(label, snapshot_of(result) | origin, view | origin)


@lru_cache(maxsize=8)
def stored(key: str) -> Stored:
    record = json.loads(store.fetch("plans", "plan", key)[0])
    return Stored(result_in(record), record["source"], record["command"])


def in_use(board: Json) -> Stored:
    if not board.get("plan"):
        raise InputError("there is no plan yet")
    return stored(str(board["plan"]))


def pins_for_board(instance: Instance) -> list[Json]:
    """Dates hold for tomorrow's list too, whose time 0 is another."""
    clock = clock_of(instance)
    dated = (
        p | {"start": clock.date(p["start"]).isoformat()} if clock and "start" in p else p
        for p in instance.pins
    )
    return list(saved(list(dated)))
