"""What really happened to a batch of a plan, and the rules that gave way to it."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import to_fraction

ACTUAL = ("actual_start", "actual_end")
# A batch is listed if it has begun by the list of orders, and not by a note in the plan.
WAITING, BEGUN, ABORTED, LISTED = STATES = ("waiting", "begun", "aborted", "listed")
EARLIER = "(earlier)"  # after the name of a step that is done again, or of a row that has left
AS_WRITTEN = "as_written"  # in a batch from a table: what it was before the list changed
WAIVED_WAIT, WAIVED_PIN = "max_wait", "pin of "  # as a plan's table says it


class Fact(NamedTuple):
    """Of a batch. Its times are the actual ones where `actual` names them."""

    state: str
    actual: tuple[str, ...] = ()

    def keys_for(self, batch: Mapping[str, Any]) -> dict[str, Any]:
        times = {key: batch[key.removeprefix("actual_")] for key in self.actual}
        return times | ({"state": self.state} if self.state != BEGUN or not times else {})


class Waiver(NamedTuple):
    """A rule that facts made impossible: the `max_wait` of a job's step, or a pin.

    A pin is known by its `pin_key`. In a plan of release 0.3.0 it is known by its number.
    """

    id: str = ""
    step: str = ""
    pin: str | int = ""

    def to_dict(self) -> dict[str, Any]:
        return {"pin": self.pin} if self.pin else {"id": self.id, "step": self.step}


def state_of(batch: Mapping[str, Any], place: str) -> str:
    """One of the `STATES`, or "" if the batch says nothing."""
    state = str(batch.get("state") or "").strip().lower()
    if state and state not in STATES:
        raise InputError(f"{place}: {unknown('state', batch['state'], STATES)}")
    happened = any(batch.get(key) is not None for key in ACTUAL)
    if happened and state == WAITING:
        raise InputError(f"{place} is marked as waiting, but has an actual time")
    return state or (BEGUN if happened else "")


def fact_of(batch: Mapping[str, Any], place: str) -> Fact | None:
    state = state_of(batch, place)
    actual = tuple(key for key in ACTUAL if batch.get(key) is not None)
    return Fact(state, actual) if state else None


def as_it_happened(batch: Mapping[str, Any], place: str) -> Mapping[str, Any]:
    """With its actual times in place of the planned ones."""
    if all(batch.get(key) is None for key in ACTUAL):
        return batch
    times: dict[str, Fraction] = {}
    for key in ("start", "end", *ACTUAL):
        try:
            times |= {} if batch.get(key) is None else {key: to_fraction(batch[key])}
        except ValueError as error:
            raise InputError(f"{place}, {key}: {error}") from None
    if "start" not in times or "end" not in times:
        return batch
    start = times.get("actual_start", times["start"])
    end = times.get("actual_end", start + times["end"] - times["start"])
    if end < start:
        raise InputError(f"{place}: its actual_end is before its start; give its actual_start")
    return {**batch, "start": start, "end": end}


def _pin(given: Any) -> str | int:
    return given if isinstance(given, str) else int(given)


def waivers_in(plan: Mapping[str, Any]) -> tuple[Waiver, ...]:
    entries = plan.get("waived") or ()
    try:
        return tuple(
            Waiver(str(e.get("id", "")), str(e.get("step", "")), _pin(e.get("pin", "")))
            for e in entries
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError('the plan\'s "waived" must list {"id", "step"} or {"pin"}') from None
