"""Imports as stored tasks, and what their previews say."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal

from batchwright.model import notices
from batchwright.record.errors import ConflictError
from batchwright.record.state.entities import Undoing, Value, refuse_unless_storable
from batchwright.record.state.shop import Edit, Source, TableKind
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record
from batchwright.record.storage.tasks import Task, add_upload
from batchwright.record.times import instant_or_clock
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
    """Its `field` is its meaning, if it is in use. `units` are those that it could be given."""

    text: str
    field: str
    unit: str
    units: tuple[str, ...]


class Row(Value):
    """`faults` are by column, counted from 0."""

    number: int
    cells: tuple[str, ...]
    left_out: str
    faults: dict[int, str]


class TableView(Value):
    """Its first rows, and those that need a look. `meanings` are those that columns could have."""

    kind: TableKind
    name: str
    meanings: dict[str, str]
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
    differences: dict[str, str] = {}  # by order that has changed
    notices: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    disagreements: tuple[Objection, ...] = ()
    warnings: tuple[Fault, ...] = ()
    questions: tuple[Remark, ...] = ()
    error: Fault | None = None
    faults: str = ""  # what the error says beside its questions
    unknown_machines: tuple[str, ...] = ()
    routes: tuple[tuple[str, str], ...] = ()  # each different one, after its orders
    sheets: tuple[str, ...] = ()
    tables: tuple[TableView, ...] = ()


class Import(Task):
    noun = "import"
    source: Source
    preview: Preview
    event: str | None = None  # that applied it

    def is_applied(self, state: State) -> bool:
        return self.event is not None and not state.get(Undoing, self.event)


def add_import(
    record: Record, kind: TableKind, name: str, data: bytes, now: datetime | None = None
) -> str:
    """Gives its id. It is yet to be read."""
    name = name.replace("\\", "/").rpartition("/")[2][:200] or f"the {kind}"
    with record.writing() as writer:
        at = instant_or_clock(now, writer.state.zone)
        source = Source(digest=add_upload(writer.database, data), name=name, imported=at)
        task = Import(source=source, preview=Preview(kind=kind, name=name))
        return task.saved(writer.database).id


def change_mending(record: Record, key: str, change: Callable[[Mending], Mending]) -> None:
    with record.writing() as writer:
        if (task := Import.named(writer.database, key)).is_applied(writer.state):
            fault = f"import {key} has been applied; import the file again"
            raise ConflictError("already_applied", fault)
        refuse_unless_storable(mending := change(task.preview.mending), "the mending")
        preview = task.preview.replace(mending=mending, state="unclear")
        task.replace(preview=preview).saved(writer.database)


def waiting_imports(state: State) -> list[Import]:
    """Of each kind the last, if it has never been applied."""
    last = """SELECT max(id) FROM tasks WHERE kind = 'import' GROUP BY subject ORDER BY 1 DESC"""
    tasks = (Import.named(state.database, key) for (key,) in state.database.execute(last))
    return [task for task in tasks if task.event is None]


def discard_import(record: Record, key: str) -> None:
    """With the earlier ones of its kind that were never applied."""
    query = """DELETE FROM tasks WHERE kind = 'import' AND id <= :key
        AND subject = (SELECT subject FROM tasks WHERE id = :key)
        AND json_extract(task, '$.event') IS NULL"""
    with record.writing() as writer:
        writer.database.execute(query, {"key": key})
