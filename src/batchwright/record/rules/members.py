"""From the names in a report to the lots, steps and machines of the record."""

from collections.abc import Iterable
from fractions import Fraction

from batchwright.model.errors import shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.wording import listed
from batchwright.record.errors import RefusalError, UnknownError
from batchwright.record.events import Member
from batchwright.record.state.loads import Entry, contents_of
from batchwright.record.state.orders import Order, Step, Way
from batchwright.record.state.state import State


def known_machine(state: State, name: str) -> str:
    if name not in state.shop.machines:
        raise UnknownError("unknown_machine", unknown("machine", name, state.shop.machines))
    return name


def known_person(state: State, name: str) -> str:
    if name not in state.shop.people:
        raise UnknownError("unknown_person", unknown("person", name, state.shop.people))
    return name


def ways_named(state: State, name: str) -> list[Way]:
    """Of an order, or else of one lot."""
    way = None if state.get(Order, name) else state.way(name)
    return [way] if way else state.ways(state.need(Order, name))


def step_named(way: Way, name: str) -> Step:
    """By its name, or else by its sequence number."""
    steps = way.work.steps
    numbered = (step for step in steps if step.sequence and step.sequence == name)
    if found := next((step for step in steps if step.name == name), None) or next(numbered, None):
        return found
    fault = unknown("step", name, filter(None, (step.name for step in steps)))
    raise UnknownError("unknown_step", f"order {shown(way.lot.order)}: {fault}")


def entries_of(
    state: State, members: Iterable[Member], like: Iterable[Entry] = ()
) -> tuple[Entry, ...]:
    """One that names no quantity has as many units as in the load that it is `like`, or one."""
    found, usual = dict[tuple[str, str], Entry](), contents_of(like)
    for member in members:
        way = _one_way(state, member.id)
        next_step = (way.steps_left or way.work.steps[-1:])[0]
        step = next_step if member.step is None else step_named(way, member.step)
        if (key := (way.lot.id, step.name)) in found:
            raise RefusalError("bad_input", f"{in_words(found[key])} is named twice")
        units = member.quantity or usual[key] or 1
        found[key] = Entry(id=way.lot.id, order=way.lot.order, step=step.name, quantity=units)
    return tuple(found.values())


def _one_way(state: State, name: str) -> Way:
    ways = [way] if (way := state.way(name)) else ways_named(state, name)
    if len(ways) != 1:
        names = listed([shown(way.lot.id) for way in ways], "or")
        fault = f"travels in lots; name {names}" if ways else "is on hold in the list"
        raise RefusalError("which_lot", f"order {shown(name)} {fault}")
    return ways[0]


def in_words(entry: Entry) -> str:
    return shown(entry.id) + f" at {shown(entry.step)}" * bool(entry.step)


def steps_of(state: State, entries: Iterable[Entry]) -> list[tuple[Entry, Way, Step]]:
    """Of those entries whose lots and steps the record still has."""
    ways = ((entry, state.way(entry.id)) for entry in entries)
    return [
        (entry, way, step)
        for entry, way in ways
        if way
        for step in way.work.steps
        if step.name == entry.step
    ]


def seconds_for(state: State, machine: str, entries: Iterable[Entry]) -> int:
    times = (step.seconds_on(machine, way.pieces) for _, way, step in steps_of(state, entries))
    return state.rules.setup_seconds(machine) + max(times, default=0)


def fill_of(state: State, machine: str, entries: Iterable[Entry]) -> Fraction:
    """As a share of its capacity, or else of its most jobs."""
    own, steps = state.shop.machines[machine], steps_of(state, entries)
    if "capacity" not in own:
        return Fraction(sum(entry.quantity for entry, _, _ in steps), own["max_jobs"])
    sizes = (entry.quantity * way.pieces * step.size for entry, way, step in steps)
    return sum(sizes, Fraction()) / to_fraction(own["capacity"])
