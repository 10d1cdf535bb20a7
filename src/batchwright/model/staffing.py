"""Sharing work out among the people who are there, with few hand-overs."""

from collections import Counter, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Generic, TypeVar

Task = TypeVar("Task", bound=Hashable)


class Sharing(Generic[Task]):
    """Who does how much of each task, in whole shares of a person. It changes only as it must."""

    def __init__(self, people: int) -> None:
        self.doing: list[dict[Task, int]] = [{} for _ in range(people)]
        self._spare = [0] * people
        self._able: Mapping[Task, Sequence[int]] = {}

    def renew(
        self, present: Sequence[int], wanted: Mapping[Task, int], able: Mapping[Task, Sequence[int]]
    ) -> dict[Task, int]:
        """Gives what is lacking. Each task goes to the first who is `able` and has room for it."""
        self._able, lacking = able, Counter(wanted)
        for person, doing in enumerate(self.doing):
            self._spare[person] = present[person]
            for task, amount in list(doing.items()):
                doing[task] = min(amount, lacking[task], self._spare[person])
                lacking[task] -= doing[task]
                self._spare[person] -= doing[task]
                if not doing[task]:
                    del doing[task]
        for task in wanted:
            while lacking[task] and (found := self._fill(task, lacking[task])):
                lacking[task] -= found
        return +lacking

    def _fill(self, task: Task, amount: int) -> int:
        """By the shortest chain of people who hand work on. Gives how much has been found."""
        chain = min(
            self._chains(task), key=lambda own: self._spare[own[-1][1]] < amount, default=[]
        )
        if not chain:
            return 0
        handed = [(giver, passed) for (_, giver), (passed, _) in pairwise(chain)]
        amount = min(amount, self._spare[chain[-1][1]], *(self.doing[p][t] for p, t in handed))
        for giver, passed in handed:
            self.doing[giver][passed] -= amount
            if not self.doing[giver][passed]:
                del self.doing[giver][passed]
        for taken, taker in chain:
            self.doing[taker][taken] = self.doing[taker].get(taken, 0) + amount
        self._spare[chain[-1][1]] -= amount
        return amount

    def _chains(self, task: Task) -> Iterator[list[tuple[Task, int]]]:
        """Of tasks and their takers, each of which ends with someone who has room."""
        queue, seen = deque([(task, list[tuple[Task, int]]())]), set[int]()
        while queue:
            task, chain = queue.popleft()
            people = [person for person in self._able[task] if person not in seen]
            if free := [person for person in people if self._spare[person]]:
                yield from ([*chain, (task, person)] for person in free)
                return
            seen.update(people)
            queue += [(own, [*chain, (task, p)]) for p in people for own in self.doing[p]]
