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
_PIN = "pin of "


class Fact(NamedTuple):
    """Of a batch. Its times are the actual ones where `actual` names them."""

    state: str
    actual: tuple[str, ...] = ()

    def keys_for(self, batch: Mapping[str, Any]) -> dict[str, Any]:
        times = {key: batch[key.removeprefix("actual_")] for key in self.actual}
        return times | ({"state": self.state} if self.state != BEGUN or not times else {})


class Waiver(NamedTuple):
    """A rule that facts made impossible: a pin, or the `max_wait` before a job's step.

    With `holds`, it is the rule that the job keeps its tools while it waits for that step.
    A pin is known by its `pin_key`. In a plan of release 0.3.0 it is known by its number.
    """

    id: str = ""
    step: str = ""
    pin: str | int = ""
    holds: bool = False

    @classmethod
    def of_cell(cls, text: str, name: str, step: str) -> "Waiver":
        """From its `cell`, in the row of that job and step."""
        if text.startswith(_PIN):
            return cls(pin=text.removeprefix(_PIN))
        return cls(name, step, holds=text == "holds")

    @property
    def cell(self) -> str:
        return f"{_PIN}{self.pin}" if self.pin else "holds" if self.holds else "max_wait"

    def to_dict(self) -> dict[str, Any]:
        if self.pin:
            return {"pin": self.pin}
        return {"id": self.id, "step": self.step} | ({"holds": True} if self.holds else {})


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
    is_as_planned = (start, end) == (times["start"], times["end"])
    return {**batch, "start": start, "end": end} | ({} if is_as_planned else {"spans": None})


def _waiver(given: Mapping[str, Any]) -> Waiver:
    name, step, pin = (given.get(key, "") for key in ("id", "step", "pin"))
    pin = pin if isinstance(pin, str) else int(pin)
    return Waiver(str(name), str(step), pin, bool(given.get("holds")))


def waivers_in(plan: Mapping[str, Any]) -> tuple[Waiver, ...]:
    try:
        return tuple(map(_waiver, plan.get("waived") or ()))
    except (AttributeError, TypeError, ValueError):
        raise InputError('the plan\'s "waived" must list {"id", "step"} or {"pin"}') from None
