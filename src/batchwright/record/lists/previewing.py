"""What an import would change, and each of its tables as it was read."""

from collections.abc import Sequence
from typing import Any

from batchwright.files.preview import table_preview
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError, shown
from batchwright.model.wording import listed
from batchwright.record.errors import code_of
from batchwright.record.events import Line
from batchwright.record.previews import Objection, Preview, Remark, TableView
from batchwright.record.state.orders import Order
from batchwright.record.state.state import State
from batchwright.record.views import Fault

_SHARE_THAT_MAY_GO = 0.25  # of the open orders, before a list looks cut short


def table_views(tables: dict[Any, Table], error: InputError | None) -> tuple[TableView, ...]:
    return tuple(TableView(kind=kind, **table_preview(own, error)) for kind, own in tables.items())


def with_error(preview: Preview, error: InputError) -> Preview:
    questions = tuple(map(Remark.of, getattr(error, "questions", ())))
    fault = Fault(code=code_of(error), message=str(error))
    return preview.replace(questions=questions, error=fault)


def with_changes(preview: Preview, before: State, after: State, lines: Sequence[Line]) -> Preview:
    new, changed = [], []
    for line in lines:
        old, now = before.get(Order, line.id), after.get(Order, line.id)
        if old is None or (preview.kind == "orders" and not old.is_listed and not old.is_added):
            new += [line.id] * (now is not None)
        elif now and _differs(old, now):
            changed.append(line.id)
    still = {order.id for order in after.listed_orders()}
    gone = [order for order in before.listed_orders() if order.id not in still]
    objections = tuple(Objection(**own._asdict()) for own in after.disagreements)
    warnings = _warnings(before, after)
    staying = [shown(order.id) for order in gone if after.state_of(order) in ("open", "held")]
    words = [own.message for own in (*objections, *warnings)]
    if staying:
        words.append(
            f"Until done or cancelled, these stay, as promised or reopened: {listed(staying)}."
        )
    return preview.replace(
        state="ready",
        new=tuple(new),
        changed=tuple(changed),
        gone=tuple(sorted(order.id for order in gone)),
        disagreements=objections,
        warnings=warnings,
        notices=(*preview.notices, *words),
    )


def _differs(old: Order, new: Order) -> bool:
    return (old.cells, old.status, old.work) != (new.cells, new.status, new.work)


def _warnings(before: State, after: State) -> tuple[Fault, ...]:
    were_open = before.orders_in("open", "held")
    lost = {own.id for own in were_open if after.state_of(after.need(Order, own.id)) == "gone"}
    running = {entry.order for load in before.loads_in("running") for entry in load.jobs} & lost
    warnings = []
    if running:
        text = f"Running orders would be gone: {listed(sorted(map(shown, running)))}."
        warnings.append(Fault(code="running_order_gone", message=text))
    if lost and len(lost) >= _SHARE_THAT_MAY_GO * len(were_open):
        text = f"Of {len(were_open):,} open orders, {len(lost):,} would be gone."
        warnings.append(Fault(code="many_orders_gone", message=text))
    return tuple(warnings)
