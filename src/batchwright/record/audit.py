"""For an audit: the loads that an order was in, with what, when, and on whose word."""

from typing import Literal, NamedTuple

from batchwright.record.history import Entry, entries_about
from batchwright.record.state.loads import Load
from batchwright.record.state.orders import Order
from batchwright.record.state.state import State
from batchwright.record.storage.mentions import of_load, of_order

Subject = Literal["order", "load"]
_WITNESSING = ("started", "finished", "aborted", "as_planned", "imported", "taken_over")
_HEARSAY = {"as_planned": "as planned", "imported": "from a list", "taken_over": "taken over"}


class Run(NamedTuple):
    """A load that has begun, and who says so."""

    load: Load
    started_by: str
    ended_by: str
    corrected_by: list[str]
    people: list[str]  # on its roster


class Audit(NamedTuple):
    runs: list[Run]
    entries: list[Entry]  # the oldest first
    cells: dict[str, str]  # of an order


def audit_of(state: State, subject: Subject, key: str) -> Audit:
    if subject == "load":
        loads, cells, about = [state.need(Load, key)], {}, of_load(key)
    else:
        loads, cells, about = state.loads_of(key), state.need(Order, key).cells, of_order(key)
    runs = [_run(state, load) for load in loads if load.has_begun]
    return Audit(runs, entries_about(state, about)[::-1], cells)


def _run(state: State, load: Load) -> Run:
    entries = [own for own in entries_about(state, of_load(load.id))[::-1] if not own.is_undone]
    authors = [_author(own) for own in entries if own.type in _WITNESSING] or [""]
    return Run(
        load,
        authors[0],
        "" if load.state == "running" else authors[-1],
        [*dict.fromkeys(own.event["by"] for own in entries if own.type == "corrected")],
        [*dict.fromkeys(duty.person for duty in state.duties_of(load))],
    )


def _author(entry: Entry) -> str:
    return str(entry.event["by"]) + (f" ({_HEARSAY[entry.type]})" if entry.type in _HEARSAY else "")
