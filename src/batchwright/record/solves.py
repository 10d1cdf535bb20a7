"""Solves as stored tasks. `planning/solving.py` does the work."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from batchwright.record.errors import BusyError
from batchwright.record.events import Amount
from batchwright.record.state.entities import Value
from batchwright.record.state.loads import IN_USE, Plan
from batchwright.record.state.shop import Shop
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record
from batchwright.record.storage.tasks import Task
from batchwright.record.times import Moment, instant_or_clock
from batchwright.record.views import Fault

MOST_SOLVES = 4  # at once
MOST_SECONDS = 3_600


class SolveRequest(Value):
    """Without a `move_cost`, a move costs `steadiness` times what a planned step does.

    A `shop` makes it a what-if. With `compares`, the plan in use is costed from the same `now`.
    """

    now: Moment | None = None
    time_limit: Annotated[float, Field(ge=0, le=MOST_SECONDS)] = 10
    move_cost: Amount | None = None
    steadiness: Annotated[float, Field(ge=0, le=100)] = 0.25
    shop: dict[str, Any] | None = None
    compares: bool = False


class Summary(Value):
    """Of a plan's open work. The `late` and the `rejected` are orders."""

    cost: float
    parts: dict[str, float]
    loads: int
    late: tuple[str, ...]
    rejected: tuple[str, ...]


class SolveView(Value):
    """While it runs, its figures are those so far. They leave out what had begun."""

    id: str = ""
    state: Literal["running", "done", "failed"] = "running"
    now: str = ""
    time_limit: float = 0
    compiled: float = 0  # the share of the solver that is ready
    elapsed: float = 0
    steps: int | None = None
    objective: float | None = None
    lower_bound: float | None = None
    moved: int | None = None
    rejected: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    error: Fault | None = None


class Solve(Task):
    noun = "solve"
    request: SolveRequest
    now: datetime
    shop_file: dict[str, Any]  # as it was when the solve was asked for
    shown: SolveView
    is_stopped: bool = False
    is_declined: bool = False
    plan: Plan | None = None
    shop: Shop | None = None  # of a what-if, as it was read
    summary: Summary | None = None
    standing: Summary | None = None  # of the plan in use, if that was asked for
    basis: int = 0  # the number of the last event that it knew

    @property
    def view(self) -> SolveView:
        return self.shown.replace(id=self.id)

    def with_figures(self, **figures: Any) -> "Solve":
        return self.replace(shown=self.shown.replace(**figures))


def _running(state: State) -> list[Solve]:
    query = "SELECT task FROM tasks WHERE kind = 'solve' AND state = 'running'"
    return [Solve.model_validate_json(text) for (text,) in state.database.execute(query)]


def new_solve(state: State, request: SolveRequest) -> Solve:
    now = instant_or_clock(request.now, state.zone)
    shown = SolveView(now=state.local(now), time_limit=request.time_limit)
    return Solve(
        request=request, now=now, shop_file=state.shop.file, shown=shown, basis=state.number
    )


def add_solve(record: Record, request: SolveRequest) -> SolveView:
    with record.writing() as writer:
        if request.shop is None:
            _ = writer.state.rules
        if len(_running(writer.state)) >= MOST_SOLVES:
            raise BusyError("too_many_solves", f"{MOST_SOLVES} solves are running; stop one first")
        return new_solve(writer.state, request).saved(writer.database).view


def stop_solve(record: Record, key: str) -> SolveView:
    """It then ends with its best plan so far."""
    with record.writing() as writer:
        return (
            Solve.named(writer.database, key).replace(is_stopped=True).saved(writer.database).view
        )


def decline_solve(record: Record, key: str) -> None:
    """It is no longer offered, and can still be adopted."""
    with record.writing() as writer:
        Solve.named(writer.database, key).replace(is_declined=True).saved(writer.database)


def last_solve(state: State, is_what_if: bool = False) -> tuple[str, str] | None:
    """Its id, and whether it is running, done or failed; unless it has been dealt with.

    A what-if is offered only on its own screen.
    """
    query = """SELECT id, state, basis, is_declined FROM tasks
        WHERE kind = 'solve' AND is_what_if = ? ORDER BY id DESC"""
    if (row := state.database.execute(query, [is_what_if]).fetchone()) is None:
        return None
    key, status, basis, is_declined = row
    is_overtaken = status != "running" and basis < state.version(Plan, IN_USE).event
    return None if is_declined or is_overtaken else (str(key), status)


def fail_solves(record: Record, fault: Fault, key: str | None = None) -> None:
    """That one or all, if they still count as running."""
    with record.writing() as writer:
        for solve in _running(writer.state):
            if key in (None, solve.id):
                solve.with_figures(state="failed", error=fault).saved(writer.database)
