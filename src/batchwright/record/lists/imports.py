"""Imports: a file is previewed, perhaps mended, and then applied."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from batchwright.files.inputs import Inputs
from batchwright.files.options import Options
from batchwright.files.survey import side_table_alone
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.notices import OF_ONE_LIST, combined
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import Imported
from batchwright.record.lists.lines import lines_of
from batchwright.record.lists.matching import matched
from batchwright.record.lists.previewing import table_views, with_changes, with_error
from batchwright.record.lists.rereading import Rereading
from batchwright.record.lists.shop_changes import shop_file_in
from batchwright.record.lists.shop_rules import pins_of, shop_of
from batchwright.record.lists.tables import Tables, described, edits_of, names_a_file, opened
from batchwright.record.previews import Import, Mending, Preview, Remark
from batchwright.record.rules.applying import apply
from batchwright.record.state.entities import Undoing, refuse_unless_storable
from batchwright.record.state.shop import Edit, Source, Sources, TableKind
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer, new_id
from batchwright.record.storage.tasks import add_upload, keep_upload
from batchwright.record.times import instant_or_clock

Json = dict[str, Any]


class _Read(NamedTuple):
    preview: Preview
    event: Imported | None  # unless the preview has an error


def start_import(
    record: Record, kind: TableKind, name: str, data: bytes, now: datetime | None = None
) -> Preview:
    name = name.replace("\\", "/").rpartition("/")[2][:200] or f"the {kind}"
    with record.writing() as writer:
        at = instant_or_clock(now, writer.state.zone)
        source = Source(digest=add_upload(writer.database, data), name=name, imported=at)
        task = Import(source=source, preview=Preview(kind=kind, name=name)).saved(writer.database)
    return mend_import(record, task.id, Mending())


def mend_import(record: Record, key: str, mending: Mending) -> Preview:
    """The `mending` replaces the one before."""
    with record.reading() as state:
        task = with_preview(state, _unapplied(state, key), mending)
    refuse_unless_storable(task, task.source.name)
    with record.writing() as writer:
        _unapplied(writer.state, key)
        return task.saved(writer.database).preview


def with_preview(state: State, task: Import, mending: Mending) -> Import:
    return task.replace(preview=_read(state, task, mending).preview)


def _unapplied(state: State, key: str) -> Import:
    if _is_applied(state, task := Import.named(state.database, key)):
        raise ConflictError(
            "already_applied", f"import {key} has been applied; import the file again"
        )
    return task


def _is_applied(state: State, task: Import) -> bool:
    return task.event is not None and not state.get(Undoing, task.event)


def apply_import(record: Record, by: str, key: str) -> Preview:
    """As the record is by now, provided that the same orders come and go as the preview said."""

    def prepare(state: State) -> _Read:
        task = Import.named(state.database, key)
        if _is_applied(state, task):
            return _Read(task.preview, None)
        shown, read = task.preview, _read(state, task, task.preview.mending)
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
        writer.add(read.event)
        task, preview = Import.named(writer.database, key), read.preview.replace(state="applied")
        task.replace(preview=preview, event=read.event.id).saved(writer.database)
        keep_upload(writer.database, task.source.digest)
        return preview

    return record.prepared(by, prepare, write)


def _read(state: State, task: Import, mending: Mending) -> _Read:
    kind, name = task.preview.kind, task.source.name
    importer = _Importer(state, Preview(id=task.id, kind=kind, name=name, mending=mending))
    try:
        refuse_unless_storable(event := importer.event(task.source), name)
        return _Read(
            with_changes(importer.preview(None), state, apply(state, event), event.lines), event
        )
    except InputError as error:
        return _Read(with_error(importer.preview(error), error), None)


class _Importer:
    """What it has found out stays available after an error."""

    def __init__(self, state: State, preview: Preview) -> None:
        self._state, self._preview, self._kind = state, preview, preview.kind
        self._tables: Tables | None = None

    def event(self, source: Source) -> Imported:
        state, kind, mending = self._state, self._kind, self._preview.mending
        own = {k: v for k, v in mending.answers.items() if k in OF_ONE_LIST or k == "start"}
        lasting = {key: value for key, value in mending.answers.items() if key not in own}
        shop_file = shop_file_in(_with_answers(state.shop.file, lasting))
        if (
            kind != "orders"
            and isinstance(sheet := shop_file.get(kind), str)
            and not names_a_file(sheet)
        ):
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
            return event
        again = Rereading(state, shop_file, sources, source.imported)
        instance = self._instance(again.tables)
        return event.replace(shop=shop_of(again.tables, instance), lines=again.lines(instance))

    def _of_orders(self, event: Imported) -> Imported:
        tables = Tables(self._state.database, event.shop.file, event.sources, event.at)
        instance = self._instance(tables)
        stated = lines_of(tables, instance)
        lines = matched(self._state, stated)
        pairs = zip(stated, lines, strict=True)
        ids = {own.id: line.id for own, line in pairs if line and own.work and own.id != line.id}
        sources = described(event.sources, tables, instance).replace(order_ids=ids)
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
        self._preview = self._preview.replace(notices=notices, remarks=remarks)
        return instance

    def _look_at_side_table(self, source: Source, sources: Sources, shop_file: Json) -> None:
        """Its cells are judged once there is a list."""
        inputs = Inputs(None, may_open_paths=False, edits=edits_of(sources))
        options = Options.of(shop_file | {self._kind: opened(self._state.database, source)})
        table = side_table_alone(inputs, self._kind, options)
        self._preview = self._preview.replace(tables=table_views({self._kind: table}, None))

    def preview(self, error: InputError | None) -> Preview:
        if self._tables is None:
            return self._preview
        reading = self._tables.reading
        survey, book = reading.first and reading.first.survey, reading.inputs.book
        tables = table_views({"orders": survey.orders, **survey.sides}, error) if survey else ()
        return self._preview.replace(tables=tables, sheets=tuple(book.names) if book else ())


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
    """A null takes an earlier answer back."""
    earlier, later = shop_file_in(shop_file), shop_file_in(answers)
    settings = combined([earlier, later]) | {
        k: later[k] for k in ("machines", "pins") if k in later
    }
    for key, value in settings.items():
        if isinstance(value, Mapping):
            settings[key] = {name: item for name, item in value.items() if item is not None}
        elif key in ("ignore_columns", "where", "keep_statuses"):
            settings[key] = list(dict.fromkeys(map(str, value)))
    return {key: value for key, value in settings.items() if answers.get(key, value) is not None}
