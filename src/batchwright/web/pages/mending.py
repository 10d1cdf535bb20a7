"""The form of an import's preview: its fields, and the answers and edits that they stand for.

A field is named by what it sets and where, as in "cell routes 12 3" or "meaning orders 3".
"""

from typing import Any

from batchwright.model.errors import InputError
from batchwright.record.lists.answers import with_answers, without_nulls
from batchwright.record.previews import Column, Mending, Preview, Remark, Row, TableView
from batchwright.record.state.shop import Edit
from batchwright.record.state.state import State
from batchwright.web.pages.addresses import address
from batchwright.web.pages.shop.entries import machines_in
from batchwright.web.pages.shop.fields import AMOUNT, Field
from batchwright.web.pages.shop.sections import GENERAL_FIELDS
from batchwright.web.pages.submissions import Submission

Json = dict[str, Any]
_PRICES_ASKED = {
    "price_of_time": ("time_cost", "run_cost"),
    "price_of_lateness": ("late_cost", "late_fee"),
}
_OF_READING = ("duration", "date_order", "decimal", "encoding")
_SHEETS = {"sheet": "orders", "routes": "routing", "recipes": "recipes", "people": "people"}
_TIMES = ("duration", "run_time", "rate", "route")
_SAMPLES = 4


class MendingView:
    """Cells with a fault can be typed over, and so can those of the row that is open."""

    def __init__(self, state: State, preview: Preview, open_table: str, open_row: int) -> None:
        self._preview, self._open = preview, (open_table, open_row)
        self.settings = without_nulls(with_answers(state.shop.file, preview.mending.answers))
        self._edited = {(e.table or preview.kind, e.row, e.column) for e in preview.mending.edits}
        is_routed = any(t.kind == "routes" or _has(t, "sequence", "step") for t in preview.tables)
        lacks_machines = preview.kind == "orders" and not machines_in(self.settings)
        self.needs_capacity = lacks_machines and bool(preview.tables) and not is_routed
        self.has_faulty_cells = any(row.faults for own in preview.tables for row in own.rows)
        is_alone = [own.kind for own in preview.tables] == ["orders"] and not is_routed
        self.lacks_times = bool(preview.error) and is_alone and not _has(preview.tables[0], *_TIMES)
        self.lacks_times &= not self.settings.keys() & {"duration", "families"}
        self.needs_capacity &= not self.lacks_times
        is_asking = self.needs_capacity or bool(preview.unknown_machines)
        is_asking |= lacks_machines and bool(preview.questions)
        self.shows_faults = bool(preview.faults) and (self.has_faulty_cells or not is_asking)
        self.reading_fields = [GENERAL_FIELDS[key] for key in _OF_READING]
        if len(preview.sheets) > 1 or self.settings.keys() & _SHEETS.keys():
            self.reading_fields[:0] = [self._sheet_field(key) for key in _SHEETS]

    def _sheet_field(self, key: str) -> Field:
        choices = {"": "find it"} | {name: name for name in self._preview.sheets}
        choices |= {"none": "there is none"} if key != "sheet" else {}
        return Field(key, f"Sheet with the {_SHEETS[key]}", choices=choices)

    def price_fields(self, question: Remark) -> list[Field]:
        return [GENERAL_FIELDS[key] for key in _PRICES_ASKED.get(question.code, ())]

    def rows_of(self, table: TableView) -> list[Row]:
        """Those to type in come first."""
        return sorted(table.rows, key=lambda row: not (row.faults or self.is_open(table, row)))

    def is_open(self, table: TableView, row: Row) -> bool:
        return (table.kind, row.number) == self._open

    def is_typed_over(self, table: TableView, row: Row, column: int) -> bool:
        is_mended = (table.kind, row.number, column) in self._edited
        return is_mended or column in row.faults or self.is_open(table, row)

    def columns_asked(self, question: Remark) -> list[tuple[str, list[str]]]:
        """Each with its first cells."""
        tables = [own for own in self._preview.tables if own.name == question.table]
        return [
            (column.text, [row.cells[at] for row in table.rows if row.cells[at]][:_SAMPLES])
            for table in tables or self._preview.tables[:1]
            for at, column in enumerate(table.columns)
            if column.text in question.columns
        ]

    def is_asked(self, table: TableView, column: Column) -> bool:
        questions = (own for own in self._preview.questions if own.table in ("", table.name))
        return any(column.text in own.columns for own in questions)

    def values(self) -> dict[str, str]:
        preview = self._preview
        prices = (own for question in preview.questions for own in self.price_fields(question))
        values = {
            f"key {own.key}": own.shown(self.settings) for own in (*self.reading_fields, *prices)
        }
        values |= {"where": "", "find": "", "capacity": ""}
        values |= {f"machine {name}": "" for name in preview.unknown_machines}
        trusted = dict.fromkeys(preview.mending.trust_list, "list")
        orders = [own.order for own in preview.disagreements]
        values |= {f"trust {name}": trusted.get(name, "") for name in (*orders, *trusted)}
        for table in preview.tables:
            for at, column in enumerate(table.columns):
                values[f"meaning {table.kind} {at}"] = column.field
                values[f"unit {table.kind} {at}"] = column.unit
            values |= {
                f"cell {table.kind} {row.number} {at}": cell
                for row in table.rows
                for at, cell in enumerate(row.cells)
                if self.is_typed_over(table, row, at)
            }
        return values


