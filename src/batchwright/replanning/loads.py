"""The batches of an earlier plan in the instance's own time, ready to be matched and judged."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model.clock import SECONDS_IN, time_unit_named, zone_named
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import restored, to_fraction
from batchwright.model.facts import (
    ABORTED,
    ACTUAL,
    AS_WRITTEN,
    EARLIER,
    WAITING,
    as_it_happened,
    state_of,
)
from batchwright.model.hours import Window
from batchwright.model.instance import Instance, clock_of
from batchwright.model.schedule import Schedule
from batchwright.model.view import time_grid
from batchwright.model.wording import moment
from batchwright.model.working_hours import running_spans, spans_between

Json = dict[str, Any]
_TIMES = ("start", "end", *ACTUAL)


@dataclass(eq=False)
class Entry:
    """Some units of a job at one step. The last three are what the plan recorded of its list."""

    id: str
    step: str
    quantity: int
    size: Fraction
    sequence: str = ""
    pieces: Fraction | None = None
    row_key: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.id, self.step

    def to_dict(self) -> Json:
        step = {"step": self.step} if self.step else {}
        return {"id": self.id, "size": self.size, "quantity": self.quantity} | step


@dataclass(eq=False)
class Load:
    """Its times are the actual ones where `actual` names them."""

    number: int
    machine: str
    start: Fraction
    end: Fraction
    entries: list[Entry]
    state: str = ""
    actual: tuple[str, ...] = ()
    family: Json = field(default_factory=dict)  # if the plan says
    has_begun: bool = False  # once it is judged
    spans: list[Window] = field(default_factory=list)  # if it pauses

    def supersede(self, entry: Entry, units: int | None = None) -> None:
        """These units did that step here, but must do it again."""
        units = entry.quantity if units is None else units
        part = entry.size * units / max(1, entry.quantity)
        self.entries.append(Entry(entry.id, f"{entry.step} {EARLIER}", units, part))
        entry.quantity, entry.size = entry.quantity - units, entry.size - part
        self.entries = [own for own in self.entries if own.quantity]

    @property
    def length(self) -> Fraction:
        """Of its running."""
        return sum((b - a for a, b in self.spans or [(self.start, self.end)]), Fraction())

    def pause_by_the_hours(self, instance: Instance, length: Fraction | None = None) -> None:
        """Where its times are not the planned ones. With a `length`, that sets its end."""
        if not any(own.pauses and own.name == self.machine for own in instance.machines):
            return
        jobs, table = instance.jobs, instance.jobs.steps.table
        owners = jobs.positions([entry.id for entry in self.entries])
        steps = jobs.steps.positions(owners, [entry.step for entry in self.entries]).tolist()
        batch = (
            instance,
            self.machine,
            [need for at in steps if at >= 0 for need in table.needs(at)],
        )
        if length is None:
            self.spans = spans_between(*batch, self.start, self.end)
        else:
            self.spans = running_spans(*batch, self.start, length)
            self.end = self.spans[-1][1]

    def name(self, instance: Instance) -> str:
        start = moment(instance, float(self.start))
        return f"batch {self.number} (machine {shown(self.machine)}, {start})"

    def to_dict(self) -> Json:
        batch = {"machine": self.machine, "start": self.start, "end": self.end, "state": self.state}
        batch |= {key: batch[key.removeprefix("actual_")] for key in self.actual}
        batch |= {"spans": self.spans} if self.spans[1:] else {}
        return batch | self.family | {"jobs": [entry.to_dict() for entry in self.entries]}


Placed = list[tuple[Load, Entry]]


@dataclass
class KeptPlan:
    loads: list[Load]
    rejected: list[Entry]
    now: Fraction
    made_at: Fraction | None  # the plan's own `now`, if it is a re-plan

    def entries(self) -> Iterator[tuple[Load, Entry]]:
        """In the order of their starts."""
        loads = sorted(self.loads, key=lambda load: (load.start, load.end))
        return ((load, entry) for load in loads for entry in list(load.entries))

    def may_have_begun(self, load: Load) -> bool:
        return load.state != WAITING and (bool(load.state) or load.start < self.now)

    def awaits_redoing(self, load: Load) -> bool:
        """Whether it is aborted, and the plan does not yet have its units a second time."""
        return load.state == ABORTED and (self.made_at is None or load.end > self.made_at)


def kept_plan(instance: Instance, plan: Mapping[str, Any], now: Fraction) -> KeptPlan:
    if Schedule.from_dict(plan).split:
        raise InputError("keep cannot handle a plan that splits jobs")
    shift, stretch = frame_of(instance, plan)
    batches = [batch | batch.get(AS_WRITTEN, {}) for batch in plan["batches"]]
    stated = [batch[key] for batch in batches for key in _TIMES if batch.get(key) is not None]
    stated += [time for batch in batches for span in batch.get("spans") or () for time in span]
    stated += [] if plan.get("now") is None else [plan["now"]]
    grid = math.lcm(time_grid(instance), now.denominator, shift.denominator) * stretch.numerator
    exact = dict(zip(stated, restored(list(map(to_fraction, stated)), grid), strict=True))
    times = {value: shift + stretch * time for value, time in exact.items()}
    return KeptPlan(
        [_load(instance, number, batch, times, now) for number, batch in enumerate(batches, 1)],
        [_entry({"size": 0} | entry) for entry in plan.get("rejected", ())],
        now,
        times.get(plan.get("now")),
    )


def _load(
    instance: Instance, number: int, given: Json, times: Mapping[Any, Fraction], now: Fraction
) -> Load:
    place = f"batch {number} of the plan to keep"
    batch: Json = {key: times[given[key]] for key in _TIMES if given.get(key) is not None}
    state = state_of(given, place)
    if "actual_start" in batch and batch["actual_start"] > now:
        raise InputError(f"{place} has an actual_start after now")
    if state == ABORTED and "actual_end" not in batch:
        if "actual_start" not in batch and batch["start"] > now:
            raise InputError(f"{place} is aborted, but starts after now")
        batch["actual_end"] = now
    planned = [
        (times[a], times[b]) for a, b in given.get("spans") or [(given["start"], given["end"])]
    ]
    batch = dict(as_it_happened(batch, place))
    load = Load(
        number,
        str(given["machine"]),
        batch["start"],
        batch["end"],
        list(map(_entry, given["jobs"])),
        state,
        tuple(key for key in ACTUAL if key in batch),
        {"family": given["family"]} if "family" in given else {},
    )
    if (load.start, load.end) == (planned[0][0], planned[-1][1]):
        load.spans = planned if planned[1:] else []
    elif load.start == planned[0][0] and load.end < planned[-1][1]:
        *spans, (last, _) = [span for span in planned if span[0] < load.end] or planned[:1]
        load.spans = [*spans, (last, load.end)] if spans else []
    else:
        length = sum((until - since for since, until in planned), Fraction())
        load.pause_by_the_hours(instance, None if "actual_end" in batch else length)
    return load


def _entry(given: Json) -> Entry:
    step, pieces = given.get("step"), given.get("pieces")
    entry = Entry(
        str(given["id"]),
        "" if step is None else str(step),
        int(to_fraction(given.get("quantity", 1))),
        to_fraction(given["size"]),
        str(given.get("sequence") or ""),
        row_key=str(given.get("row_key") or ""),
    )
    try:
        return entry if pieces is None else replace(entry, pieces=to_fraction(pieces))
    except ValueError as error:
        raise InputError(f"job {shown(entry.id)} of the plan to keep, pieces: {error}") from None


def frame_of(instance: Instance, plan: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    """The plan's time 0, and the length of its time unit, in the instance's time."""
    clock = clock_of(instance)
    if "start_date" not in plan:
        return Fraction(), Fraction(1)
    if clock is None:
        raise InputError("the plan to keep has dates, so the jobs need them too: give --start")
    try:
        start = datetime.fromisoformat(str(plan["start_date"]))
        if plan.get("time_zone") and instance.time_zone and not start.tzinfo:
            start = start.replace(tzinfo=zone_named(plan["time_zone"]))
        shift = clock.time(start)
    except ValueError as error:
        raise InputError(f"start_date {shown(plan['start_date'])} of the plan: {error}") from None
    unit = time_unit_named(plan.get("time_unit", clock.unit))
    return shift, Fraction(SECONDS_IN[unit], SECONDS_IN[clock.unit])
