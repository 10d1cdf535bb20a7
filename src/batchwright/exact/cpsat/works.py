"""The parts of the CP-SAT model for people, and for pauses in closed hours."""

from collections import defaultdict
from typing import Any

from batchwright.exact.cpsat.messages import Row, Task


def open_time(machine: Row, time: int) -> int:
    """Before that time."""
    return sum(max(0, min(time, closes) - opens) for opens, closes in machine.hours)


class OpenClock:
    """A pausing batch's start and end, counted in its machine's open time."""

    def __init__(self, model: Any, machine: Row, horizon: int) -> None:
        self._model, self._machine = model, machine
        self.start, self.end = (model.new_int_var(0, horizon, "") for _ in range(2))

    def tie(self, start: Any, end: Any, length: Any, runs: Any) -> None:
        """A batch that has a length neither starts as a window closes, nor ends as one opens."""
        model, lasts = self._model, self._model.new_bool_var("")
        model.add(self.end == self.start + length)
        model.add(self.end > self.start).only_enforce_if(lasts)
        model.add(self.end == self.start).only_enforce_if(~lasts)
        model.add(end == start).only_enforce_if(~lasts, runs)
        for time, own, is_end in ((start, self.start, 0), (end, self.end, 1)):
            choices = [model.new_bool_var("") for _ in self._machine.hours]
            model.add_exactly_one([~runs, *choices])
            before = 0
            for (opens, closes), chosen in zip(self._machine.hours, choices, strict=True):
                model.add(time >= opens + is_end * lasts).only_enforce_if(chosen)
                model.add(time <= closes - (1 - is_end) * lasts).only_enforce_if(chosen)
                model.add(own == time - opens + before).only_enforce_if(chosen)
                before += closes - opens


class People:
    """Each pool of skills is a cumulative resource, which is partly taken when people are away."""

    def __init__(self, model: Any, task: Task) -> None:
        self._model, self._task = model, task
        self._demands: dict[int, list[tuple[Any, int]]] = defaultdict(list)  # by skill

    def add_batch(self, needs: list[tuple[Row, Any]], start: Any, length: Any, runs: Any) -> None:
        """A need is there if its literal holds. The largest counts, so they are cut in layers."""
        horizon = self._task.horizon
        for skill in {need.skill for need, _ in needs}:
            own, below = [pair for pair in needs if pair[0].skill == skill], 0
            for amount in sorted({need.amount for need, _ in own} - {0}):
                layer = [pair for pair in own if pair[0].amount >= amount]
                first, last = (
                    [
                        min(need.time, horizon) * (1 if there is runs else there)
                        for need, there in layer
                        if need.at_end == at_end
                    ]
                    for at_end in (0, 1)
                )
                opening = self._least(self._most([0, *first]), length)
                closing = self._least(self._most([0, *last]), length - opening)
                for begin, size in [(start, opening)] * bool(first) + [
                    (start + length - closing, closing)
                ] * bool(last):
                    self._demands[skill].append((self._interval(begin, size, runs), amount - below))
                below = amount

    def _most(self, values: list[Any]) -> Any:
        if all(isinstance(value, int) for value in values):
            return max(values)
        self._model.add_max_equality(most := self._time(), values)
        return most

    def _least(self, *values: Any) -> Any:
        if all(isinstance(value, int) for value in values):
            return min(values)
        self._model.add_min_equality(least := self._time(), values)
        return least

    def _time(self) -> Any:
        return self._model.new_int_var(0, 2 * self._task.horizon, "")

    def _interval(self, begin: Any, size: Any, runs: Any) -> Any:
        self._model.add((start := self._time()) == begin).only_enforce_if(runs)
        return self._model.new_optional_interval_var(start, size, self._time(), runs, "")

    def close(self) -> None:
        for pool in self._task.pools:
            demands = [demand for skill in pool.skills for demand in self._demands[skill]]
            demands += [
                (self._model.new_fixed_size_interval_var(since, until - since, ""), amount)
                for since, until, amount in pool.lacking
            ]
            self._model.add_cumulative(
                [own for own, _ in demands], [n for _, n in demands], pool.most
            )