def _has(table: TableView, *meanings: str) -> bool:
    return any(column.field in meanings for column in table.columns)


def mended(old: Mending, form: Submission, preview: Preview, shop: Json) -> Mending:
    answers, edits, trusted = old.answers, list(old.edits), dict.fromkeys(old.trust_list)
    for name, text in form.changed.items():
        what, _, place = name.partition(" ")
        if what == "cell":
            table, row, column = place.split()
            edits.append(
                Edit.model_validate({"table": table, "row": row, "column": column, "text": text})
            )
        elif what == "trust":
            trusted = (
                (trusted | {place: None}) if text else {o: None for o in trusted if o != place}
            )
        else:
            settings = without_nulls(with_answers(shop, answers))
            answers = with_answers(answers, _answers(what, place, text, form, preview, settings))
    answers = with_answers(answers, form.json("_answer"))
    return Mending(answers=answers, edits=tuple(edits), trust_list=tuple(trusted))


def _answers(
    what: str, place: str, text: str, form: Submission, preview: Preview, settings: Json
) -> Json:
    if what == "key":
        return {place: GENERAL_FIELDS[place].shape.read(text) if text else None}
    if what == "where":
        return {"where": [text]}
    if what == "capacity":
        return {"capacity": AMOUNT.read(text)}
    if what == "machine":
        return {"capacity": None, "machines": [*machines_in(settings), *_machines(place, text)]}
    if what not in ("meaning", "unit"):
        return {}
    kind, at = place.split()
    tables = (own for own in preview.tables if own.kind == kind and int(at) < len(own.columns))
    if (table := next(tables, None)) is None:
        raise InputError("the file has been read in another way since; look at it again")
    column, prefix = table.columns[int(at)], f"{kind}." * (kind != "orders")
    if what == "unit":
        is_same = form.text(f"meaning {place}") == column.field
        named = {"columns": {prefix + column.field: column.text}}
        return named | {"units": {column.field: text or None}} if is_same else {}
    keys = (key for key in (column.field, prefix + column.field) if column.field)
    former = {key: None for key in keys if settings.get("columns", {}).get(key) == column.text}
    if not text:
        return {"columns": former, "ignore_columns": [column.text]}
    return {"columns": former | {prefix + text: column.text}}


def _machines(name: str, capacities: str) -> list[Json]:
    rooms = [
        {"max_jobs": 1} if own.lower() == "one" else {"capacity": AMOUNT.read(own)}
        for own in map(str.strip, capacities.split("+"))
    ]
    if len(rooms) == 1:
        return [{"name": name} | rooms[0]]
    return [{"name": f"{name} {n}", "group": name} | room for n, room in enumerate(rooms, 1)]


def next_address(form: Submission, key: str) -> str:
    """A row's button opens it for typing."""
    table, _, row = form.text("_open").partition(" ")
    again = "yes" * (form.text("_do") == "apply")
    return address(f"/imports/{key}", find=form.text("find"), table=table, row=row, again=again)
