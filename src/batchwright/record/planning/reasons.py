"""Why an order is late or turned away, and what it would cost to put it on time."""

from datetime import datetime

from batchwright.adjusting.hurrying import price_of_hurrying
from batchwright.analysis.lateness import explain_lateness
from batchwright.analysis.rejections import explain_rejections
from batchwright.model.wording import figure
from batchwright.record.planning.plans import as_adopted
from batchwright.record.planning.standing import standing_plan
from batchwright.record.state.orders import Order
from batchwright.record.storage.record import Record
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
        stated = max((load.end for load in state.loads_of(key)), default=None)
    own = (batch for batch in result.schedule.batches if any(e.id in lots for e in batch.jobs))
    end = max((work.maker.moment(batch.end) for batch in own), default=None)
    late, words = explain_lateness(result, among=lots), []
    if end and end != stated:
        words.append(f"As things stand, it would end {state.spoken(end)}.")
    words += [f"{lot}: {text}" if len(lots) > 1 else text for lot, text in late.items()]
    for lot, _, penalty, reason in explain_rejections(result, among=lots):
        subject = lot if len(lots) > 1 else "it"
        words.append(f"Turning {subject} away costs {figure(penalty)}. {reason}")
    return words + [price_of_hurrying(result, lot) for lot in list(late)[:1] if hurries]
