"""Giving the orders of an earlier plan their names in the new list, never by position."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.model.facts import EARLIER
from batchwright.model.instance import batch_length
from batchwright.model.notices import Choice, Question, QuestionError
from batchwright.model.wording import cell_text, listed
from batchwright.replanning.loads import Entry, KeptPlan, Load
from batchwright.replanning.orders import Orders

Placed = list[tuple[Load | None, Entry]]  # with no load if it is rejected


def match_orders(orders: Orders, plan: KeptPlan) -> None:
    if orders.instance.jobs.listing is None:
        return
    _refuse_other_ids(orders, plan)
    recorded, by_stem = Placed(), defaultdict[str, Placed](list)
    for load, entry in (*plan.entries(), *((None, entry) for entry in plan.rejected)):
        if entry.id.endswith(EARLIER):
            continue
        if entry.row_key and orders.listing.fingerprints:
            recorded.append((load, entry))
        elif entry.row_key or _hangs_on_position(orders, entry.id):
            by_stem[_stem(orders, entry.id)].append((load, entry))
    _match_by_contents(orders, plan, recorded)
    for placed in by_stem.values():
        if all(_seems_the_same(orders, load, entry) for load, entry in placed):
            continue
        if any(load and plan.may_have_begun(load) for load, _ in placed):
            raise _ask_for_ids(orders, (entry.id for _, entry in placed))
        for _, entry in placed:
            entry.id = f"{entry.id} {EARLIER}"


def _stem(orders: Orders, name: str) -> str:
    """The part of a name that comes from the list's cells."""
    return name.partition("/")[0] if orders.listing.id_column else ""


def _hangs_on_position(orders: Orders, name: str) -> bool:
    """So does A/2 once the list has only one A, and A once it has two."""
    listing, stem = orders.listing, _stem(orders, name)
    if (order := orders.of(name)) is not None:
        return listing.is_numbered(order)
    was_one_of_several = name != stem and stem in orders.first
    is_one_of_several = not listing.numbered.isdisjoint({f"{stem}/1", f"{name}/1"})
    return listing.is_numbered(name) or was_one_of_several or is_one_of_several


def _refuse_other_ids(orders: Orders, plan: KeptPlan) -> None:
    """If another column has the plan's names, what has begun would be planned a second time."""
    names = {entry.id for _, entry in plan.entries()}
    if not names or any(map(orders.of, names)):
        return
    stems = names | {name.rpartition("/")[0] for name in names} - {""}
    for header, cells in orders.instance.jobs.other_columns.items():
        texts = list(map(cell_text, cells))
        if 2 * sum(text in stems for text in texts) > len(texts) and not texts[0].isdecimal():
            choice = Choice("name them so again", {"columns": {"id": header}})
            text = f"The plan to keep names its jobs by {shown(header)}, and the list does not."
            raise QuestionError([Question("ids", text, (choice,), columns=(header,))])


def _match_by_contents(orders: Orders, plan: KeptPlan, placed: Placed) -> None:
    """Of rows that are alike, those that have left the list are the ones that finished first."""
    rows: dict[str, list[str]] = defaultdict(list)
    for order, key in orders.listing.fingerprints.items() if placed else ():
        if order in orders.first:
            rows[key].append(order)
    alike: dict[str, dict[str, Fraction]] = defaultdict(dict)  # by key and order: its end
    begun = set()
    for load, entry in placed:
        alike[entry.row_key.rstrip("/")][_order_of(entry)] = load.end if load else plan.now
        if load and plan.may_have_begun(load):
            begun.add(_order_of(entry))
    new, lost = dict[str, str](), []
    for key, ends in alike.items():
        by_end, gone = sorted(ends, key=ends.__getitem__), max(0, len(ends) - len(rows[key]))
        is_unchanged = ends.keys() <= set(rows[key])
        new |= dict(zip(by_end[gone:], by_end if is_unchanged else rows[key], strict=False))
        lost += [old for old in by_end[:gone] if old in begun and ends[old] > plan.now]
    fresh = orders.first.keys() - new.values()
    if any(name.startswith(_stem(orders, old)) for old in lost for name in fresh):
        raise _ask_for_ids(orders, lost)  # a running order may have been edited
    for _, entry in placed:
        old = _order_of(entry)
        entry.id = new[old] + entry.id[len(old) :] if old in new else f"{entry.id} {EARLIER}"


def _order_of(entry: Entry) -> str:
    return entry.id.rpartition("/")[0] if entry.row_key.endswith("/") else entry.id


def _seems_the_same(orders: Orders, load: Load | None, entry: Entry) -> bool:
    """By all that a plan says which has not recorded its rows."""
    instance, order = orders.instance, orders.of(entry.id)
    if order is None or load is None:
        return order is not None
    step = orders.position(order, entry.step)
    if step is None or order in orders.in_lots:
        return step is not None
    length, planned = batch_length(instance, load.machine, [step]), load.length
    is_as_long = length == planned if len(load.entries) == 1 else length <= planned
    is_as_large = math.isclose(instance.jobs.steps.table.size[step] * entry.quantity, entry.size)
    return is_as_large and (is_as_long or bool(load.actual))


def _ask_for_ids(orders: Orders, names: Iterable[str]) -> QuestionError:
    jobs, column, choices = orders.instance.jobs, orders.listing.id_column, []
    stems = [_stem(orders, name) for name in jobs.ids]
    for header, cells in jobs.other_columns.items():
        if len(set(zip(stems, map(cell_text, cells), strict=True))) == len(jobs):
            settings = {"columns": {"id": f"{column}+{header}" if column else header}}
            choices.append(Choice(f"name them by {shown(header)}", settings))
    text = (
        f"The plan to keep named {listed(list(map(shown, dict.fromkeys(names))))} after the "
        "positions of their rows, and the list has changed. Name the jobs with --column id=HEADER, "
        "and take those that have begun out of the list, since they would count as new."
    )
    return QuestionError([Question("ids", text, tuple(choices[:3]))])
