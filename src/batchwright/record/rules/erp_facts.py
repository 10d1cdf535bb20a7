"""What a list says has begun or is done. Where the floor says otherwise, the floor stands."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError
from batchwright.record.events import Line, StepNews
from batchwright.record.rules import running
from batchwright.record.rules.deciding import sent_back
from batchwright.record.rules.members import fill_of, seconds_for
from batchwright.record.rules.pausing import with_times
from batchwright.record.state.loads import Entry, Load
from batchwright.record.state.orders import Order, Visit, Way, Work
from batchwright.record.state.state import Disagreement, State
from batchwright.record.times import SECOND


class Claim(NamedTuple):
    """By the list, the order's steps before this `position` are done."""

    line: Line
    work: Work
    position: int
    is_stated: bool  # whether the list says that the others are not

    @classmethod
    def of(cls, line: Line, work: Work, was_done: bool) -> "Claim":
        if line.status == "done":
            return cls(line, work, len(work.steps), True)
        position = work.position(line.next_step or "") or 0
        return cls(line, work, position, line.states_progress or position > 0 or was_done)

    def news_of(self, step: str) -> StepNews | None:
        """A list that only says when an order ended says so under no step's name."""
        names = (step, "") if step == self.work.steps[-1].name else (step,)
        return next((news for news in self.line.news if news.step in names), None)


