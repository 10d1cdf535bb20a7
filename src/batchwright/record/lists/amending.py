"""The planner's changes to the cells of an order. Each holds until a list changes that cell too."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from batchwright.model.errors import refuse, shown, unknown
from batchwright.model.listing import ORDERED
from batchwright.reading.formats.grid import as_text
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import Edited, Line
from batchwright.record.lists.lines import columns_of
from batchwright.record.lists.rereading import Rereading
from batchwright.record.lists.tables import Tables
from batchwright.record.state.orders import Order, changes_between
from batchwright.record.state.shop import Amendment, Edit, Sources
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, new_id
from batchwright.record.times import clock_time


def edit_order(record: Record, by: str, key: str, cells: Mapping[str, str]) -> dict[str, Any]:
    """Gives the event. The `cells` are by header."""
    return record.prepared(
        by, lambda state: _edited(state, key, cells), lambda writer, event: writer.add(event)
    )


def _edited(state: State, key: str, cells: Mapping[str, str]) -> Edited:
    order, sources = state.need(Order, key), state.sources
    if not (headers := state.editable_headers(order)):
        raise ConflictError("not_editable", f"order {shown(key)} is not open in the list")
    refuse([unknown("column", header, headers) for header in cells if header not in headers])
    rows = tuple(row | dict(cells) for row in order.added_rows)
    if rows:
        (state := state.following()).put(order.replace(added_rows=rows))
    else:
        sources = _amended(state, order, cells)
    again = Rereading(state, state.shop.file, sources, clock_time(state.zone))
    lines = {line.id: line for line in again.lines(again.tables.instance())}
    if (line := lines.pop(key, None)) is None:
        fault = "by these cells the order would have nothing left to do; hold or cancel it instead"
        raise RefusalError("bad_input", fault)
    for other in filter(None, (state.get(Order, name) for name in lines)):
        if any(other.cells.get(header) != lines[other.id].cells[header] for header in cells):
            fault = f"order {shown(other.id)} has the same cell in the file; change it there"
            raise ConflictError("shared_cell", fault, order=other.id)
    line = line.replace(quantity_is=line.quantity_is or ORDERED)
    note = f"Changed: {changes_between(order, order.replace(cells=line.cells))}."[:2_000]
    return Edited(id=new_id("edit"), order=key, line=line, sources=sources, rows=rows, note=note)


def _amended(state: State, order: Order, cells: Mapping[str, str]) -> Sources:
    sources = state.sources
    tables = Tables(state.database, state.shop.file, sources, clock_time(state.zone))
    tables.instance()
    earlier = {own.header: own.was for own in sources.amendments if own.order == order.id}
    others = [own for own in sources.amendments if own.order != order.id or own.header not in cells]
    new = [
        Amendment(order=order.id, header=header, was=(order.cells | earlier)[header], text=text)
        for header, text in cells.items()
    ]
    name = next((name for name, own in sources.order_ids.items() if own == order.id), order.id)
    edits = [edit for own in new for edit in _edits(tables, name, own)]
    return _with_edits(sources, edits, [*others, *(own for own in new if own.text != own.was)])


def with_amendments_kept(
    amendments: Sequence[Amendment],
    tables: Tables,
    stated: Sequence[Line],
    matched: Sequence[Line | None],
) -> tuple[Sources, list[str]]:
    """For a new list, whose lines are `stated` under its names and `matched` under the record's."""
    lines = {own.id: line for line, own in zip(stated, matched, strict=True) if own and line.work}
    kept, edits, notices = [], list[Edit](), []
    for own in (own for own in amendments if own.order in lines):
        line, place = lines[own.order], f"{shown(own.header)} of {shown(own.order)}"
        if (cell := line.cells.get(own.header)) == own.was:
            kept.append(own)
            edits += _edits(tables, line.id, own)
            notices.append(f"The list has not changed {place}, so it stays {shown(own.text)}.")
        elif cell != own.text:
            notices.append(f"The list has changed {place}, which replaces your {shown(own.text)}.")
    return _with_edits(tables.sources, edits, kept), notices


def _edits(tables: Tables, name: str, amendment: Amendment) -> Iterator[Edit]:
    """One for each row of the order of that name in the list."""
    draft = tables.assembly.draft
    assert draft is not None
    table, position = draft.table, draft.rows[draft.names().index(name)]
    rows = [table.rows[position]]
    if table.fates.is_by_order:
        keys = list(zip(*(map(as_text, own.cells) for own in table.fates.used["id"]), strict=True))
        rows = [row for row, key in zip(table.rows, keys, strict=True) if key == keys[position]]
    column = columns_of(table)[amendment.header].header.position
    for row in rows:
        yield Edit(table="orders", row=table.grid.number(row), column=column, text=amendment.text)


def _with_edits(sources: Sources, edits: list[Edit], amendments: list[Amendment]) -> Sources:
    listed = sources.files["orders"]
    files = sources.files | {"orders": listed.replace(edits=(*listed.edits, *edits))}
    return sources.replace(files=files, amendments=tuple(amendments))
