"""`read`: any job list, plus the user's settings, to an instance or to all that must be asked."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from batchwright.model.clock import time_unit_named
from batchwright.model.errors import InputError
from batchwright.model.exact import Number
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine
from batchwright.model.notices import Question, QuestionError, announce
from batchwright.reading.assembling import Assembly, Rows
from batchwright.reading.formats.sources import name_of, reading
from batchwright.reading.inputs import Inputs
from batchwright.reading.options import KEYS, Options
from batchwright.reading.orders.remarks import log_reading
from batchwright.reading.plans.saved import SavedPlan
from batchwright.reading.shop.shop_file import load_shop
from batchwright.reading.values.calendar import Calendar

_MOST_ATTEMPTS = 12


def read(
    source: Any,
    capacity: Number | str | None = None,
    *,
    machines: Iterable[Machine | Mapping[str, Any]] | None = None,
    setup: Number | timedelta | str | None = None,
    time_cost: Number | str | None = None,
    run_cost: Number | str | None = None,
    horizon: Number | date | timedelta | str | None = None,
    start: date | str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Iterable[str] = (),
    sheet: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    shop: Any = None,
    recipes: Any = None,
    duration: Number | timedelta | str | None = None,
    late_cost: Number | str | None = None,
    late_fee: Number | str | None = None,
    late_cost_per: str | None = None,
    on_time: bool | None = None,
    min_load: Number | str | None = None,
    changeover: Number | timedelta | str | None = None,
    changeovers: Any = None,
    units: Mapping[str, str] | None = None,
    skip_rows: Iterable[int] = (),
    keep_rows: Iterable[int] = (),
    skip_hidden: bool | None = None,
    keep_hidden: bool | None = None,
    keep_statuses: Iterable[str] = (),
    where: Iterable[str] = (),
    aliases: Mapping[str, str] | None = None,
    routes: Any = None,
    people: Any = None,
    lot_size: int | None = None,
    quantity_is: str | None = None,
    sheet_columns: Iterable[str] | None = None,
    format: str | None = None,
) -> Instance:
    """Read a table or a JSON instance from a path or an open file, a frame or a list of dicts.

    Arguments override the `shop` (a TOML or JSON file, or a dictionary), and that overrides the
    source. `columns` maps job fields to headers, and `where` has conditions such as "Status=Open".
    `recipes`, `routes`, `changeovers` and `people` are further tables, or sheets' names. Where a
    table could mean several things, the `InputError` has all the `questions`. A `format` names the
    published set that a file is from, such as "jsp".
    """
    settings = {name: value for name, value in locals().items() if name in KEYS}
    return Reading(Inputs(source, format=format), Options.of(settings), shop).instance()


class Reading:
    """After a question it reads again with the likeliest answer, to ask everything at once."""

    def __init__(self, inputs: Inputs, given: Options, shop: Any = None) -> None:
        self.inputs, self._shop_name = inputs, name_of(shop)
        self._given = given
        inputs.note_path(shop)
        settings = {} if shop is None else load_shop(shop)
        with reading(shop):
            self.shop = Options.of(settings)
        self.added: Rows = ()  # to the list, unless it has their ids
        self.usual_start: datetime | None = None  # time 0, unless the user gives another
        self.may_reject = True
        self.first: Assembly | None = None  # the attempt without guesses

    def go_on_from(self, plan: SavedPlan, outranks_shop: bool) -> None:
        """Its time 0 and its time zone serve, unless the user gives others."""
        self.shop = replace(self.shop, time_zone=self.shop.time_zone or plan.time_zone)
        options = self._given.over(self.shop)
        calendar = Calendar(
            time_unit_named(options.time_unit or "hours"), zone_name=options.time_zone
        )
        self.usual_start = plan.time_zero(calendar)
        if outranks_shop and self.usual_start and self.shop.start is not None:
            self.shop = replace(self.shop, start=self.usual_start)

    def instance(self) -> Instance:
        given, asked = self._given, list[Question]()
        for _ in range(_MOST_ATTEMPTS):
            assembly, fault = Assembly(self.inputs, self.shop, given, self._shop_name), None
            self.first = self.first if asked else assembly
            try:
                instance = assembly.instance(self.added, self.usual_start, self.may_reject)
            except InputError as error:
                fault = error
            questions = [*assembly.findings.questions, *getattr(fault, "questions", ())]
            new = [question for question in questions if question not in asked]
            asked += new
            if not any(question.choices for question in new):
                break
            given = Options.of(QuestionError(new).likeliest).over(given)
        if asked:
            raise QuestionError(asked, str(fault) if fault and not questions else "")
        if fault:
            raise fault
        notices = tuple(dict.fromkeys(assembly.findings.notices))
        instance.notices += notices
        instance.read_from = tuple(self.inputs.paths)
        if instance.jobs.provenance:
            log_reading(instance.jobs.provenance)
        announce(notices)
        return instance

    def further_jobs(self, source: Any) -> list[Job]:
        """Once the instance is read: those of another list, by the same shop, times and tables."""
        assert self.first is not None and self.first.values is not None
        calendar, own = self.first.values.calendar, self.first.options
        options = replace(
            replace(own, skip_rows=[], keep_rows=[], where=[], sheet=None),
            pins=[],
            on_time=None,
            capacity=None,
            late_cost=0 if own.on_time and own.late_cost is None else own.late_cost,
            start=calendar.start,
            date_order=calendar.date_order,
            time_unit=calendar.unit if calendar.unit != "hours" else own.time_unit,
            machines=self.first.machines,
            people=self.first.people or None,
            groups={},
            holidays=None,
        )
        further = Reading(Inputs(source, earlier_book=self.inputs.book), Options())
        further.shop, further.may_reject = options, False
        jobs = further.instance().jobs
        self.inputs.paths += further.inputs.paths
        named = jobs.listing is None or jobs.listing.id_column is not None
        return [job if named else replace(job, id=None) for job in jobs]

    def setting(self, name: str, value: object) -> Any:
        """Once the instance is read: the value of `now`, a `capacity` or a cost."""
        assert self.first is not None and self.first.values is not None
        values, told = self.first.values, len(self.first.findings.notices)
        readers = {
            "now": values.moment,
            "capacity": values.load,
            "move_cost": values.amount,
            "time_cost": values.rate,
        }
        found = values.read(name, readers[name], value)
        announce(self.first.findings.notices[told:])
        return found