class ErpFacts:
    def __init__(
        self, state: State, claims: Iterable[Claim], at: datetime, trusted: Iterable[str]
    ) -> None:
        self._state, self._at, self._trusted = state, at, set(trusted)
        self._claims = {claim.line.id: claim for claim in claims}

    def take_in(self) -> None:
        for claim in self._claims.values():
            self._go_back(claim)
        for load in self._state.loads_in("running"):
            self._finish_if_over(load)
        passed = defaultdict[tuple[str, datetime, datetime], list[Entry]](list)
        for claim in self._claims.values():
            for way in self._ways(claim):
                self._go_ahead(claim, way, passed)
        for (machine, start, end), entries in sorted(passed.items(), key=lambda item: item[0]):
            self._add_to_history(machine, start, end, tuple(entries))
        self._begin_what_runs()

    def _ways(self, claim: Claim) -> list[Way]:
        return self._state.ways(self._state.need(Order, claim.line.id))

    def _disagree(self, order: str, code: str, text: str) -> None:
        message = f"The list has {shown(order)} {text}. The floor's report stands."
        self._state.disagreements.append(Disagreement(order, code, message))

    def _go_back(self, claim: Claim) -> None:
        """If all its lots are past a step that the list has open."""
        ways, order = [way for way in self._ways(claim) if way.lot.pieces], claim.line.id
        is_ahead = all(way.position > claim.position for way in ways)
        if not ways or not is_ahead or (not claim.is_stated and any(w.steps_left for w in ways)):
            return
        again = {step.name for step in claim.work.steps[claim.position :]}
        visits = [visit for way in ways for visit in way.lot.visits if visit.step in again]
        by_list = claim.is_stated and all(visit.by_list for visit in visits)
        if (by_list or order in self._trusted) and not any(way.running for way in ways):
            for way in ways:
                self._state.put(sent_back(way, claim.position))
            return
        step = claim.work.steps[claim.position].name if claim.is_stated else ""
        at = f"at {shown(step)}, which is done" if step else "open, but it is done"
        self._disagree(order, "list_behind", at)

    def _finish_if_over(self, load: Load) -> None:
        """Once the list has all its orders past it, or no longer has them."""
        ends, is_trusted = list[datetime](), load.witness == "list"
        for entry in load.jobs:
            claim, order = self._claims.get(entry.order), self._state.get(Order, entry.order)
            if claim is None and (order is None or not order.is_listed or order.status != "held"):
                continue
            if claim is None or claim.position <= (claim.work.position(entry.step) or 0):
                return
            news = claim.news_of(entry.step)
            ends += [news.end] if news and news.end and news.end >= load.start else []
            is_trusted |= entry.order in self._trusted
        if ends or is_trusted:
            end = max(ends, default=max(load.start, min(load.end, self._at)))
            running.finish(self._state, load, end, "list", {})

    def _go_ahead(
        self, claim: Claim, way: Way, passed: dict[tuple[str, datetime, datetime], list[Entry]]
    ) -> None:
        steps, lot = claim.work.steps[way.position : claim.position], way.lot
        if not steps:
            return
        if way.running or (lot.is_sent_back and lot.order not in self._trusted):
            load = way.running[0].load if way.running else None
            why = f"load {load} is running" if load else "it must do that again"
            past = f"past {shown(steps[0].name)}" if steps[0].name else "done"
            self._disagree(lot.order, "list_ahead", f"{past}, but {why}")
            return
        visits = list(lot.visits)
        for step in steps:
            news, units = claim.news_of(step.name), way.waiting(step.name)
            end = news.end if news else None
            visits.append(
                Visit(
                    step=step.name,
                    units=units,
                    end=end or self._at,
                    is_timed=bool(end),
                    by_list=True,
                )
            )
            entry = Entry(id=lot.id, order=lot.order, step=step.name, quantity=units)
            machines = self._machines(news) if news else []
            if news and news.start and end and news.start <= end and len(machines) == 1:
                passed[machines[0], news.start, end].append(entry.replace(pieces=lot.pieces))
        self._state.put(lot.replace(visits=tuple(visits), is_sent_back=False))

    def _machines(self, news: StepNews) -> list[str]:
        return [name for name in news.machines if name in self._state.shop.machines]

    def _add_to_history(
        self, machine: str, start: datetime, end: datetime, entries: tuple[Entry, ...]
    ) -> None:
        """As a load, unless the machine had another then."""
        state = self._state
        if any(other.start < end for other in state.in_the_way_on(machine, start)):
            return
        load = running.load_for(state, machine, entries, start)
        load, facts = with_times(state, load, start, end), {"jobs": entries, "witness": "list"}
        steps = self._claims[entries[0].order].work.steps
        family = next(step.family for step in steps if step.name == entries[0].step)
        fill = float(fill_of(state, machine, entries))
        state.put(load.replace(state="done", family=family, fill=fill, **facts))
        for entry in entries:
            way = state.way(entry.id)
            assert way is not None
            own = (
                v.replace(load=load.id) if v.step == entry.step and not v.load else v
                for v in way.lot.visits
            )
            state.put(way.lot.replace(visits=tuple(own)))

    def _begin_what_runs(self) -> None:
        """Steps that began together on one machine are one load."""
        state, loads = self._state, dict[str, tuple[datetime, list[Entry]]]()
        apart = []  # on unlimited machines, where each is a load of its own
        begun = [found for claim in self._claims.values() if (found := self._running_step(claim))]
        for entry, news in sorted(begun, key=lambda pair: len(pair[1].machines)):
            start = news.start or self._at
            machine = self._place(entry, news, start, loads)
            if machine and state.shop.is_unlimited(machine):
                apart.append((machine, (start, [entry])))
            elif machine:
                loads.setdefault(machine, (start, []))[1].append(entry)
            else:
                self._disagree(
                    entry.order, "list_ahead", "running, but its machine has another load"
                )
        for machine, (start, entries) in [*loads.items(), *apart]:
            load = running.load_for(state, machine, tuple(entries), start)
            try:
                running.begin(state, load, start, "list")
            except ConflictError as error:
                for entry in entries:
                    self._disagree(entry.order, "list_ahead", f"running, but {error}")

    def _running_step(self, claim: Claim) -> tuple[Entry, StepNews] | None:
        """Of several lots, the list cannot say which; so only the first is ever taken to run."""
        step = claim.work.steps[claim.position : claim.position + 1]
        news, ways = claim.news_of(step[0].name) if step else None, self._ways(claim)
        if not news or news.is_done or any(v.step == news.step for w in ways for v in w.lot.visits):
            return None
        way = next((own for own in ways if own.position == claim.position), None)
        if way is None or not self._machines(news):
            return None
        if way.lot.is_sent_back and way.lot.order not in self._trusted:
            self._disagree(way.lot.order, "list_ahead", "running, but it was stopped or sent back")
            return None
        entry = Entry(id=way.lot.id, order=way.lot.order, step=news.step)
        machine = self._machines(news)[0]
        length = seconds_for(self._state, machine, [entry]) * SECOND
        if not news.step and news.start and news.start + length <= self._at:
            return None  # a plain order's actual start may be that of some earlier work on it
        fitting = int(1 / fill_of(self._state, machine, [entry]))
        return entry.replace(quantity=max(1, min(way.units, fitting))), news

    def _place(
        self,
        entry: Entry,
        news: StepNews,
        start: datetime,
        loads: dict[str, tuple[datetime, list[Entry]]],
    ) -> str | None:
        """A machine where it has company, the planned one, or one that is free."""
        state, key = self._state, (entry.id, entry.step)
        own = (load for load in state.loads_of(entry.order) if load.state == "planned")
        planned = {load.machine for load in own if key in ((e.id, e.step) for e in load.jobs)}

        def merit(machine: str) -> tuple[bool, ...]:
            since, others = loads.get(machine, (start, []))
            is_free = since == start and not state.in_the_way_on(machine, start)
            fits = fill_of(state, machine, [*others, entry]) <= 1
            return is_free, fits, bool(others), machine in planned

        best = max(self._machines(news), key=merit)
        return best if merit(best)[0] else None
