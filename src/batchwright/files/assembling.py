"""One reading of a source under some options, step by step."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from batchwright.files.formats.content import open_source
from batchwright.files.formats.grid import Grid
from batchwright.files.formats.sources import reading
from batchwright.files.jobs.job_list import JobList, members_of
from batchwright.files.shop.settings import Values, present
from batchwright.files.shop.shop_file import JOB_DEFAULTS, load_shop
from batchwright.files.shop.spelling import match_families, match_groups
from batchwright.files.values import times
from batchwright.files.values.cells import CellReader
from batchwright.files.values.time_cells import Calendar
from batchwright.model.clock import time_unit_named
from batchwright.model.errors import InputError, refuse, unknown
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}


class Reading:
    """What has been found out stays available after an error, for a page to show."""

    def __init__(self, source: Any, options: Mapping[str, Any], shop: Any = None) -> None:
        self.source, self._shop = source, shop
        self._given = {key: value for key, value in options.items() if value is not None}
        self._machines: Any = None
        self.added: list[Mapping[str, str]] = []  # rows by header, unless the list has their ids
        self.options: dict[str, Any] = {}
        self.jobs: JobList | None = None
        self.values: Values | None = None
        self.edits: dict[tuple[int, int], str] = {}  # by row number and column position

    def instance(self) -> Instance:
        options = self.options = _merged(
            {} if self._shop is None else load_shop(self._shop), self._given
        )
        if options.get("date_order") not in (None, "dmy", "mdy"):
            raise InputError(unknown("date order", options["date_order"], ("dmy", "mdy")))
        if options.get("decimal") not in _MARKS:
            raise InputError(unknown("decimal mark", options["decimal"], ("point", "comma")))
        mark = _MARKS[options.get("decimal")]
        with reading(self.source):
            content = open_source(self.source, options.get("encoding"), options["columns"])
            if "sheet" in options and isinstance(content, Grid | dict):
                raise InputError("--sheet is for workbooks, and this is none")
            data = content if isinstance(content, dict) else {}
            if not isinstance(content, dict):
                self.jobs = JobList(self.source, content, options)
                self.jobs.find_table(mark, self.edits, self.added)
        unit = time_unit_named(options.get("time_unit") or data.get("time_unit") or "hours")
        calendar = self._calendar(unit, options.get("start", data.get("start")))
        numbers = self.jobs.table.cell_reader(mark) if self.jobs else CellReader(mark)
        values = self.values = Values(numbers, calendar)
        machines = _machines(data, options, self._given)
        with reading(self._shop):
            machines = self._machines = _in_groups(machines, options.get("groups", {}))
        if self.jobs:
            self.jobs.read_columns(values, machines)
        with reading(self._shop):
            settings, defaults = self._settings(values, machines)
        if self.jobs:
            data["jobs"] = self.jobs.finish(values, settings, defaults)
            match_families(settings, data["jobs"].steps.table.family_names)
        else:
            _fill_records(data.get("jobs"), defaults["family"], values, options)
        data = data | {"start": calendar.start, "time_unit": unit} | settings
        with reading(self._shop if self.jobs else self.source):
            return Instance.from_dict(data)

    def further_jobs(self, source: Any) -> list[Job]:
        """Once the instance is read: those of another list, by the same shop, times and tables."""
        assert self.values is not None
        of_this_list = ("sheet", "skip_rows", "keep_rows", "where", "pins", "start", "time_unit")
        options = {key: value for key, value in self.options.items() if key not in of_this_list}
        calendar = self.values.calendar
        options |= {"start": calendar.start, "date_order": calendar.date_order}
        options |= (
            {"time_unit": calendar.unit}
            if calendar.unit_is_chosen or calendar.unit != "hours"
            else {}
        )
        options |= {"machines": self._machines, "capacity": None}
        if self.jobs and self.jobs.book:
            options["book"] = self.jobs.book
        jobs = Reading(source, options).instance().jobs
        named = jobs.provenance is None or "id" in jobs.provenance.fields
        return [job if named else replace(job, id=None) for job in jobs]

    def setting(self, name: str, value: object) -> Any:
        """Once the instance is read: the value of `now`, a `capacity` or a cost."""
        assert self.values is not None
        readers = {
            "now": self.values.moment,
            "capacity": self.values.load,
            "move_cost": self.values.amount,
            "time_cost": self.values.rate,
        }
        return self.values.read(name, readers[name], value)

    def _calendar(self, unit: str, start: Any) -> Calendar:
        options = self.options
        calendar = Calendar(unit, "time_unit" in options, options.get("date_order"))
        releases, dues = (self.jobs.raw(field) if self.jobs else [] for field in ("release", "due"))
        stated = [start, options.get("horizon")]
        for cells in ([*stated, *releases], [*stated, *releases, *dues]):
            if calendar.date_order is None and any(
                map(times.looks_like_date, cells[:1000] + cells[-9:])
            ):
                calendar.date_order = times.evident_order(cells)
        if start is None:
            return calendar
        dates = []
        is_word, since_midnight = str(start).lower() in ("now", "today"), times.clock_time(start)
        for cell in (
            filter(times.looks_like_date, releases) if is_word or since_midnight is not None else ()
        ):
            with suppress(ValueError):
                dates.append(times.parse_date(cell, calendar.date_order))
        first = min(dates, key=lambda date: date.replace(tzinfo=None), default=None)
        try:
            if is_word:
                calendar.start = present(start, first)
            elif since_midnight is not None:
                calendar.starts_by_the_clock = True
                day = first or present("today", None)
                calendar.start = datetime.combine(day, time(), day.tzinfo) + since_midnight
            else:
                calendar.start = times.parse_date(start, calendar.date_order)
        except ValueError as error:
            raise InputError(f"start: {error}") from None
        calendar.start_is_chosen = True
        return calendar

    def _settings(self, values: Values, machines: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The instance's fields, and the defaults by family, by priority and by step."""
        options, settings = self.options, dict[str, Any]()
        if isinstance(machines, list):
            machines = [values.machine(number, m) for number, m in enumerate(machines, 1)]
            least = values.read("min_load", values.load, options.get("min_load"))
            for machine in machines if least is not None else ():
                if isinstance(machine, dict) and (
                    "min_load" in self._given or not machine.get("min_load")
                ):
                    machine["min_load"] = least
        if machines is not None:
            settings |= {"capacity": None, "machines": machines}
        for name, read in (
            ("setup", values.span),
            ("time_cost", values.rate),
            ("horizon", values.moment),
        ):
            settings |= {name: values.read(name, read, options[name])} if name in options else {}
        if settings.get("horizon", 0) < 0 and values.calendar.start:
            raise InputError(
                f"horizon: {options['horizon']} is before the start, {values.calendar.start}"
            )
        if "on_time" in options:
            settings["on_time"] = options["on_time"]
        if "changeovers" in options or "changeover" in options:
            entries = [values.changeover(*e) for e in enumerate(options.get("changeovers", ()), 1)]
            if "changeover" in options:
                listed = [e for e in entries if not isinstance(e, dict) or "to" in e or "from" in e]
                general: dict[str, Any] = next((e for e in entries if e not in listed), {})
                pause = values.read("changeover", values.span, options["changeover"])
                entries = [*listed, general | {"time": pause}]
            settings["changeovers"] = entries
        if "tools" in options:
            settings["tools"] = values.read("tools", values.amounts, options["tools"])
        if "pins" in options:
            settings["pins"] = [values.pin(*pin) for pin in enumerate(options["pins"], 1)]
        names = members_of(machines)
        defaults = {
            kind: {
                str(n): values.defaults(kind, n, e, names) for n, e in options.get(key, {}).items()
            }
            for kind, key in (("family", "families"), ("priority", "priorities"), ("step", "steps"))
        }
        if families := defaults["family"]:
            settings["families"] = {
                n: {k: e[k] for k in LOAD_FIELDS if k in e} for n, e in families.items()
            }
        return settings, defaults


