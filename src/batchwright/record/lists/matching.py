"""Which order of the record each line of a list is: by its number, and then by its contents."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import chain, count

from batchwright.record.events import Line
from batchwright.record.state.orders import Order
from batchwright.record.state.state import State

_MOST_PAIRS = 250_000  # of the lines of one order that have changed


def matched(state: State, lines: Sequence[Line]) -> list[Line | None]:
    """Each with its id in the record. A closed order that the record never knew is left out."""
    positions: dict[str, list[int]] = defaultdict(list)
    for position, line in enumerate(lines):
        positions[line.number].append(position)
    ids: dict[int, str] = {}
    for number, own in positions.items():
        ids |= _pairs(state, {at: lines[at] for at in own}, _candidates(state, number))
    taken, numbers = set(ids.values()), defaultdict[str, "count[int]"](lambda: count(1))
    for position, line in enumerate(lines):
        if position not in ids and (
            line.status == "open" or (line.status == "held" and line.number)
        ):
            stem = f"{line.number}/" if line.number else ""
            names = chain([line.id], (f"{stem}{number}" for number in numbers[line.number]))
            ids[position] = next(n for n in names if n not in taken and not state.get(Order, n))
            taken.add(ids[position])
    return [line.replace(id=ids[at]) if at in ids else None for at, line in enumerate(lines)]


def _candidates(state: State, number: str) -> list[Order]:
    """Of lines that are alike, those that have got furthest are the first to leave a list."""

    def rank(order: Order) -> tuple[bool, bool, int]:
        visits = sum(len(way.lot.visits) for way in state.ways(order))
        return not order.is_listed, state.state_of(order) == "done", visits

    orders = state.orders_numbered(number)
    if not number:  # with no number, the same cells next month are another order
        orders = [own for own in orders if own.is_listed or state.state_of(own) in ("open", "held")]
    return sorted(orders, key=lambda order: (rank(order), len(order.id), order.id))


def _pairs(state: State, lines: dict[int, Line], orders: list[Order]) -> dict[int, str]:
    number = next(iter(lines.values())).number
    if len(lines) == len(orders) == 1 and orders[0].id == number:
        return dict.fromkeys(lines, number)
    ids: dict[int, str] = {}
    keys: list[Callable[[Line | Order], Hashable]] = [
        lambda own: frozenset(own.cells.items()),
        lambda own: own.fingerprint,
    ]
    for key in keys:
        alike, taken = defaultdict[Hashable, list[str]](list), set(ids.values())
        for order in reversed(orders):
            alike[key(order)] += [order.id] * (order.id not in taken)
        for at, line in lines.items():
            if at not in ids and key(line) and alike[key(line)]:
                ids[at] = alike[key(line)].pop()
    left = {
        at: line for at, line in lines.items() if at not in ids and (number or line.work is None)
    }
    taken = set(ids.values())
    return ids | _likest(state, left, [order for order in orders if order.id not in taken])


def _likest(state: State, lines: dict[int, Line], orders: list[Order]) -> dict[int, str]:
    """Those that have changed, if most of their cells have not. An open one is never a done one."""
    pairs, ids = [], dict[int, str]()
    for order in orders if len(lines) * len(orders) <= _MOST_PAIRS else ():
        is_done = state.state_of(order) == "done"
        for at, line in lines.items():
            same = len(line.cells.items() & order.cells.items())
            if 2 * same > len(line.cells) and not (is_done and line.status != "done"):
                pairs.append((same, at, order.id))
    for _, at, name in sorted(pairs, key=lambda pair: -pair[0]):
        if at not in ids and name not in ids.values():
            ids[at] = name
    return ids
