"""The orders that cannot be planned until a machine, a person or a part is back."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.notices import Notice
from batchwright.model.wording import listed
from batchwright.record.planning.jobs import JobMaker
from batchwright.record.state.assemblies import Joint
from batchwright.record.state.calendars import ShopFrom
from batchwright.record.state.orders import Step, Way
from batchwright.record.state.state import State

_MACHINE = "a machine that is down with no end"
_PERSON = "someone who is away with no end"
_PART = "a part that is on hold or cannot be planned"


class Stranding:
    def __init__(
        self, state: State, shop: ShopFrom, maker: JobMaker, ways: list[Way], joints: list[Joint]
    ) -> None:
        self._machines, self._out, self._maker = state.rules.machines, shop.machines_out, maker
        self._all, self._left = map(_by_skill, (state.rules.people.values(), shop.people))
        self.causes: dict[str, str] = {}  # by lot
        for way in ways if self._out or self._all != self._left else ():
            waiting = (step for step in way.steps_left if way.waiting(step.name))
            if cause := next(filter(None, (self._cause(way, step) for step in waiting)), None):
                self.causes[way.lot.id] = cause
        self._orders = {way.lot.id: way.lot.order for way in ways}
        while more := dict(self._lacking_parts(state, joints)):
            self.causes |= more

    def notices(self) -> Iterator[Notice]:
        for cause in dict.fromkeys(self.causes.values()):
            orders = (self._orders[lot] for lot, own in self.causes.items() if own == cause)
            names = listed(list(map(shown, dict.fromkeys(orders))))
            yield Notice.of("stranded", f"These need {cause}, and so are not planned: {names}.")

    def _cause(self, way: Way, step: Step) -> str:
        able = self._maker.machines_for(way, step)
        working = [name for name in able if name not in self._out]
        if not able or any(self._has_people(name, step) for name in working):
            return ""
        return _PERSON if working else _MACHINE

    def _has_people(self, machine: str, step: Step) -> bool:
        """Where the whole shop has too few, it is for the solver to say so."""
        needs: list[tuple[str, Fraction]] = [(need.skill, need.amount) for need in step.needs]
        for need in self._machines[machine].get("needs", ()):
            needs.append((need["skill"], to_fraction(need.get("amount", 1))))
        return not any(self._left[skill] < amount <= self._all[skill] for skill, amount in needs)

    def _lacking_parts(self, state: State, joints: list[Joint]) -> Iterator[tuple[str, str]]:
        for part, assembly, step in joints:
            if state.state_of(part) == "held" or not self.causes.keys().isdisjoint(part.lots):
                lots = (way.lot.id for way in state.ways(assembly) if way.waiting(step))
                yield from (
                    (lot, _PART) for lot in lots if lot in self._orders and lot not in self.causes
                )


def _by_skill(people: Iterable[dict[str, Any]]) -> Counter[str]:
    found = Counter[str]()
    for person in people:
        found.update(dict.fromkeys(person.get("skills", [person["name"]]), person.get("count", 1)))
    return found
