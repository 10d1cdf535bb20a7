"""Imports as stored tasks, and what their previews say."""

from typing import Any, Literal

from batchwright.model import notices
from batchwright.record.state.entities import Value
from batchwright.record.state.shop import Edit, Source, TableKind
from batchwright.record.storage.tasks import Task
from batchwright.record.views import Fault


class Choice(Value):
    """`answers` are keys of the shop file."""

    words: str
    answers: dict[str, Any]


class Remark(Value):
    """A question, or a notice with its choices."""

    code: str
    text: str
    choices: tuple[Choice, ...] = ()
    table: str = ""
    columns: tuple[str, ...] = ()
    row: int | None = None

    @classmethod
    def of(cls, given: notices.Question | notices.Notice) -> "Remark":
        return cls(
            code=given.code.replace(" ", "_"),
            text=given.text,
            choices=tuple(Choice(words=c.words, answers=dict(c.settings)) for c in given.choices),
            table=given.table,
            columns=given.columns,
            row=given.row,
        )


class Objection(Fault):
    order: str


class Column(Value):
    text: str
    field: str
    unit: str
    asked: bool


class Row(Value):
    """`faults` are by column, counted from 0."""

    number: int
    cells: tuple[str, ...]
    left_out: str
    faults: dict[int, str]


class TableView(Value):
    """Its first rows, and those that need a look."""

    kind: TableKind
    sheet: str | None
    count: int
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]


class Mending(Value):
    """For the orders under `trust_list`, the list outranks the floor."""

    answers: dict[str, Any] = {}
    edits: tuple[Edit, ...] = ()
    trust_list: tuple[str, ...] = ()


class Preview(Value):
    """With an `error` it cannot be applied. `warnings` say that the list may be cut short."""

    id: str = ""
    kind: TableKind
    name: str
    state: Literal["ready", "unclear", "applied"] = "unclear"
    mending: Mending = Mending()
    new: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    gone: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    disagreements: tuple[Objection, ...] = ()
    warnings: tuple[Fault, ...] = ()
    questions: tuple[Remark, ...] = ()
    error: Fault | None = None
    sheets: tuple[str, ...] = ()
    tables: tuple[TableView, ...] = ()


class Import(Task):
    noun = "import"
    source: Source
    preview: Preview
    event: str | None = None  # that applied it