def _in_groups(machines: Any, groups: Mapping[str, Any]) -> Any:
    """With the defaults of their groups."""
    if not isinstance(machines, list):
        return machines
    machines = match_groups(machines, groups)
    used = {str(m["group"]): None for m in machines if isinstance(m, Mapping) and m.get("group")}
    refuse([f"[groups]: {unknown('group', name, used)}" for name in groups if name not in used])
    refuse(
        [
            f"[groups.{name}] must be a table"
            for name in groups
            if not isinstance(groups[name], Mapping)
        ]
    )
    return [
        dict(groups.get(str(m.get("group")), {})) | {k: v for k, v in m.items() if v is not None}
        if isinstance(m, Mapping)
        else m
        for m in machines
    ]


def _merged(shop: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    options = shop | {
        key: value for key, value in given.items() if key not in ("machines", "capacity")
    }
    for key in ("columns", "units"):
        options[key] = {f: str(h) for f, h in {**shop.get(key, {}), **given.get(key, {})}.items()}
    for key in ("ignore_columns", "skip_rows", "keep_rows", "where"):
        own = given.get(key, ())
        options[key] = [*shop.get(key, ()), *([own] if isinstance(own, str | int) else own)]
    return options


def _machines(data: dict[str, Any], shop: Mapping[str, Any], given: Mapping[str, Any]) -> Any:
    """Each layer replaces the one below, but a machine keeps its rules under the same name."""
    machines: Any = None
    for layer in (data, shop, given):
        capacity, listed = layer.get("capacity"), layer.get("machines")
        if capacity is not None and listed is not None:
            raise InputError("give either a capacity or machines, not both")
        below = (
            {str(m.get("name")): m for m in machines or () if isinstance(m, dict)}
            if isinstance(machines, list)
            else {}
        )
        if capacity is not None:
            ruled = [
                m for m in below.values() if m.keys() - {"name", "capacity"} or "machines" in shop
            ]
            if ruled and len(below) > 1:
                raise InputError(
                    "there are several machines; give --machine NAME=CAPACITY for each"
                )
            machines = [(ruled[0] if ruled else {"name": "1"}) | {"capacity": capacity}]
        elif isinstance(listed, str | Mapping) or not hasattr(listed, "__iter__"):
            machines = machines if listed is None else listed
        else:
            own = [vars(m) if isinstance(m, Machine) else m for m in listed or ()]
            machines = [
                below.get(str(m.get("name")), {}) | dict(m) if isinstance(m, Mapping) else m
                for m in own
            ]
    return machines


def _fill_records(
    jobs: Any, families: Mapping[str, Any], values: Values, options: Mapping[str, Any]
) -> None:
    """The defaults, for the jobs of a JSON instance."""
    for name in ("recipes", "routes", "where"):
        if options.get(name) is not None and (name != "where" or options[name]):
            raise InputError(f"--{name} is for tables; a JSON instance states its jobs in full")
    general = {
        n: values.read(n, values.reader_of(n, []), options[n]) for n in JOB_DEFAULTS if n in options
    }
    for job in jobs if isinstance(jobs, list) and (general or families) else ():
        if not isinstance(job, dict):
            continue
        for field, value in (*families.get(str(job.get("family")), {}).items(), *general.items()):
            group, dot, key = field.partition(".")
            if job.get("steps") and group in ("duration", "durations", "max_duration", "machines"):
                continue
            if dot and isinstance(entries := job.get(group) or {}, dict):
                job[group] = {key: value} | entries
            elif field not in LOAD_FIELDS and job.get(field) is None:
                job[field] = (
                    value if field == "duration" or field not in general or "due" in job else None
                )
