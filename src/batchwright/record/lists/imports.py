"""Imports: a file is previewed, perhaps mended, and then applied."""

from datetime import datetime
from typing import Any, NamedTuple

from batchwright.model.errors import InputError, without_options
from batchwright.model.instance import Instance
from batchwright.model.notices import OF_ONE_LIST
from batchwright.reading.inputs import Inputs
from batchwright.reading.options import Options
from batchwright.reading.preview import routes_as_read
from batchwright.reading.survey import refuse_unless_usable, side_table_alone
from batchwright.reading.tables.table import Table
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import Imported
from batchwright.record.lists.amending import with_amendments_kept
from batchwright.record.lists.answers import with_answers, without_nulls
from batchwright.record.lists.lines import lines_of
from batchwright.record.lists.matching import matched
from batchwright.record.lists.previewing import (
    changes_of_people,
    lost_columns,
    table_views,
    unknown_machines,
    with_changes,
    with_error,
)
from batchwright.record.lists.rereading import Rereading
from batchwright.record.lists.shop_changes import shop_file_in
from batchwright.record.lists.shop_rules import pins_of, shop_of
from batchwright.record.lists.tables import Tables, described, edits_of, names_a_file, opened
from batchwright.record.previews import Import, Mending, Preview, Remark, add_import, change_mending
from batchwright.record.rules.applying import apply
from batchwright.record.state.entities import refuse_unless_storable
from batchwright.record.state.shop import Edit, Source, Sources, TableKind
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer, new_id
from batchwright.record.storage.tasks import keep_upload

Json = dict[str, Any]


class _Read(NamedTuple):
    preview: Preview
    event: Imported | None  # unless the preview has an error


def get_ready(_: Record) -> None:
    """Calling it loads this module."""


def start_import(
    record: Record, kind: TableKind, name: str, data: bytes, now: datetime | None = None
) -> Preview:
    return look_at_import(record, add_import(record, kind, name, data, now))


def mend_import(record: Record, key: str, mending: Mending) -> Preview:
    """The `mending` replaces the one before."""
    change_mending(record, key, lambda _: mending)
    return look_at_import(record, key)


def look_at_import(record: Record, key: str, wanted: str = "") -> Preview:
    """As the record is by now. Its tables show the rows that have the `wanted` text or number."""
    with record.reading() as state:
        task = Import.named(state.database, key)
        if task.is_applied(state):
            return task.preview
        preview = preview_of(state, task, wanted)
    refuse_unless_storable(preview, task.source.name)
    with record.writing() as writer:
        if (latest := Import.named(writer.database, key)) == task:
            latest.replace(preview=preview).saved(writer.database)
    return preview


def preview_of(state: State, task: Import, wanted: str = "") -> Preview:
    return _read(state, task, wanted).preview


def apply_import(record: Record, by: str, key: str) -> Preview:
    """As the record is by now, provided that the same orders come and go as the preview said."""

    def prepare(state: State) -> _Read:
        task = Import.named(state.database, key)
        if task.is_applied(state):
            return _Read(task.preview, None)
        shown, read = task.preview, _read(state, task)
        if error := read.preview.error:
            raise RefusalError(
                error.code, error.message, preview=read.preview.model_dump(mode="json")
            )
        if (shown.new, shown.gone) != (read.preview.new, read.preview.gone):
            fault = "the orders have changed since this preview; import the file again"
            raise ConflictError("preview_outdated", fault)
        return read

    def write(writer: Writer, read: _Read) -> Preview:
        if read.event is None:
            return read.preview
        counts = (f"{len(getattr(read.preview, w)):,} {w}" for w in ("new", "changed", "gone"))
        note = f"Orders: {', '.join(counts)}." if "orders" in read.event.sources.files else None
        writer.add(read.event.replace(note=note))
        task, preview = Import.named(writer.database, key), read.preview.replace(state="applied")
        task.replace(preview=preview, event=read.event.id).saved(writer.database)
        keep_upload(writer.database, task.source.digest)
        return preview

    return record.prepared(by, prepare, write)


@without_options()
def _read(state: State, task: Import, wanted: str = "") -> _Read:
    kind, name, mending = task.preview.kind, task.source.name, task.preview.mending
    importer = _Importer(state, Preview(id=task.id, kind=kind, name=name, mending=mending))
    try:
        refuse_unless_storable(event := importer.event(task.source), name)
        return _Read(
            with_changes(importer.preview(None, wanted), state, apply(state, event), event.lines),
            event,
        )
    except InputError as error:
        return _Read(with_error(importer.preview(error, wanted), error), None)


