"""From a shop as it was read to its rules and pins, free of that reading's time 0."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any

from pydantic import ValidationError

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError
from batchwright.model.exact import lossless, to_fraction
from batchwright.model.instance import Instance, settings_to_dict
from batchwright.model.machines import CALENDARS
from batchwright.reading.orders.prices import usual_late_cost
from batchwright.reading.shop.settings import Values
from batchwright.reading.shop.shop_file import in_json_types
from batchwright.reading.values.times import looks_like_date
from batchwright.record.events import Pinned
from batchwright.record.lists.tables import Tables
from batchwright.record.rules.listing import SHOP_PIN
from batchwright.record.state.shop import Hours, Rules, Shop
from batchwright.record.times import EARLIEST, LATEST, SECOND

Json = dict[str, Any]
_OF_ONE_READING = ("start", "time_zone", "horizon", "pins")


class Timeline:
    """Turns the plain times of a reading into instants and seconds."""

    def __init__(self, values: Values) -> None:
        calendar = values.calendar
        assert calendar.start is not None
        self.calendar, self.seconds_a_unit = calendar, SECONDS_IN[calendar.unit]
        self._origin = calendar.instant(calendar.start).astimezone(UTC).replace(microsecond=0)

    def seconds(self, time: Any) -> Fraction:
        return to_fraction(time) * self.seconds_a_unit

    def instant(self, time: Any) -> datetime:
        """Within the years that the record knows."""
        least, most = ((edge - self._origin) // SECOND for edge in (EARLIEST, LATEST))
        return self._origin + min(max(math.ceil(self.seconds(time)), least), most) * SECOND

    def of_date(self, date: datetime) -> datetime:
        return self.instant(self.calendar.clock.time(date))

    def in_whole_seconds(self, entry: Mapping[str, Any], key: str) -> dict[str, Any]:
        """So that every planned time is one too."""
        seconds = math.ceil(self.seconds(entry.get(key, 0)))
        return (
            {**entry, key: lossless(Fraction(seconds, self.seconds_a_unit))}
            if key in entry
            else {**entry}
        )


def values_of(tables: Tables) -> Values:
    assert tables.assembly.values is not None
    return replace(tables.assembly.values, keeps_past=True)


def shop_of(tables: Tables, instance: Instance) -> Shop:
    values, options = values_of(tables), tables.reading.shop
    timeline, stated = Timeline(values), settings_to_dict(instance)
    settings = {key: value for key, value in stated.items() if key not in _OF_ONE_READING}
    settings = timeline.in_whole_seconds(settings, "setup")
    settings["changeovers"] = [
        timeline.in_whole_seconds(e, "time") for e in stated.get("changeovers", ())
    ]
    settings["machines"] = [_without_calendars(own, timeline) for own in stated["machines"]]
    if "people" in stated:
        settings["people"] = [_without_calendars(own, timeline) for own in stated["people"]]
    machines = [values.machine(*own) for own in enumerate(tables.assembly.machines, 1)]
    people = [values.person(*own) for own in enumerate(tables.assembly.people, 1)]
    late_cost = values.read("late_cost", values.rate, options.late_cost)
    late_fee = values.read("late_fee", values.amount, options.late_fee)
    if late_cost is None and late_fee is None:
        late_cost = usual_late_cost(settings, instance.time_unit)
    rules = Rules(
        settings=settings,
        calendars=_calendars(machines, stated["machines"], timeline),
        attendance=_calendars(people, stated.get("people", []), timeline),
        horizon=_horizon(tables.shop_file.get("horizon"), instance, values, timeline),
        size_unit=values.size_unit,
        late_cost=to_fraction(late_cost or 0) * SECONDS_IN["hours"] / timeline.seconds_a_unit,
        late_fee=to_fraction(late_fee or 0),
    )
    of_the_table = tuple(
        {key: in_json_types(value) for key, value in person.items() if value is not None}
        for person in tables.assembly.people_of_the_table
    )
    return Shop(file=tables.shop_file, rules=rules, people_of_the_table=of_the_table)


def _without_calendars(entry: Json, timeline: Timeline) -> Json:
    own = timeline.in_whole_seconds({k: v for k, v in entry.items() if k not in CALENDARS}, "setup")
    needs = [timeline.in_whole_seconds(need, "time") for need in entry.get("needs", ())]
    return own | ({"needs": needs} if needs else {})


def _calendars(
    typed: list[Json], stated: list[Json], timeline: Timeline
) -> dict[str, dict[str, Hours]]:
    """As they were typed, which keeps their past, or else as the instance has them."""
    found: dict[str, dict[str, Hours]] = {}
    for entry, own in zip(stated, typed or stated, strict=True):
        given = {key: entry.get(key) if own.get(key) is None else own[key] for key in CALENDARS}
        hours = {key: _hours(spans, timeline) for key, spans in given.items() if spans is not None}
        found |= {entry["name"]: hours} if hours else {}
    return found


def _hours(spans: list[Any], timeline: Timeline) -> Hours:
    return tuple(
        span if isinstance(span, str) else (timeline.instant(span[0]), timeline.instant(span[1]))
        for span in spans
    )


def _horizon(
    typed: Any, instance: Instance, values: Values, timeline: Timeline
) -> datetime | int | None:
    """A length of time rolls on with each plan."""
    if typed is None:
        return None if instance.horizon is None else timeline.instant(instance.horizon)
    time = values.read("horizon", values.moment, typed)
    if not looks_like_date(typed) and time < 0:
        raise InputError("horizon: must not be below 0")
    if looks_like_date(typed):
        return timeline.instant(time)
    return min(math.floor(timeline.seconds(time)), (LATEST - EARLIEST) // SECOND)


def pins_of(tables: Tables) -> tuple[Pinned, ...]:
    values, pins = values_of(tables), []
    for number, typed in enumerate(tables.shop_file.get("pins", ()), 1):
        pin = values.pin(number, typed)
        try:
            start = (
                {}
                if pin.get("start") is None
                else {"start": Timeline(values).instant(pin["start"])}
            )
            pins.append(Pinned.model_validate(pin | start | {"id": f"{SHOP_PIN}{number}"}))
        except (ValidationError, AttributeError):
            raise InputError(
                f'pin {number} needs a list of "jobs", and may have a machine, a start and closed'
            ) from None
    return tuple(pins)
