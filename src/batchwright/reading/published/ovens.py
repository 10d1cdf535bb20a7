"""The Oven Scheduling Problem, as MiniZinc data."""

import re
from typing import Any

from batchwright.model.errors import InputError

_OF_JOBS = {
    "duration": "min_time",
    "max_duration": "max_time",
    "size": "size",
    "release": "earliest_start",
    "due": "latest_end",
}


class _Data:
    def __init__(self, text: str) -> None:
        self._texts = dict(re.findall(r"\b(\w+)\s*=([^;=]*);", re.sub("%.*", "", text)))

    def entries(self, name: str, count: int, pattern: str) -> list[str]:
        if name not in self._texts:
            raise InputError(f"it gives no {name}; is it whole, and of this format?")
        if len(found := re.findall(pattern, self._texts[name])) != count:
            raise InputError(f"{name} has {len(found)} entries, where {count} are needed")
        return found

    def integers(self, name: str, count: int) -> list[int]:
        return list(map(int, self.entries(name, count, r"-?\d{1,15}")))

    def one(self, name: str) -> int:
        return self.integers(name, 1)[0]


def oven(text: str) -> dict[str, Any]:
    data = _Data(text)
    shop = {"machines": _machines(data), "changeovers": _changeovers(data)}
    return {"time_cost": 0, **shop, "jobs": _jobs(data)}


def _machines(data: _Data) -> list[dict[str, Any]]:
    count, shifts = data.one("m"), data.one("s")
    least, most, last = (data.integers(n, count) for n in ("min_cap", "max_cap", "initState"))
    hours = list(zip(*(data.integers(n, count * shifts) for n in ("m_a_s", "m_a_e")), strict=True))
    return [
        {
            "name": f"M{n + 1}",
            "capacity": most[n],
            "min_load": least[n],
            "run_cost": data.one("mult_factor_total_runtime"),
            "last_family": f"F{last[n]}",
            "available": [[a, b] for a, b in hours[n * shifts : (n + 1) * shifts] if a < b],
        }
        for n in range(count)
    ]


def _changeovers(data: _Data) -> list[dict[str, Any]]:
    """A changeover's time is priced as a part of its cost. The tables have a spare last row."""
    count = data.one("a")
    times, costs = (data.integers(n, count * (count + 1)) for n in ("setup_times", "setup_costs"))
    by_time, by_cost = (data.one(f"mult_factor_total_setup{n}") for n in ("times", "costs"))
    return [
        {
            "from": f"F{n // count + 1}",
            "to": f"F{n % count + 1}",
            "time": times[n],
            "cost": by_time * times[n] + by_cost * costs[n],
        }
        for n in range(count**2)
    ]


def _jobs(data: _Data) -> list[dict[str, Any]]:
    count, fee = data.one("n"), data.one("mult_factor_finished_toolate")
    columns = {field: data.integers(name, count) for field, name in _OF_JOBS.items()}
    families = data.integers("attribute", count)
    allowed = data.entries("eligible_machine", count, r"\{([^}]*)\}")
    return [
        {field: values[n] for field, values in columns.items()}
        | {
            "late_fee": fee,
            "family": f"F{families[n]}",
            "machines": [f"M{machine}" for machine in re.findall(r"\d+", allowed[n])],
        }
        for n in range(count)
    ]
