"""Which records of a table are planned: by `--where`, by their status, and by how they look."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from batchwright.model.errors import InputError, advice, shown
from batchwright.model.notices import Choice
from batchwright.model.wording import listed
from batchwright.reading.columns.column import Column
from batchwright.reading.columns.fates import find_columns
from batchwright.reading.columns.reader import cell_reader
from batchwright.reading.columns.scene import Role
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.vocabulary import CANCELLED, DONE, HELD, NO, OPEN, RUNNING, YES
from batchwright.reading.values.labels import state_of
from batchwright.reading.values.times import is_date

_OF_USE = ("hold", "cancelled", "active")  # and not of progress
_NO_DATE = re.compile(r"\b(0001|1753|1899|1900|9999)\b")  # what some ERPs write for a blank


def _says_yes(text: str) -> bool:
    return text.casefold() in YES or (is_date(text) and _has_time(text))


def _has_time(text: str) -> bool:
    return bool(re.search("[1-9]", text)) and not _NO_DATE.search(text)


_STATE_BY_CELL: dict[str, Callable[[str], str | None]] = {
    "status": state_of,
    "hold": lambda text: OPEN if not text or text.casefold() in NO else HELD,
    "done": lambda text: DONE if _says_yes(text) else OPEN,
    "cancelled": lambda text: CANCELLED if _says_yes(text) else OPEN,
    "active": lambda text: CANCELLED if text.casefold() in NO else OPEN,
    "actual_start": lambda text: RUNNING if _has_time(text) else OPEN,
    "actual_end": lambda text: DONE if _has_time(text) else OPEN,
}


def _by_plain_time(judge: Callable[[str], str | None], text: str) -> str | None:
    """In a list with no dates, 0 is a time too."""
    return judge("1" if text[:1].isdigit() else "")


def parts_of(condition: str) -> tuple[str, bool, str]:
    """Of Status=Open,Firm or Status!=Done: the header, whether it is wanted, and the values."""
    parts = re.fullmatch(r"(.+?)\s*(!?=)(.*)", condition, re.DOTALL)
    if parts is None:
        option = advice("--where", "a condition on the rows")
        raise InputError(f"{option} takes HEADER=A,B or HEADER!=A,B, not {shown(condition)}")
    return parts[1].strip(), parts[2] == "=", parts[3]


class RowChoice:
    """Where rows are steps, `key` is the column of their order or part."""

    def __init__(self, table: Table, findings: Findings, key: Column | None) -> None:
        self._table, self._findings, self._key = table, findings, key
        self._options = table.fates.scene.options
        self._continued = table.fill_down(key) if key else set()
        self._vouched_for: set[Column] = set()

    def select(self, condition: str, is_optional: bool = False) -> None:
        """An optional condition that no row meets is meant for another table."""
        table, (name, is_wanted, text) = self._table, parts_of(condition)
        column = find_columns(table.columns, name, "--where")[0]
        values = [text] if folded(text) in column.labels else text.split(",")
        values = [self._findings.meant(value.strip()) for value in values]
        named = set(map(folded, values))
        if is_optional and named.isdisjoint(column.labels):
            return
        strays = [value for value in values if folded(value) not in column.labels]
        others = [label for key, label in column.labels.items() if key not in named]
        place = {"table": table.name, "columns": (column.text,)}
        self._findings.ask_about_near_names("value", strays, others, **place)
        for stray in strays if is_wanted else ():
            self._findings.tell("no such value", f"No row has {shown(stray)} as {name}.", **place)
        reason = f"not chosen by {condition}"
        chosen = self._by_row(column, lambda cell: (folded(cell) in named) == is_wanted)
        table.leave_out({index: reason for index, is_chosen in chosen.items() if not is_chosen})
        table.fates.ignored.append(column)
        self._vouched_for |= {column} if is_wanted else set()

    def _by_row(self, column: Column, judge: Callable[[str], Any]) -> dict[int, Any]:
        cells, known = column.cells, dict[Any, Any]()
        for cell in cells:
            if cell not in known:
                known[cell] = judge(as_text(cell))
        return dict(zip(self._table.rows, map(known.__getitem__, cells), strict=True))

    def heed_statuses(self) -> None:
        """A step that is done stays for now, since its route's names and waits depend on it."""
        table, of_steps = self._table, dict[int, str]()
        out: dict[int, tuple[str, str]] = {}  # by row: its state, and the words for it
        orders = self._by_row(self._key, folded) if self._key else {}
        for name, column in self._columns_of_states():
            states = self._states(name, column)
            is_of_steps = self._key is not None and self._is_of_steps(column, orders)
            if name.startswith("actual") and self._key and not is_of_steps:
                del table.fates.used[name]
                continue
            if is_of_steps and table.fates.is_by_order and name not in _OF_USE:
                table.step_states = of_steps
            whole: dict[Any, tuple[str, str]] = {}
            for index, state in ((i, state) for i, state in states.items() if state != OPEN):
                if is_of_steps and state in (RUNNING, DONE):
                    of_steps[index] = DONE if of_steps.get(index) == DONE else state
                elif self._key and state != RUNNING and (state == HELD or not is_of_steps):
                    whole[orders[index]] = state, f"{state} by {shown(column.text)}"
                elif state != RUNNING:
                    out[index] = state, f"{state} by {shown(column.text)}"
            out |= {index: whole[order] for index, order in orders.items() if order in whole}
        going_on = {orders[i] for i in orders if i not in out and of_steps.get(i) != DONE}
        out = {index: (DONE, DONE) for index in of_steps if orders[index] not in going_on} | out
        table.states |= {index: state for index, (state, _) in out.items()}
        self._leave_out({index: words for index, (_, words) in out.items()})

    def hold_assemblies(self) -> None:
        """One cannot be made while any of its parts is on hold."""
        table, used = self._table, self._table.fates.used
        held = [index for index, state in table.states.items() if state == HELD]
        while held and "parent" in used and "id" in used:
            part_of = {
                folded(self._findings.meant(as_text(table.cell(index, used["parent"][0])))): index
                for index in held
            }
            orders = self._by_row(used["id"][0], folded)
            parts = {
                i: part_of[own]
                for i, own in orders.items()
                if own and own in part_of and not table.is_kept(i)
            }
            table.states |= dict.fromkeys(held := list(parts), HELD)
            names = {
                i: shown(as_text(table.cell(part, used["id"][0]))) for i, part in parts.items()
            }
            self._leave_out({index: f"its part {name} is on hold" for index, name in names.items()})

    def _columns_of_states(self) -> list[tuple[str, Column]]:
        """A part has no progress. Beside a status in words, one in numbers says the same."""
        fates = self._table.fates
        names = [name for name in _STATE_BY_CELL if fates.has(name)]
        if Role.ORDERS not in fates.role and not fates.is_by_order:
            names = [name for name in names if name in ("status", *_OF_USE)]
        found = [(name, column) for name in names for column in fates.used[name]]
        is_worded = any(name == "status" and not column.holds_numbers for name, column in found)
        return [
            (name, column)
            for name, column in found
            if column not in self._vouched_for or self._key
            if not (name == "status" and is_worded and column.holds_numbers)
        ]

    def _states(self, name: str, column: Column) -> dict[int, str]:
        table, kept = self._table, {folded(status) for status in self._options.keep_statuses}
        judge = _STATE_BY_CELL[name]
        if name.startswith("actual") and not any(map(is_date, column.sample)):
            judge = partial(_by_plain_time, judge)
        states = self._by_row(column, lambda text: OPEN if folded(text) in kept else judge(text))
        if column in self._vouched_for:
            return {i: own if own in (RUNNING, DONE) else OPEN for i, own in states.items()}
        cells = dict(zip(table.rows, column.cells, strict=True)) if None in states.values() else {}
        unknown = {
            i: as_text(c) for i, c in cells.items() if not states[i] and not table.is_kept(i)
        }
        if unknown:
            values = list(dict.fromkeys(unknown.values()))
            self._findings.ask(
                "status",
                f"Are the rows to be planned whose {shown(column.text)} is "
                f"{listed(list(map(shown, values)), 'or')}? Each value may get its own answer.",
                Choice("plan them", {"keep_statuses": values}),
                Choice("leave them out", {"where": [f"{column.text}!={v}" for v in values]}),
                table=table.name,
                columns=(column.text,),
                row=table.grid.number(next(iter(unknown))),
            )
        return {index: state or OPEN for index, state in states.items()}

    def _is_of_steps(self, column: Column, orders: dict[int, str]) -> bool:
        """By its header, or else by whether it differs among the rows of an order."""
        if re.search(r"\b(operation|step|vorgang)", column.header.phrase):
            return True
        if re.search(r"\b(order|job|wo|mo|auftrag|header)", column.header.phrase):
            return False
        texts: dict[str, list[str]] = defaultdict(list)
        for index, text in self._by_row(column, folded).items():
            texts[orders[index]] += [text] if text or index not in self._continued else []
        differs = any(len(set(own)) > 1 for own in texts.values())
        return differs or (len(texts) == len(orders) and bool(column.sample))

    def drop_empty_orders(self) -> None:
        """Where rows are steps, what is finished is a fact about the step."""
        table, reader = self._table, cell_reader(self._table)
        names = ["quantity"] + ["open_quantity", "done_pieces"] * (self._key is None)
        amounts = {
            name: reader.amounts(name, own[0].cells, "", may_be_nothing=True)[0]
            for name in names
            if (own := table.fates.used.get(name))
        }
        out: dict[int, str] = {}
        if "quantity" in amounts and "done_pieces" in amounts and "open_quantity" not in amounts:
            rows = zip(table.rows, amounts["quantity"], amounts["done_pieces"], strict=True)
            out = {
                index: "all made" for index, all_, done in rows if all_ and done and done >= all_
            }
            table.states |= dict.fromkeys(out, DONE)
        for name, state in (("open_quantity", DONE), ("quantity", CANCELLED)):
            if name in amounts and 0 in amounts[name]:
                values = zip(table.rows, amounts[name], strict=True)
                empty = [index for index, value in values if value == 0]
                out |= dict.fromkeys(empty, "for a quantity of 0")
                table.states |= dict.fromkeys(empty, state)
        self._leave_out(out)

    def heed_looks(self) -> None:
        table, grid = self._table, self._table.grid
        used = {column.header.position for own in table.fates.used.values() for column in own}
        looks = {index: "struck through" for index, position in grid.struck if position in used}
        looks |= dict.fromkeys(grid.hidden, "hidden")
        rows = [i for i in (table.rows if looks else ()) if i in looks and not table.is_kept(i)]
        if self._options.skip_hidden:
            self._leave_out({index: looks[index] for index in rows})
        elif rows and not self._options.keep_hidden:
            how = " or ".join(sorted({looks[index] for index in rows}))
            numbers = listed([str(grid.number(index)) for index in rows])
            self._findings.ask(
                "hidden rows",
                f"Are the {how.replace('hidden', 'hidden or filtered')} rows to be planned? "
                f"They are {numbers}.",
                Choice("leave them out", {"skip_hidden": True}),
                Choice("plan them", {"keep_hidden": True}),
                table=table.name,
                row=grid.number(rows[0]),
            )

    def _leave_out(self, reasons: dict[int, str]) -> None:
        """With a notice for each reason, which names the orders or else the rows."""
        table, rows = self._table, defaultdict[str, list[int]](list)
        ids = table.fates.used.get("id", [])[:1] if reasons else []
        names = self._by_row(ids[0], str) if ids else {}
        for index in sorted(reasons):
            rows[reasons[index]] += [] if table.is_kept(index) else [index]
        for why, own in ((why, own) for why, own in rows.items() if own):
            named = (
                f"{names.get(index, '')} (row {table.grid.number(index)})".strip() for index in own
            )
            where = "" if Role.ORDERS in table.fates.role else f" of {table.name}"
            text = f"Left out{where} as {why}: {listed(list(named))}."
            self._findings.tell("left out", text, table=table.name, row=table.grid.number(own[0]))
        table.leave_out(reasons)
