"""The orders as another shop file, or another table beside the list, makes them."""

from datetime import datetime
from typing import Any

from batchwright.model.instance import Instance
from batchwright.record.events import Line
from batchwright.record.lists.lines import lines_of
from batchwright.record.lists.tables import Tables
from batchwright.record.state.shop import Sources
from batchwright.record.state.state import State


class Rereading:
    """Of the last list, with the rows of open orders from quotes that have its columns."""

    def __init__(
        self, state: State, shop_file: dict[str, Any], sources: Sources, at: datetime
    ) -> None:
        headers = set(sources.headers)
        self._promised = [
            order
            for order in state.orders_in("open", "held")
            if order.added_rows and all(row.keys() <= headers for row in order.added_rows)
        ]
        rows = [row for order in self._promised for row in order.added_rows]
        self.tables = Tables(state.database, shop_file, sources, at, rows)

    def lines(self, instance: Instance) -> tuple[Line, ...]:
        """Each has the id that its import or its quote gave it."""
        lines = [line for line in lines_of(self.tables, instance) if line.work]
        listed, known = lines[: len(lines) - len(self._promised)], self.tables.sources.order_ids
        ids = [known.get(line.id, line.id) for line in listed] + [own.id for own in self._promised]
        return tuple(line.replace(id=own) for line, own in zip(lines, ids, strict=True))
