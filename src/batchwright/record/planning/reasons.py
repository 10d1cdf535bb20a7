"""Why an order is late or turned away, and what it would cost to put it on time."""

from datetime import datetime
from itertools import pairwise

from batchwright.adjusting.hurrying import price_of_hurrying
from batchwright.explaining.lateness import explain_lateness
from batchwright.explaining.rejections import explain_rejections
from batchwright.model.wording import figure, spelt_span
from batchwright.record.attention import GRACE
from batchwright.record.planning.plans import as_adopted
from batchwright.record.planning.standing import standing_plan
from batchwright.record.state.loads import Load
from batchwright.record.state.orders import Order
from batchwright.record.storage.record import Record
from batchwright.record.times import SECOND
from batchwright.record.views import Reason


def reasons(record: Record, key: str) -> list[Reason]:
    """In that plan, as it was adopted."""
    result = as_adopted(record, key)
    late, rejected = explain_lateness(result).items(), explain_rejections(result)
    return [
        *(Reason(id=name, kind="late", text=text) for name, text in late),
        *(Reason(id=own.id, kind="rejected", text=own.reason) for own in rejected),
    ]


def reasons_of_order(record: Record, key: str, now: datetime, hurries: bool) -> list[str]:
    """In the plan in use, with the times that it can have by now."""
    with record.reading() as state:
        lots, (work, result) = state.need(Order, key).lots, standing_plan(state, now)
        loads = state.loads_of(key)
    stated = max((load.end for load in loads), default=None)
    own = (batch for batch in result.schedule.batches if any(e.id in lots for e in batch.jobs))
    end = max((work.maker.moment(batch.end) for batch in own), default=None)
    late, words = explain_lateness(result, among=lots), []
    if end and end != stated:
        words.append(f"As things stand, it would end {state.spoken(end)}.")
    for lot, text in late.items():
        words.append(f"{lot}: " * (len(lots) > 1) + " ".join([*_delays_so_far(lot, loads), text]))
    for lot, _, penalty, reason in explain_rejections(result, among=lots):
        subject = lot if len(lots) > 1 else "it"
        words.append(f"Turning {subject} away costs {figure(penalty)}. {reason}")
    return words + [price_of_hurrying(result, lot) for lot in list(late)[:1] if hurries]


def _delays_so_far(lot: str, loads: list[Load]) -> list[str]:
    """Open work has no past, so these come from the loads that were reported."""
    past = [(own, e.step) for own in loads for e in own.jobs if e.id == lot and own.has_begun]
    words = [f"Its load {own.id} was aborted." for own, _ in past if own.state == "aborted"]
    waits = [(own.start - before.end, step) for (before, _), (own, step) in pairwise(past) if step]
    if waits and (longest := max(waits))[0] > GRACE:
        words.append(f"It has waited {spelt_span(longest[0] // SECOND)} before {longest[1]}.")
    return words
