"""Quotes as stored tasks. `planning/quoting.py` does the work."""

from datetime import datetime

from batchwright.record.requests import QuoteView
from batchwright.record.state.entities import Undoing
from batchwright.record.state.loads import Plan
from batchwright.record.state.state import State
from batchwright.record.storage.tasks import Task


class Quote(Task):
    noun = "quote"
    rows: tuple[dict[str, str], ...]
    order: str
    end: datetime
    cost: float
    plan: Plan  # with the order
    basis: int  # the number of the last event that it knew
    event: str | None = None  # that accepted it

    def view(self, state: State) -> QuoteView:
        is_accepted = self.event is not None and not state.get(Undoing, self.event)
        end = state.local(self.end)
        return QuoteView(
            id=self.id, order=self.order, end=end, cost=self.cost, accepted=is_accepted
        )
