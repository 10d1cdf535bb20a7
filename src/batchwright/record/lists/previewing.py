"""What an import would change, and each of its tables as it was read."""

import re
from collections.abc import Sequence
from typing import Any

from batchwright.model.errors import InputError, shown
from batchwright.model.notices import QuestionError
from batchwright.model.wording import listed
from batchwright.reading.columns.fates import has_column
from batchwright.reading.columns.meanings import meaning_named
from batchwright.reading.columns.scene import Role
from batchwright.reading.preview import table_preview
from batchwright.reading.shop.shop_file import TABLE_KEYS
from batchwright.reading.survey import Survey
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Table
from batchwright.record.errors import code_of
from batchwright.record.events import Line
from batchwright.record.previews import Choice, Objection, Preview, Remark, TableView
from batchwright.record.state.orders import Order, changes_between
from batchwright.record.state.shop import Shop
from batchwright.record.state.state import State
from batchwright.record.views import Fault

_MOST_MACHINES_ASKED = 60
_SHARE_THAT_MAY_GO = 0.25  # of the open orders, before a list looks cut short


def table_views(
    tables: dict[Any, Table], error: InputError | None, wanted: str
) -> tuple[TableView, ...]:
    return tuple(
        TableView(kind=kind, **table_preview(own, error, wanted)) for kind, own in tables.items()
    )


def lost_columns(survey: Survey) -> tuple[Remark, ...]:
    """Questions about earlier answers that name a column which no table has."""
    questions = []
    for key, header in survey.orders.fates.scene.options.columns.items():
        kind, _, rest = key.partition(".")
        name = rest if kind in TABLE_KEYS else key
        if kind != "people" and not any(
            has_column(table.columns, header) for table in survey.tables
        ):
            meaning = meaning_named(name)
            text = f"The column {shown(header)} gave {meaning.words if meaning else name}"
            answers = {"columns": {key: None}, "units": {name: None}}
            choice = Choice(words="look for it among the other columns", answers=answers)
            questions.append(
                Remark(code="lost_column", text=f"{text}, and is not there.", choices=(choice,))
            )
    return tuple(questions)


def unknown_machines(survey: Survey) -> tuple[str, ...]:
    """Those at which steps are said to run. Where no column names machines, steps do."""
    names: dict[str, str] = {}
    for fates in (table.fates for table in survey.tables if Role.ROUTES in table.fates.role):
        known = fates.scene.places | (set() if fates.has("machines") else fates.scene.steps)
        for column in fates.used.get("machines") or fates.used.get("step", []):
            for cell in (cell for key, cell in column.labels.items() if key not in known):
                parts = {folded(own.strip()): own.strip() for own in re.split("[,;]", cell)}
                # A comma may be part of one name.
                is_list = ";" in cell or parts.keys() & {*known, *column.labels}
                own = parts if is_list else {folded(cell): cell}
                names |= {key: name for key, name in own.items() if name and key not in known}
    return tuple(names.values())[:_MOST_MACHINES_ASKED]


def with_error(preview: Preview, error: InputError) -> Preview:
    questions = (*preview.questions, *map(Remark.of, getattr(error, "questions", ())))
    faults = error.faults if isinstance(error, QuestionError) else str(error)
    fault = Fault(code=code_of(error), message=str(error))
    if any(question.columns for question in questions):  # one of those may name the machines
        preview = preview.replace(unknown_machines=())
    return preview.replace(questions=questions, error=fault, faults=faults)


def with_changes(preview: Preview, before: State, after: State, lines: Sequence[Line]) -> Preview:
    new, changed = [], dict[str, str]()
    for line in lines:
        old, now = before.get(Order, line.id), after.get(Order, line.id)
        if old is None or (preview.kind == "orders" and not old.is_listed and not old.is_added):
            new += [line.id] * (now is not None)
        elif now and _differs(old, now):
            changed[line.id] = changes_between(old, now)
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
        differences=changed,
        gone=tuple(sorted(order.id for order in gone)),
        disagreements=objections,
        warnings=warnings,
        notices=(*preview.notices, *words),
    )


def changes_of_people(old: Shop, new: Shop) -> list[str]:
    def facts(shop: Shop) -> dict[str, object]:
        hours = shop.rules.attendance if shop.rules else {}
        return {name: (own, hours.get(name)) for name, own in shop.people.items()}

    before, after = facts(old), facts(new)
    names = {
        "New": [name for name in after if name not in before],
        "With other skills or hours": [n for n in after if before.get(n, after[n]) != after[n]],
        "No longer in the shop": [name for name in before if name not in after],
    }
    return [f"{words}: {listed(list(map(shown, own)))}." for words, own in names.items() if own]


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
