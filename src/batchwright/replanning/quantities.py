"""Orders whose quantity has changed since they began. Lots that have begun keep their names."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from batchwright.model.errors import shown
from batchwright.model.facts import ABORTED
from batchwright.model.instance import Instance
from batchwright.model.jobs import JobTable
from batchwright.model.listing import ORDERED, REMAINING, Lot, in_equal_shares
from batchwright.model.notices import Choice, Notice, Question, QuestionError
from batchwright.model.wording import listed
from batchwright.replanning.loads import KeptPlan, Load, Placed
from batchwright.replanning.orders import Orders

WAITS, HAS_BEGUN, IS_ENDING, IS_FINISHED = range(4)


class Part(NamedTuple):
    """Of an order in the earlier plan: a lot, or the units of a plain job in one batch."""

    name: str
    pieces: Fraction
    stage: int


def _pieces(parts: Iterable[Part], least_stage: int = WAITS) -> Fraction:
    return sum((part.pieces for part in parts if part.stage >= least_stage), Fraction())


def whole_quantity(stated: Fraction, parts: list[Part], meaning: str) -> Fraction:
    """With the finished pieces. A list of what remains may count a running load as finished."""
    if meaning == ORDERED:
        return stated
    fewer = _pieces(parts) - stated
    return stated + max(_pieces(parts, IS_FINISHED), min(fewer, _pieces(parts, IS_ENDING)))


def with_quantities(orders: Orders, plan: KeptPlan) -> tuple[Instance, list[Notice]]:
    """The instance, with each order that has begun in its lots and its whole quantity."""
    instance, listing, jobs = orders.instance, orders.listing, orders.instance.jobs
    if jobs.listing is None:
        return instance, []
    lots: dict[str, list[Lot]] = defaultdict(list)
    for lot in listing.lots.values():
        lots[lot.order].append(lot)
    units, unclear, changed = {}, [], []
    for order, parts in _begun_orders(orders, plan).items():
        stated = sum((lot.pieces for lot in lots[order]), Fraction())
        stated, before = stated or Fraction(int(jobs.quantity[orders.first[order]])), _pieces(parts)
        total = whole_quantity(stated, parts, listing.quantity_is or ORDERED)
        if (
            stated < before
            and not listing.quantity_is
            and whole_quantity(stated, parts, REMAINING) != total
        ):
            unclear.append(f"{shown(order)} ({float(before):g} to {float(stated):g})")
        if total != before:
            changed.append(shown(order))
        if lots[order]:
            lots[order] = lots_going_on(parts, total, lots[order][0], orders.first.keys())
        else:
            units[order] = int(total)
    if unclear:
        raise QuestionError([quantity_question(unclear)])
    new = {lot.name: lot for own in lots.values() for lot in own}
    if listing.in_lots and new != listing.lots:
        jobs = replace(listing.in_lots(lots), provenance=jobs.provenance)
    if (jobs := _with_units(jobs, units)) is not instance.jobs:
        # From here on the quantities count the finished pieces too.
        listing = replace(listing, lots=new, quantity_is=ORDERED)
        instance = instance.replace(jobs=replace(jobs, listing=listing))
    text = f"The quantity of {listed(changed)} has changed, and what has begun goes on."
    return instance, [Notice.of("quantity", text)] if changed else []


def quantity_question(orders: list[str]) -> Question:
    return Question(
        "quantity",
        f"The quantity of {listed(orders)} has become smaller. What does the quantity count?",
        (
            Choice("what is still to make", {"quantity_is": REMAINING}),
            Choice("the whole order, with what is finished", {"quantity_is": ORDERED}),
        ),
    )


def _with_units(jobs: JobTable, units: dict[str, int]) -> JobTable:
    positions, quantity = jobs.positions(list(units)), jobs.quantity.copy()
    quantity[positions] = list(units.values())
    if (quantity == jobs.quantity).all():
        return jobs
    steps = jobs.routes and jobs.routes._replace(
        table=replace(jobs.routes.table, quantity=quantity[jobs.routes.job])
    )
    return replace(jobs, quantity=quantity, routes=steps)


def _begun_orders(orders: Orders, plan: KeptPlan) -> dict[str, list[Part]]:
    placed: dict[str, Placed] = defaultdict(list)
    for load, entry in plan.entries():
        placed[entry.id].append((load, entry))
    parts: dict[str, list[Part]] = defaultdict(list)
    for name, own in placed.items():
        if (order := orders.of(name)) is None:
            continue
        if order in orders.in_lots:
            parts[order].append(_lot(orders, plan, order, own))
            continue
        for load, entry in own:
            if not entry.step and (load.state != ABORTED or plan.awaits_redoing(load)):
                parts[order].append(Part(name, Fraction(entry.quantity), _stage(load, plan, True)))
    for entry in plan.rejected:
        order, lot = orders.of(entry.id), orders.listing.lots.get(entry.id)
        if order and not (order in orders.in_lots and entry.id in placed):
            pieces = entry.pieces or (lot.pieces if lot else Fraction(entry.quantity))
            parts[order].append(Part(entry.id, pieces, WAITS))
    return {order: own for order, own in parts.items() if any(part.stage for part in own)}


def _stage(load: Load, plan: KeptPlan, is_last_step: bool) -> int:
    if not load.has_begun:
        return WAITS
    if load.state == ABORTED or not is_last_step:
        return HAS_BEGUN
    return IS_FINISHED if load.end <= plan.now else IS_ENDING


def _lot(orders: Orders, plan: KeptPlan, order: str, placed: Placed) -> Part:
    """A plan that has not recorded a lot's pieces gives them away by its size."""
    steps, last = orders.instance.jobs.steps, orders.steps(order)[-1]
    like = orders.listing.lots[orders.instance.jobs.ids[orders.first[order]]]
    sizes = {steps.names[at]: steps.table.size[at] for at in steps.of(orders.first[order])}
    recorded = [entry.pieces for _, entry in placed if entry.pieces]
    by_size = [e.size / sizes[e.step] * like.pieces for _, e in placed if e.step in sizes]
    pieces = (*recorded, *by_size, like.pieces)[0]
    if math.isclose(pieces, like.pieces):
        pieces = like.pieces
    elif not like.is_bulk:
        pieces = Fraction(max(1, round(pieces)))
    stage = max(_stage(load, plan, entry.step == last) for load, entry in placed)
    return Part(placed[0][1].id, pieces, stage)


