"""The plan in use as it stands now. A drag asks for it again and again, so the last one is kept."""

from datetime import datetime
from importlib import import_module

from batchwright.adjusting.standing import load_kernels
from batchwright.model.instance import is_works
from batchwright.record.planning.open_work import open_work
from batchwright.record.planning.plans import Fitted, fit
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record
from batchwright.record.times import clock_time

_last: dict[object, Fitted] = {}


def standing_plan(state: State, now: datetime) -> Fitted:
    key = state.event_id(state.number) if state.number else "", state.number, state.time_zero(now)
    if key not in _last:
        _last.clear()
        _last[key] = fit(state, now)
    return _last[key]


def expect_moves(record: Record) -> None:
    with record.reading() as state:
        standing_plan(state, clock_time(state.zone))


def get_ready(record: Record) -> None:
    for module in ("moving", "quoting", "reasons"):
        import_module(f"{__package__}.{module}")
    with record.reading() as state:
        for_works = is_works(open_work(state, clock_time(state.zone)).instance)
    load_kernels(for_works)
