"""Made-up shop rules for a generated instance, one function for each."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.exact import to_fraction


class Draft(NamedTuple):
    columns: dict[str, Any]
    settings: dict[str, Any]
    random: np.random.Generator
    longest: int  # duration
    makespan: float  # of full batches

    def draw(self, low: float, high: float) -> Any:
        """A whole number for each job."""
        return self.random.integers(int(low), int(high) + 1, len(self.columns["duration"]))

    @property
    def machines(self) -> list[dict[str, Any]]:
        machines: list[dict[str, Any]] = self.settings["machines"]
        return machines


def _due(draft: Draft) -> None:
    slack = draft.draw(0, draft.makespan / 2 + draft.longest)
    draft.columns["due"] = draft.columns["release"] + draft.columns["duration"] + slack
    draft.columns["late_cost"] = draft.draw(0, 4) / 20
    draft.columns["late_fee"] = draft.draw(0, draft.longest / 4)


def _max_duration(draft: Draft) -> None:
    draft.columns["max_duration"] = draft.columns["duration"] + draft.draw(0, draft.longest)


def _machines(draft: Draft) -> None:
    names = [machine["name"] for machine in draft.machines]
    barred = draft.draw(0, 2 * len(names) - 1).tolist()
    draft.columns["machines"] = [
        [n for i, n in enumerate(names) if i != k] or names for k in barred
    ]


def _durations(draft: Draft) -> None:
    slower = draft.columns["duration"] + draft.draw(0, draft.longest / 5)
    most = draft.columns.get("max_duration", slower)
    draft.columns[f"durations.{draft.machines[-1]['name']}"] = np.minimum(slower, most)


def _limits(draft: Draft) -> None:
    draft.columns["uses.ports"] = draft.draw(0, 4)
    for machine in draft.machines:
        machine["limits"] = {"ports": 8}


def _min_load(draft: Draft) -> None:
    for machine in draft.machines:
        machine["min_load"] = to_fraction(machine["capacity"]) / 5


def _calendars(draft: Draft) -> None:
    day = 8 * draft.longest + 2 * int(to_fraction(draft.settings["setup"]))
    days = range(min(2_000, int(3 * draft.makespan / day) + 3))
    for machine in draft.machines:
        machine["available"] = [[n * day, n * day + day * 7 // 8] for n in days]
        machine["loading"] = [[n * day, n * day + day * 3 // 4] for n in days]
        for calendar in ("available", "loading"):
            machine[calendar][-1][1] = 10**12


def _running(draft: Draft) -> None:
    for machine in draft.machines:
        machine["run_cost"] = int(draft.random.integers(1, 6)) / 10
        machine["batch_cost"] = int(draft.random.integers(0, draft.longest // 10 + 2))


def _changeovers(draft: Draft) -> None:
    draft.settings["changeovers"] = [{"time": draft.longest // 5 + 1, "cost": draft.longest // 10}]


RULES: dict[str, Callable[[Draft], None]] = {
    "due": _due,
    "max_duration": _max_duration,
    "machines": _machines,
    "durations": _durations,
    "limits": _limits,
    "min_load": _min_load,
    "calendars": _calendars,
    "running": _running,
    "changeovers": _changeovers,
}


def add_rules(draft: Draft, names: Collection[str]) -> None:
    for name, add in RULES.items():
        if name in names or "all" in names:
            add(draft)
