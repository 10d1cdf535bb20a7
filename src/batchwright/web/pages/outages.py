"""The times of a breakdown or an absence, from their forms."""

from typing import Any

from batchwright.record.state.loads import Outage
from batchwright.record.state.state import State
from batchwright.record.times import HOUR
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.words import typed_time, whole_numbers

_MOST_HOURS = 10_000


def typed_period(form: Submission, state: State) -> dict[str, Any]:
    now = form.now(state)
    since = typed_time(state, form.text("from"), now) if form.text("from") else now
    until = typed_time(state, form.text("until"), since, True) if form.text("until") else None
    for hours in whole_numbers(form.text("hours"))[:1]:
        until = since + min(hours, _MOST_HOURS) * HOUR
    return {"from": since, "until": until, "note": form.text("note") or None}


def period_of_return(form: Submission, state: State, outage: Outage) -> dict[str, Any]:
    """With no time, one that has not begun is called off."""
    now, text = form.now(state), form.text("until")
    return {
        "from": outage.since,
        "until": typed_time(state, text, now) if text else max(now, outage.since),
    }
