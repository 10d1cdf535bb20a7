"""Opening a saved plan: JSON, or a table that a planner may have edited."""

from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule
from batchwright.reading.formats.content import open_source
from batchwright.reading.formats.grid import Grid
from batchwright.reading.formats.sources import PathLike, reading
from batchwright.reading.plans.edited import jobs_sheet, read_edited_plan
from batchwright.reading.plans.lines import time_zero_of
from batchwright.reading.tables.layout import likeness
from batchwright.reading.values.calendar import Calendar


def read_plan(path: PathLike, instance: Instance | None = None) -> dict[str, Any]:
    """A saved plan, ready for `check`, or as the `initial_plan` or `keep` of `solve`.

    A plan saved as CSV or xlsx, and perhaps edited since, needs its instance.
    """
    return SavedPlan(path).read(instance)


class SavedPlan:
    """It can tell its time 0 before the jobs are read."""

    def __init__(self, source: Any) -> None:
        self._source = source
        with reading(source):
            judge = partial(likeness, chosen={"id": "id", "batch": "batch"})
            self.content = open_source(source, None, judge)

    def read(self, instance: Instance | None) -> dict[str, Any]:
        with reading(self._source):
            if isinstance(self.content, dict):
                plan = self.content
            elif instance is None:
                raise InputError("this is no JSON plan; a table needs the instance as well")
            else:
                plan = read_edited_plan(self.content, instance)
            Schedule.from_dict(plan)
        return plan

    @property
    def time_zone(self) -> str | None:
        return self.content.get("time_zone") if isinstance(self.content, dict) else None

    def time_zero(self, calendar: Calendar) -> datetime | None:
        """What is wrong with the plan is for `read` to say."""
        content = self.content
        with suppress(ValueError, InputError):
            if isinstance(content, dict):
                return datetime.fromisoformat(str(content.get("start_date")))
            if not isinstance(content, Grid) and (summary := content.find("Summary")):
                rows = (row for row in content.grid(summary).rows if len(row) > 1)
                return next(
                    (r[1] for r in rows if r[0] == "Start" and isinstance(r[1], datetime)), None
                )
            return time_zero_of(
                content if isinstance(content, Grid) else jobs_sheet(content), calendar
            )
        return None
