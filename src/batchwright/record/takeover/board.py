"""Taking over a board that the page of release 0.3.0 saved, as its next re-plan would judge it."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model import listing
from batchwright.model.clock import SECONDS_IN, usual_zone
from batchwright.model.errors import InputError
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.replanning import Earlier
from batchwright.model.result import Result
from batchwright.model.schedule import columns_of
from batchwright.record.events import Adopted, Line, TakenOver
from batchwright.record.lists.imports import preview_of
from batchwright.record.lists.lines import lines_of
from batchwright.record.lists.shop_changes import shop_file_in
from batchwright.record.lists.shop_rules import Timeline, shop_of, values_of
from batchwright.record.lists.tables import Tables, described
from batchwright.record.planning.plans import keep_snapshot
from batchwright.record.planning.snapshots import result_in
from batchwright.record.previews import Import, Mending, Preview
from batchwright.record.state.loads import Plan
from batchwright.record.state.shop import Edit, Shop, Source, Sources, TableKind
from batchwright.record.storage.record import Writer, new_id
from batchwright.record.storage.tasks import add_upload, keep_upload
from batchwright.record.takeover import notes
from batchwright.record.takeover.floor import Floor
from batchwright.record.times import SECOND, clock_time, instant, minute_before
from batchwright.replanning.open_work import open_work

Json = dict[str, Any]
_FILES: dict[str, TableKind] = {"file": "orders", "routes": "routes", "recipes": "recipes"}
_LOT = re.compile(r"(.+)/\d+")
_SINGULAR = ("column", "ignore_column", "unit", "skip_row", "keep_row")  # keys that it took too


class _List(NamedTuple):
    """Some orders as they were read."""

    tables: Tables
    instance: Instance
    lines: list[Line]

    @property
    def timeline(self) -> Timeline:
        return Timeline(values_of(self.tables))


def take_over(writer: Writer, board: Json) -> None:
    _Takeover(writer, board).write()


class _Takeover:
    def __init__(self, writer: Writer, board: Json) -> None:
        self._writer, self._database, self._board = writer, writer.database, board
        self._shop_file = _shop_file_of(board)
        self._zone = usual_zone(self._shop_file.get("time_zone"))
        self._in_use = self._stored(board["plan"]) if board.get("plan") else None
        self._start = self._time_zero()
        self._sources = Sources(files={
            kind: self._source(board[key], kind) for key, kind in _FILES.items() if board.get(key)
        })  # fmt: skip
        self._added = [{str(k): str(v) for k, v in row.items()} for row in board.get("added", ())]

    def _stored(self, key: str) -> Result:
        (text,) = self._database.execute("SELECT plan FROM plans WHERE id = ?", [key]).fetchone()
        return result_in(json.loads(text))

    def _now(self, result: Result) -> Fraction:
        """No earlier than any load is known to have begun."""
        plan, saved = notes.with_facts(result, self._board), self._board.get("now")
        now = notes.time_in(result.instance, saved or result.schedule.now or 0, "Now")
        return max(
            [now, *(to_fraction(batch.get("actual_start") or 0) for batch in plan["batches"])]
        )

    def _time_zero(self) -> datetime:
        """An undated board gets the calendar in which its "Now" is now."""
        present, result = minute_before(clock_time(self._zone)), self._in_use
        if result is None:
            return present
        if result.instance.start:
            return instant(result.instance.start, self._zone)
        return minute_before(
            present - round(self._now(result) * SECONDS_IN[result.instance.time_unit]) * SECOND
        )

    def _upload(self, name: str, data: bytes) -> Source:
        keep_upload(self._database, digest := add_upload(self._database, data))
        return Source(digest=digest, name=name, imported=self._start)

    def _source(self, file: Json, kind: TableKind) -> Source:
        name, data = self._database.execute(
            "SELECT name, data FROM files WHERE id = ?", [file["id"]]
        ).fetchone()
        edits = self._board.get("edits", ()) if kind == "orders" else ()
        own = tuple(Edit(row=row, column=column, text=str(text)) for row, column, text in edits)
        answers = {
            k: self._shop_file.pop(k)
            for k in ("skip_rows", "keep_rows")
            if kind == "orders" and k in self._shop_file
        }
        return self._upload(name, data).replace(edits=own, answers=answers)

    def _read(self, shop_file: Json, sources: Sources, added: list[dict[str, str]]) -> _List:
        tables = Tables(self._database, shop_file, sources, self._start, added)
        return _List(tables, instance := tables.instance(), lines_of(tables, instance))

    def _of_plan(self, result: Result) -> _List:
        """The orders that a plan was made for. Its column of pieces shows which jobs are lots."""
        source = self._upload("instance.json", json.dumps(result.instance.to_dict()).encode())
        read = self._read(
            {"time_zone": result.instance.time_zone or self._zone.key},
            Sources(files={"orders": source}),
            [],
        )
        columns, jobs = result.instance.jobs.other_columns, read.instance.jobs
        lots = {}
        for name, cell in zip(jobs.ids, columns.get("Pieces", ()), strict=False):
            with suppress(ValueError):
                pieces, found = to_fraction(cell), _LOT.fullmatch(name)
                lots[name] = listing.Lot(
                    name, found[1] if found else name, pieces, pieces, bool(pieces % 1)
                )
        instance = read.instance.replace(
            jobs=replace(jobs, listing=listing.Listing(lots=lots, id_column=""))
        )
        cells = {
            lots[name].order if name in lots else name: {
                header: own[at] for header, own in columns.items()
            }
            for at, name in enumerate(jobs.ids)
        }
        lines = [line.replace(cells=cells[line.id]) for line in lines_of(read.tables, instance)]
        return _List(read.tables, instance, lines)

    def _judged(self, result: Result, read: _List) -> tuple[Instance, Earlier]:
        now, clock = self._now(result), clock_of(result.instance)
        plan = notes.with_facts(result, self._board)
        return open_work(read.instance, plan, clock.date(float(now)) if clock else now)

    def write(self) -> None:
        self._write_earlier_plans()
        result, listed, judged = self._in_use, None, None
        with suppress(InputError):
            read = self._read(self._shop_file, self._sources, self._added)
            judged = result and self._judged(result, read)
            listed = read
        planned = self._of_plan(result) if result else None
        if (
            result and planned and not listed
        ):  # until the list's questions are answered, the plan's orders serve
            judged = self._judged(result, planned)
        shop, sources = Shop(file=self._shop_file), self._sources
        if (basis := listed or planned) is None:
            with suppress(InputError):
                alone = self._read(self._shop_file, Sources(), [])
                shop = shop_of(alone.tables, alone.instance)
            self._writer.add(TakenOver(id=new_id("takeover"), shop=shop, sources=sources))
        else:
            self._write_orders(basis, planned, judged or None)
        if not listed and "orders" in sources.files:
            self._leave_import_open(sources.files["orders"])

    def _write_orders(
        self, basis: _List, planned: _List | None, judged: tuple[Instance, Earlier] | None
    ) -> None:
        instance = judged[0] if judged else basis.instance
        shop_file = {
            key: value for key, value in self._shop_file.items() if key != "pins" or not basis.lines
        }
        shop = shop_of(basis.tables, basis.instance).replace(file=shop_file)
        floor = Floor(basis.timeline, self._start)
        survey = basis.tables.assembly.survey
        added = {
            frozenset(row.items()): row for row in (survey.orders.added.values() if survey else ())
        }
        floor.add_orders(basis.lines, instance, list(added.values()))
        if planned and planned is not basis:
            floor.add_orders(planned.lines, planned.instance, [], is_listed=False)
        loads = floor.loads(judged[1].kept) if judged else []
        pins = [
            floor.pin(n, pin)
            for n, pin in enumerate(notes.pins_in(instance, self._board), 1)
            if pin["jobs"]
        ]
        self._writer.add(
            TakenOver(
                id=new_id("takeover"),
                shop=shop,
                sources=described(self._sources, basis.tables, basis.instance),
                orders=tuple(floor.orders.values()),
                lots=floor.lots(),
                loads=tuple(loads),
                pins=tuple(pins),
            )
        )
        if judged and self._in_use:
            kept, rest = judged[1].kept, judged[1].rest
            waived = tuple(rule.to_dict() for rule in columns_of(kept).waived)
            self._adopt(
                self._in_use, floor.plan(self._in_use, rest, kept.now).replace(waived=waived)
            )

    def _write_earlier_plans(self) -> None:
        query = "SELECT id FROM plans WHERE was_used AND id IS NOT ? ORDER BY rowid"
        for (key,) in self._database.execute(query, [self._board.get("plan")]).fetchall():
            result = self._stored(key)
            floor = Floor((read := self._of_plan(result)).timeline, self._start)
            floor.add_orders(read.lines, read.instance, [])
            self._adopt(result, floor.plan(result, result.schedule, result.schedule.now))

    def _adopt(self, result: Result, plan: Plan) -> None:
        answer = self._writer.add(Adopted(id=new_id("plan"), plan=plan))
        keep_snapshot(self._writer, answer["number"], result)

    def _leave_import_open(self, source: Source) -> None:
        mending = Mending(answers=source.answers, edits=source.edits)
        preview = Preview(kind="orders", name=source.name, mending=mending)
        task = Import(source=source, preview=preview).saved(self._database)
        task.replace(preview=preview_of(self._writer.state, task)).saved(self._database)


def _shop_file_of(board: Json) -> Json:
    """Whatever was typed stays, but for a time zone that there is not."""
    shop = {key + "s" * (key in _SINGULAR): value for key, value in board.get("shop", {}).items()}
    with suppress(InputError):
        shop = shop_file_in(shop)
    try:
        usual_zone(shop.get("time_zone"))
    except InputError:
        shop.pop("time_zone", None)
    return shop
