"""Giving the steps of an earlier plan their names in the new list, never by position."""

import re
from collections import defaultdict
from collections.abc import Mapping

from batchwright.model.facts import EARLIER
from batchwright.replanning.loads import Entry, KeptPlan
from batchwright.replanning.orders import Orders

Route = Mapping[str, str]  # each step's sequence number by its name, in their order


def match_steps(orders: Orders, plan: KeptPlan) -> None:
    """The second Lathe of a route is called Lathe once the first has left the list."""
    routes: dict[str, dict[str, str]] = defaultdict(dict)
    for (order, name), number in orders.listing.sequences.items():
        routes[order][name] = number
    entries: dict[str, list[Entry]] = defaultdict(list)
    for _, entry in plan.entries() if routes else ():
        if not entry.step.endswith(EARLIER):
            entries[entry.id].append(entry)
    for name, own in entries.items():
        if route := routes.get(orders.of(name) or ""):
            new = same_steps({entry.step: entry.sequence for entry in own}, route)
            for entry in own:
                entry.step = new.get(entry.step) or entry.step + " (done)" * (entry.step in route)


def same_steps(old: Route, new: Route) -> dict[str, str]:
    """Names decide, and numbers do among like names, or where a step has been renamed."""
    found: dict[str, str] = {}
    olds, news = _by_stem(old), _by_stem(new)
    for stem in olds.keys() & news.keys():
        pairs = ((a, b) for a in olds[stem] for b in news[stem])
        if numbered := {a: b for a, b in pairs if _is_same_number(old[a], new[b])}:
            found |= numbered
        elif len(olds[stem]) > len(news[stem]):
            found |= dict(zip(reversed(olds[stem]), reversed(news[stem]), strict=False))
        else:
            found |= {name: name for name in olds[stem] if name in new}
    others = [name for stem, own in olds.items() if stem not in news for name in own]
    for name in () if _counts_positions(old) else others:
        free = (other for other in new if other not in found.values())
        if same := next((other for other in free if _is_same_number(old[name], new[other])), None):
            found[name] = same
    return {name: name for name in others if name in new and name not in found.values()} | found


def _by_stem(route: Route) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in route:
        stem = re.sub(r" \d+$", "", name)
        found[stem if stem in route else name].append(name)
    return found


def _is_same_number(one: str, other: str) -> bool:
    return bool(one) and one.lstrip("0") == other.lstrip("0")


def _counts_positions(route: Route) -> bool:
    """Steps numbered 1, 2, 3 may be numbered anew when the first has left."""
    return list(route.values()) == [str(position) for position in range(1, len(route) + 1)]
