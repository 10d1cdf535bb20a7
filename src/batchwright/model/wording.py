"""Numbers, times and users' text as every report shows them."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance, clock_of
from batchwright.model.schedule import Entry, StepEntry

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")

_PLAIN_WORDS = {
    "on_time is set": "no job may be late",
    "on_time": "the rule that no job is late",
    "min_load": "least load",
    "max_load": "greatest load",
    "max_duration": "longest allowed duration",
    "max_jobs": "most orders at once",
    "min_wait": "least wait",
    "max_wait_from": "step from which the wait counts",
    "max_wait": "longest allowed wait",
    "late_cost": "price of lateness",
    "late_fee": "late fee",
    "run_cost": "running cost",
    "batch_cost": "cost per batch",
    "time_cost": "price of time",
    "last_family": "last recipe",
    "actual_start": "actual start",
    "actual_end": "actual end",
    "next_step": "next step",
    "lead_days": "lead days",
    "setup_crew": "setup crew",
    "needed_at": "step that needs it",
    "run_time": "time per piece",
    "mixes families": "mixes recipes",
}
_FIELD = re.compile(rf"(?<!\w)'[^']*'|\b(?:{'|'.join(_PLAIN_WORDS)})\b")


def printable(text: object) -> str:
    """Control characters would steer a terminal, or break XML."""
    return _CONTROL.sub(" ", str(text))


def figure(value: float) -> str:
    if isinstance(value, int) or value == 0:
        return f"{int(value):,}"
    value = float(value)
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.3g}"


def percent(share: float) -> str:
    return "<0.01%" if 0 < share < 0.0001 else f"{100 * share:.2f}".rstrip("0").rstrip(".") + "%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def listed(names: Sequence[str], last: str = "and", most: int = 12) -> str:
    """As in "A, B and C", and cut short if it is long."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def span(instance: Instance, length: float) -> str:
    """A length of time, as in 1 h 05 min."""
    unit = SECONDS_IN[instance.time_unit]
    return spelt_span(float(length) * unit, in_days=unit > SECONDS_IN["hours"])


def rough_span(instance: Instance, length: float) -> str:
    """To the minute, once it is longer than one."""
    unit = SECONDS_IN[instance.time_unit]
    return span(instance, length if length * unit < 60 else round(length * unit / 60) * 60 / unit)


def spelt_span(seconds: float, in_days: bool = False) -> str:
    if seconds < 0:
        return "-" + spelt_span(-seconds, in_days)
    if 0 < seconds < 60:
        return f"{figure(seconds)} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24) if in_days else (0, hours)
    parts = [
        (n, name) for n, name in ((days, "d"), (hours, "h"), (minutes, "min"), (rest, "s")) if n
    ]
    (first, name), *others = parts or [(0, "h")]
    return " ".join([f"{first:,} {name}", *(f"{n:02} {name}" for n, name in others)])


def moment(instance: Instance, time: float) -> str:
    clock = clock_of(instance)
    if clock is None:
        return span(instance, time)
    try:
        date = clock.date(float(time))
    except InputError:  # a due date or horizon that stands for never
        return span(instance, time)
    return date.strftime("%a %Y-%m-%d %H:%M:%S" if date.second else "%a %Y-%m-%d %H:%M")


def short_moment(instance: Instance, time: float) -> str:
    """Without the year."""
    text, clock = moment(instance, time), clock_of(instance)
    if clock is None or not text[:1].isalpha():
        return text
    return f"{clock.date(float(time)):%a %d %b} {text[15:]}"


def due_date(instance: Instance, time: float) -> str:
    """Short, and midnight as the day that it ends."""
    text, clock = moment(instance, time), clock_of(instance)
    if clock is None or not text[:1].isalpha():
        return text
    if text.endswith(" 00:00"):
        return f"{clock.date(float(time)) - timedelta(days=1):%a %d %b}"
    return short_moment(instance, time)


def cell_text(cell: object) -> str:
    """A cell of one of the user's other columns."""
    if isinstance(cell, timedelta):
        return spelt_span(cell.total_seconds())
    if isinstance(cell, datetime | time):
        return cell.strftime("%Y-%m-%d %H:%M" if isinstance(cell, date) else "%H:%M")
    if isinstance(cell, float):
        return f"{cell:.12g}"
    text = "" if cell is None else printable(cell)
    return text if len(text) <= 200 else text[:199] + "…"


def in_plain_words(text: str) -> str:
    """Without the names of fields. What is quoted is the user's own, and stays."""
    return _FIELD.sub(lambda found: _PLAIN_WORDS.get(found[0], found[0]), text)


def entry_name(entry: Entry | StepEntry, is_piece: bool) -> str:
    if is_piece:
        return f"{printable(entry.id)} (portion of {figure(entry.size)})"
    return printable(entry.id) + (f" ×{entry.quantity}" if entry.quantity > 1 else "")


def cost_parts(costs: Mapping[str, float]) -> str:
    """Those that are not 0, or else all of them."""
    parts = {name: cost for name, cost in costs.items() if cost} or costs
    return ", ".join(f"{name} {figure(cost)}" for name, cost in parts.items())


def role(skill: str, amount: float) -> str:
    share = f" ({amount:.0%})" if amount < 1 else f" ×{figure(amount)}" * (amount > 1)
    return printable(skill) + share