def lots_going_on(
    parts: list[Part], total: Fraction, like: Lot, taken: Container[str]
) -> list[Lot]:
    """Lots that have not begun take up a change first, and then all that are under way."""
    finished = [part for part in parts if part.stage == IS_FINISHED]
    begun = [part for part in parts if WAITS < part.stage < IS_FINISHED]
    waiting = [part for part in parts if part.stage == WAITS]
    left = max(Fraction(), total - _pieces(finished))
    still_fit = all(part.pieces <= like.most for part in waiting)
    if abs(total - _pieces(parts)) < 1e-9 * total and still_fit:
        pass
    elif left <= _pieces(begun):
        begun, waiting = _shrunk(begun, left, like.is_bulk), []
    else:
        rest, used = left - _pieces(begun), {part.name for part in (*finished, *begun)}
        numbered = (f"{like.order}/{number}" for number in count(1 + (like.order in used)))
        names = (name for name in numbered if name not in used and name not in taken)
        shares = in_equal_shares(rest, math.ceil(rest / like.most), like.is_bulk)
        waiting = [Part(name, share, WAITS) for name, share in zip(names, shares, strict=False)]
    own = sorted((*finished, *begun, *waiting), key=lambda part: (len(part.name), part.name))
    return [like._replace(name=part.name, pieces=part.pieces) for part in own]


def _shrunk(parts: list[Part], pieces: Fraction, is_bulk: bool) -> list[Part]:
    """In proportion, where the odd pieces go to those that have got furthest."""
    parts = sorted(parts, key=lambda part: -part.stage)
    shares = [part.pieces * pieces / _pieces(parts) for part in parts]
    if not is_bulk:
        odd = pieces - sum(map(math.floor, shares))
        rounded = [at for at, share in enumerate(shares) if share % 1][: int(odd)]
        shares = [Fraction(math.floor(share) + (at in rounded)) for at, share in enumerate(shares)]
    return [part._replace(pieces=share) for part, share in zip(parts, shares, strict=True) if share]
