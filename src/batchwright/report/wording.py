"""Numbers, times and users' text as every report shows them."""

import re

from batchwright.model.instance import Instance, clock_of
from batchwright.model.schedule import Entry

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: object) -> str:
    """Control characters would steer a terminal, or break XML."""
    return _CONTROL.sub(" ", str(text))


def figure(value: float) -> str:
    if isinstance(value, int) or value == 0:
        return f"{int(value):,}"
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.3g}"


def percent(share: float) -> str:
    return "<0.01%" if 0 < share < 0.0001 else f"{100 * share:.2f}".rstrip("0").rstrip(".") + "%"


def moment(instance: Instance, time: float) -> str:
    clock = clock_of(instance)
    if clock is None:
        return figure(time)
    date = clock.date(time)
    return date.strftime("%a %Y-%m-%d %H:%M:%S" if date.second else "%a %Y-%m-%d %H:%M")


def entry_name(entry: Entry, is_piece: bool) -> str:
    if is_piece:
        return f"{printable(entry.id)} (piece of {figure(entry.size)})"
    return printable(entry.id) + (f" ×{entry.quantity}" if entry.quantity > 1 else "")
