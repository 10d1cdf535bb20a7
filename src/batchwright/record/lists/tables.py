"""Reading the record's files under a shop file. No path that either of them names is opened."""

import io
import json
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import PurePath
from typing import Any, cast

from batchwright.model.clock import usual_zone
from batchwright.model.errors import InputError, shown, without_options
from batchwright.model.instance import Instance
from batchwright.model.notices import Choice, Question, QuestionError, combined
from batchwright.reading.assembling import Assembly
from batchwright.reading.formats.grid import as_text
from batchwright.reading.inputs import Inputs
from batchwright.reading.options import Options
from batchwright.reading.read import Reading
from batchwright.reading.shop.shop_file import TABLE_KEYS
from batchwright.reading.tables.sheets import Sheets
from batchwright.reading.tables.table import Table
from batchwright.record.errors import ConflictError
from batchwright.record.state.shop import Source, Sources, TableKind
from batchwright.record.storage.tasks import upload
from batchwright.record.times import minute_before, wall_time

Json = dict[str, Any]
_OF_THE_RECORD = ("pins", "horizon")  # keys that a reading would tie to its own time 0 and orders
_OF_A_STEP = ("sequence", "step", "machines", "duration", "run_time")
_OF_TABLES = ("recipes", "routes", "where", "sheet")


def opened(database: sqlite3.Connection, source: Source) -> io.BytesIO:
    file = io.BytesIO(upload(database, source.digest))
    file.name = source.name
    return file


def edits_of(sources: Sources) -> dict[str, dict[tuple[int, int], str]]:
    edits: dict[str, dict[tuple[int, int], str]] = {}
    for kind, source in sources.files.items():
        for edit in source.edits:
            edits.setdefault(edit.table or kind, {})[edit.row, edit.column] = edit.text
    return edits


class Tables:
    """The list with the tables beside it, and with `added` rows. With no list, the shop alone.

    Plain numbers count from the shop's start, or else from when the list was imported, or `at`.
    """

    def __init__(
        self,
        database: sqlite3.Connection,
        shop_file: Json,
        sources: Sources,
        at: datetime,
        added: Sequence[Mapping[str, str]] = (),
    ) -> None:
        self.shop_file, self.sources = shop_file, sources
        self.zone, listed = usual_zone(shop_file.get("time_zone")), sources.files.get("orders")
        self._start = wall_time(minute_before(listed.imported if listed else at), self.zone)
        self._settings = combined([shop_file, listed.answers if listed else {}])
        settings = {k: v for k, v in self._settings.items() if k not in _OF_THE_RECORD}
        if str(settings.get("start")).strip().lower() in ("now", "today"):
            del settings["start"]
        if listed or added:
            source: Any = opened(database, listed) if listed else list(added)
            settings |= self._side_tables(database)
        else:
            source = io.BytesIO(json.dumps({"jobs": []}).encode())
            settings = _without_tables(settings, self._imported(database, "people"))
        inputs = Inputs(source, may_open_paths=False, edits=edits_of(sources))
        self.reading = Reading(inputs, Options())
        self.reading.shop, self.reading.usual_start = Options.of(settings), self._start
        self.reading.added = added if listed else ()

    def _imported(self, database: sqlite3.Connection, kind: str) -> io.BytesIO | None:
        """It serves, unless the shop names a sheet of the list's workbook, or lists its people."""
        source, name = self.sources.files.get(cast(TableKind, kind)), self._settings.get(kind)
        if source is None or (kind == "people" and isinstance(name, list)):
            return None
        serves = names_a_file(name) or not isinstance(name, str) or name == source.name
        return opened(database, source) if serves else None

    def _side_tables(self, database: sqlite3.Connection) -> Json:
        files = {kind: own for kind in TABLE_KEYS if (own := self._imported(database, kind))}
        for key in TABLE_KEYS:
            if key not in files and names_a_file(name := self._settings.get(key)):
                fault = f"the shop takes its {key} from {shown(name)}; import that table first"
                raise ConflictError("table_missing", fault, kind=key)
        return files

    @without_options()
    def instance(self) -> Instance:
        reading = self.reading
        if isinstance(content := self._content(), dict):
            stated = {
                key: getattr(reading.shop, key) or content.get(key)
                for key in ("start", "time_zone")
            }
            own = {
                "start": stated["start"] or self._start,
                "time_zone": stated["time_zone"] or self.zone.key,
            }
            reading.shop = Options.of(own).over(reading.shop)
        else:
            self._ask_about_second_tables()
        return reading.instance()

    def _content(self) -> object:
        """Faults and questions come up again in the reading itself."""
        try:
            return self.reading.inputs.orders(self.reading.shop)
        except InputError:
            return None

    def _ask_about_second_tables(self) -> None:
        book, questions = self.reading.inputs.book, []
        for kind, source in self.sources.files.items() if book else ():
            if book and kind != "orders" and self._settings.get(kind) is None:
                for sheet in Sheets(book, self.reading.shop.columns).of_kind(kind)[:1]:
                    choices = (
                        Choice(f"the sheet {shown(sheet)}", {kind: sheet}),
                        Choice(f"the file {shown(source.name)}", {kind: source.name}),
                    )
                    questions.append(
                        Question("which table", f"Which {kind} are to be used?", choices)
                    )
        if questions:
            raise QuestionError(questions)

    @property
    def assembly(self) -> Assembly:
        """Once the instance is read."""
        assert self.reading.first is not None
        return self.reading.first


def described(sources: Sources, tables: Tables, instance: Instance) -> Sources:
    """With what the reading has found out about the list's columns."""
    survey, provenance = tables.assembly.survey, instance.jobs.provenance
    return sources.replace(
        headers=tuple(own.text for own in survey.orders.columns if own.text) if survey else (),
        meanings=_meanings(survey.orders) if survey else {},
        step_headers=_step_headers(survey.orders) if survey else (),
        sheet_columns=tuple(provenance.sheet_columns) if provenance else (),
        money_columns=tuple(provenance.money_columns) if provenance else (),
        carried_columns=tuple(instance.jobs.other_columns),
    )


def _meanings(table: Table) -> dict[str, str]:
    return {column.text: name for name, own in table.fates.used.items() for column in own}


def _step_headers(table: Table) -> tuple[str, ...]:
    if not table.fates.is_by_order:
        return ()
    ids, meanings = table.fates.used["id"][0].cells, _meanings(table)
    return tuple(
        column.text
        for column in table.columns
        if meanings.get(column.text) in _OF_A_STEP
        or len({pair for pair in zip(ids, map(as_text, column.cells), strict=True) if pair[1]})
        > len(set(ids))
    )


def names_a_file(value: object) -> bool:
    return isinstance(value, str) and PurePath(value).suffix[1:].isalpha()


def _without_tables(settings: Json, table_of_people: io.BytesIO | None) -> Json:
    """What a shop can be judged by before it has a list.

    Speeds apply only to a table's times, and the people whom machines need may yet be imported.
    """
    listed = settings.get("people")
    people = table_of_people or (listed if isinstance(listed, list) else None)
    later = ("speed",) if people else ("speed", "needs")

    def for_now(own: Any) -> Any:
        return (
            {key: own[key] for key in own if key not in later} if isinstance(own, Mapping) else own
        )

    kept = {key: value for key, value in settings.items() if key not in _OF_TABLES}
    kept["people"] = people
    if isinstance(kept.get("changeovers"), str):
        del kept["changeovers"]
    kept["groups"] = {name: for_now(own) for name, own in kept.get("groups", {}).items()}
    return kept | ({"machines": list(map(for_now, kept["machines"]))} if "machines" in kept else {})
