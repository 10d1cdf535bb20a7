"""Which orders go into which, under the record's names."""

from collections import defaultdict
from typing import NamedTuple

from batchwright.record.state.orders import Order
from batchwright.record.state.state import State


class Joint(NamedTuple):
    part: Order
    assembly: Order
    step: str


def joints(state: State) -> list[Joint]:
    """If a step has left its assembly's route, the next one that is left waits instead."""
    ids, found = state.sources.order_ids, dict[tuple[str, str, str], Joint]()
    for link in (
        link for order in state.linked_orders() if order.work for link in order.work.links
    ):
        part, assembly = (state.get(Order, ids.get(n, n)) for n in (link.part, link.assembly))
        if part and assembly and assembly.work:
            steps = [link.step]
            if assembly.work.position(link.step) is None:
                steps = [own.name for way in state.ways(assembly) for own in way.steps_left[:1]]
            found |= {(part.id, assembly.id, step): Joint(part, assembly, step) for step in steps}
    return list(found.values())


def parts_by_step(state: State) -> dict[tuple[str, str], list[Order]]:
    """By the assembly's id and its step."""
    found = defaultdict(list)
    for part, assembly, step in joints(state):
        found[assembly.id, step].append(part)
    return dict(found)
