"""Which orders and loads an event is about, so that each one's history is quickly found."""

from batchwright.record.state.loads import Load, Pin
from batchwright.record.state.orders import Order, changes_between
from batchwright.record.state.state import State


def of_order(key: str) -> str:
    return f"order {key}"


def of_load(key: str) -> str:
    return f"load {key}"


def begun_loads(after: State) -> list[Load]:
    """Those that the event has changed, and that have or had begun."""

    def has_begun(load: Load) -> bool:
        was = after.stored(Load, load.id).entity
        return load.has_begun or (isinstance(was, Load) and was.has_begun)

    return list(filter(has_begun, after.changed(Load)))


def mentions(after: State) -> dict[str, str]:
    """By subject: what the event has changed in an order's cells, if anything."""
    loads = begun_loads(after)
    pins = (after.get(Pin, key) or after.stored(Pin, key).entity for key in after.changes[Pin])
    groups: list[Load | Pin] = [*loads, *(pin for pin in pins if isinstance(pin, Pin))]
    orders = after.changed_orders().union(entry.order for own in groups for entry in own.jobs)
    return {of_load(load.id): "" for load in loads} | {
        of_order(key): _detail(after, key) for key in orders
    }


def _detail(after: State, key: str) -> str:
    old, new = after.stored(Order, key).entity, after.get(Order, key)
    if new is None or key not in after.changes[Order]:
        return ""
    if not isinstance(old, Order):
        return "It is new."
    if old.is_listed != new.is_listed:
        return "It is in the list." if new.is_listed else "It has left the list."
    changes = changes_between(old, new)
    return changes and f"Changed: {changes}."
