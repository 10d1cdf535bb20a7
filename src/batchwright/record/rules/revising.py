"""A new list's word on what an order needs. Steps and lots that have begun keep their names."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count

from batchwright.model import listing
from batchwright.model.errors import shown
from batchwright.model.notices import QuestionError
from batchwright.record.events import Line
from batchwright.record.state.orders import Lot, Order, Step, Way, Work
from batchwright.record.state.state import Disagreement, State
from batchwright.replanning import quantities
from batchwright.replanning.matching_steps import same_steps
from batchwright.replanning.quantities import Part


def revise(state: State, order: Order, line: Line) -> tuple[Order, Line]:
    """Puts the order into the state with the line's work. Gives both with the record's names."""
    ways, work = state.ways(order), line.work
    has_begun = any(way.has_begun for way in ways)
    if work is None:
        pass
    elif order.work and has_begun and _form(order.work) != _form(work):
        text = f"{shown(order.id)} has begun, and so keeps its lots and its route."
        state.disagreements.append(Disagreement(order.id, "has_begun", text))
        line = line.replace(states_progress=False, next_step=None, news=())
    else:
        if order.work and _form(order.work) == _form(work):
            work, line = _with_known_steps(order.work, ways, work, line)
        lots = _lots_going_on(state, ways, work, line) if has_begun else _fresh(state, order, line)
        for name in set(order.lots) - {lot.id for lot in lots}:
            state.remove(Lot, name)
        for lot in lots:
            state.put(lot)
        order = order.replace(work=work, lots=tuple(lot.id for lot in lots))
    state.put(order)
    return order, line


def _form(work: Work) -> tuple[bool, bool]:
    return work.most is None, bool(work.steps[0].name)


def _with_known_steps(old: Work, ways: Sequence[Way], new: Work, line: Line) -> tuple[Work, Line]:
    """A step that has left the list stays, if it has begun or was ahead of all that are left."""
    same = same_steps(*({step.name: step.sequence for step in own.steps} for own in (old, new)))
    known = {same[step.name]: step for step in old.steps if step.name in same}
    taken = {step.name for step in old.steps} | {step.name for step in new.steps}
    names, steps = dict[str, str](), list[Step]()
    still_open = {step.name for step in new.steps[new.position(line.next_step or "") or 0 :]}
    behind = {step.name for step in old.steps if same.get(step.name) not in still_open}
    for step in new.steps:
        before = known.get(step.name)
        name = before.name if before else step.name
        if not before and old.position(name) is not None:
            name = next(own for n in count(2) if (own := f"{step.name} {n}") not in taken)
            taken.add(name)
        names[step.name] = name
        origin = step.max_wait_from and names.get(step.max_wait_from)
        step = step.replace(name=name, max_wait_from=origin)
        if before and before.max_wait_from in behind and step.max_wait is None:
            # The list cannot tell when that step ended, but the record can.
            step = step.replace(max_wait=before.max_wait, max_wait_from=before.max_wait_from)
        steps.append(before if before and not step.is_timed else step)
    visited, at = {visit.step for way in ways for visit in way.lot.visits}, 0
    is_ahead = line.has_own_route
    for step in old.steps:
        if step.name in same:
            at, is_ahead = [own.name for own in steps].index(step.name) + 1, False
        elif is_ahead or step.name in visited:
            steps.insert(at, step)
            at += 1
    line = line.replace(
        next_step=line.next_step and names[line.next_step],
        news=tuple(own.replace(step=names[own.step]) for own in line.news if own.step in names),
    )
    return new.replace(steps=tuple(steps)), line


class _Taken:
    """The names of other orders' lots."""

    def __init__(self, state: State, order: str) -> None:
        self._state, self._order = state, order

    def __contains__(self, name: object) -> bool:
        lot = self._state.get(Lot, str(name))
        return lot is not None and lot.order != self._order


def _fresh(state: State, order: Order, line: Line) -> list[Lot]:
    taken, names = _Taken(state, order.id), (f"{order.id}/{number}" for number in count(1))
    if len(line.lots) == 1 and order.id not in taken:
        return [Lot(id=order.id, order=order.id, pieces=line.lots[0])]
    free = (name for name in names if name not in taken)
    return [Lot(id=next(free), order=order.id, pieces=pieces) for pieces in line.lots]


def _lots_going_on(state: State, ways: Sequence[Way], work: Work, line: Line) -> list[Lot]:
    parts, lots = [part for way in ways for part in _parts(way)], {w.lot.id: w.lot for w in ways}
    total = _total(ways[0].work.pieces, work.pieces, parts, line)
    if work.most is None:
        begun = sum(visit.units for visit in ways[0].lot.visits)
        return [ways[0].lot.replace(pieces=max(total, Fraction(begun)))]
    like = listing.Lot("", line.id, work.pieces, work.most, work.is_bulk)
    new = quantities.lots_going_on(parts, total, like, _Taken(state, line.id))
    found = {
        own.name: lots.get(own.name, Lot(id=own.name, order=line.id, pieces=own.pieces)).replace(
            pieces=own.pieces
        )
        for own in new
    }
    emptied = {w.lot.id: w.lot.replace(pieces=Fraction()) for w in ways if w.has_begun}
    return sorted((emptied | found).values(), key=lambda lot: (len(lot.id), lot.id))


def _parts(way: Way) -> list[Part]:
    name, pieces = way.lot.id, way.lot.pieces
    if way.work.most is None:
        done, ending = way.finished_units, sum(visit.units for visit in way.running)
        stages = quantities.IS_FINISHED, quantities.IS_ENDING, quantities.WAITS
        amounts = Fraction(done), Fraction(ending), pieces - done - ending
        return [Part(name, *pair) for pair in zip(amounts, stages, strict=True)]
    if not way.steps_left:
        return [Part(name, pieces, quantities.IS_FINISHED)]
    if way.running and len(way.steps_left) == 1:
        return [Part(name, pieces, quantities.IS_ENDING)]
    return [Part(name, pieces, quantities.HAS_BEGUN if way.has_begun else quantities.WAITS)]


def _total(was: Fraction, stated: Fraction, parts: list[Part], line: Line) -> Fraction:
    """Of all lots, with the finished ones. The list may or may not know of their scrap."""
    there = sum((part.pieces for part in parts), Fraction())
    if stated >= was:
        return there + stated - was
    as_ordered = min(there, stated)
    as_remaining = min(there, quantities.whole_quantity(stated, parts, listing.REMAINING))
    if line.quantity_is is None and as_ordered != as_remaining:
        change = f"{shown(line.id)} ({float(was):g} to {float(stated):g})"
        raise QuestionError([quantities.quantity_question([change])])
    return as_remaining if line.quantity_is == listing.REMAINING else as_ordered
