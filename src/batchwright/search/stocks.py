"""How many of each tool are in use over time, for searches that book one batch after another."""

from typing import Protocol

from batchwright.forms.plant import Plant
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records


class Stock(Record):
    """A tool's changes in use are `changes[first:end]`, by time. They add up to the `level`."""

    first: int
    end: int
    level: int
    wanted: int


class Change(Record):
    time: int
    amount: int


class Stocked(Protocol):
    @property
    def plant(self) -> Plant: ...
    @property
    def stocks(self) -> Records[Stock]: ...
    @property
    def changes(self) -> Records[Change]: ...


@subkernel
def note_change(plan: Stocked, tool: int, time: int, amount: int) -> None:
    stock, changes = plan.stocks[tool], plan.changes
    at = stock.end
    while at > stock.first and changes[at - 1].time > time:
        at -= 1
    stock.level += amount
    if at == stock.first or changes[at - 1].time < time:
        for later in range(stock.end, at, -1):
            changes[later] = changes[later - 1]
        changes[at].time, changes[at].amount, stock.end = time, amount, stock.end + 1
        return
    changes[at - 1].amount += amount
    if not changes[at - 1].amount:
        for later in range(at, stock.end):
            changes[later - 1] = changes[later]
        stock.end -= 1


@subkernel
def free_from(plan: Stocked, tool: int, ready: int, needed: int, depth: int) -> tuple[int, int]:
    """When what is `wanted` is first free for so long, and from when on it always is."""
    stock, changes = plan.stocks[tool], plan.changes
    spare, level = plan.plant.tools[tool].count - stock.wanted, stock.level
    found = clear_from = blocked = NEVER
    for at in range(stock.end, max(stock.first, stock.end - depth) - 1, -1):
        since = max(ready, changes[at - 1].time) if at > stock.first else ready
        if level > spare:
            blocked = since
        elif since + needed <= blocked:
            found, clear_from = since, since if blocked == NEVER else clear_from
        if since == ready:
            break
        level -= changes[at - 1].amount
    return found, clear_from