class _Importer:
    """What it has found out stays available after an error."""

    def __init__(self, state: State, preview: Preview) -> None:
        self._state, self._preview, self._kind = state, preview, preview.kind
        self._tables: Tables | None = None
        self._alone: dict[str, Table] = {}  # a table that has no list yet

    def event(self, source: Source) -> Imported:
        state, kind, mending = self._state, self._kind, self._preview.mending
        own = {k: v for k, v in mending.answers.items() if k in OF_ONE_LIST or k == "start"}
        lasting = {key: value for key, value in mending.answers.items() if key not in own}
        shop_file = _with_answers(state.shop.file, lasting)
        stated = shop_file.get(kind)
        # A table of people replaces those that the shop lists.
        if kind == "people" or (isinstance(stated, str) and not names_a_file(stated)):
            shop_file[kind] = source.name
        source = source.replace(answers=shop_file_in(own))
        sources = _with_source(state.sources, kind, source, mending.edits)
        event = Imported(
            id=new_id("import"),
            kind=kind,
            name=source.name,
            at=source.imported,
            shop=state.shop.replace(file=shop_file),
            sources=sources,
            trusted=mending.trust_list,
        )
        if kind == "orders":
            return self._of_orders(event)
        if "orders" not in sources.files:
            self._look_at_side_table(source, sources, shop_file)
            if kind != "people" or not state.shop.rules:
                return event
        again = Rereading(state, shop_file, sources, source.imported)
        instance = self._instance(again.tables)
        shop = shop_of(again.tables, instance)
        if kind == "people":
            notices = (*self._preview.notices, *changes_of_people(state.shop, shop))
            self._preview = self._preview.replace(notices=notices)
        return event.replace(shop=shop, lines=again.lines(instance))

    def _of_orders(self, event: Imported) -> Imported:
        state, sources = self._state, event.sources.replace(amendments=())
        tables = Tables(state.database, event.shop.file, sources, event.at)
        stated = lines_of(tables, instance := self._instance(tables))
        lines = matched(state, stated)
        sources, notices = with_amendments_kept(state.sources.amendments, tables, stated, lines)
        if sources.amendments:
            tables = Tables(state.database, event.shop.file, sources, event.at)
            stated = lines_of(tables, instance := self._instance(tables))
            lines = matched(state, stated)
        self._preview = self._preview.replace(notices=(*self._preview.notices, *notices))
        pairs = zip(stated, lines, strict=True)
        ids = {own.id: line.id for own, line in pairs if line and own.work and own.id != line.id}
        sources = described(sources, tables, instance).replace(order_ids=ids)
        shop, pins = (
            shop_of(tables, instance),
            () if self._state.sources.files.get("orders") else pins_of(tables),
        )
        return event.replace(
            shop=shop, pins=pins, sources=sources, lines=tuple(filter(None, lines))
        )

    def _instance(self, tables: Tables) -> Instance:
        self._tables = tables
        instance = tables.instance()
        remarks = tuple(Remark.of(notice) for notice in instance.notices if notice.choices)
        notices = tuple(notice.text for notice in instance.notices)
        routes = routes_as_read(instance)
        self._preview = self._preview.replace(notices=notices, remarks=remarks, routes=routes)
        return instance

    def _look_at_side_table(self, source: Source, sources: Sources, shop_file: Json) -> None:
        """Its cells are judged once there is a list."""
        inputs = Inputs(None, may_open_paths=False, edits=edits_of(sources))
        options = Options.of(shop_file | {self._kind: opened(self._state.database, source)})
        self._alone = {self._kind: side_table_alone(inputs, self._kind, options)}
        refuse_unless_usable(self._alone[self._kind], self._kind)

    def preview(self, error: InputError | None, wanted: str) -> Preview:
        if self._tables is None:
            return self._preview.replace(tables=table_views(self._alone, error, wanted))
        reading = self._tables.reading
        survey, book = reading.first and reading.first.survey, reading.inputs.book
        preview = self._preview.replace(sheets=tuple(book.names) if book else ())
        staff = reading.first and reading.first.people_table
        people = {"people": staff} if staff else {}
        if not survey:
            return preview.replace(tables=table_views(people, error, wanted))
        tables = {"orders": survey.orders, **survey.sides, **people}
        return preview.replace(
            tables=table_views(
                people | tables if self._kind == "people" else tables, error, wanted
            ),
            questions=lost_columns(survey) if error else (),
            unknown_machines=unknown_machines(survey) if error else (),
        )


def _with_source(
    sources: Sources, kind: TableKind, source: Source, edits: tuple[Edit, ...]
) -> Sources:
    """A mended cell stays with the file that it is in, until that table is imported again."""
    files = {
        name: own.replace(edits=tuple(edit for edit in own.edits if edit.table != kind))
        for name, own in sources.files.items()
    }
    files[kind] = source.replace(edits=())
    for edit in (edit.replace(table=edit.table or kind) for edit in edits):
        owner = edit.table if edit.table in files else "orders" if "orders" in files else kind
        files[owner] = files[owner].replace(edits=(*files[owner].edits, edit))
    return sources.replace(files=files)


def _with_answers(shop_file: Json, answers: Json) -> Json:
    taken_back = {key: None for key, value in answers.items() if value is None}
    settings = with_answers(shop_file_in(shop_file), shop_file_in(answers) | taken_back)
    return shop_file_in(without_nulls(settings))
