"""Made-up routes around a generated instance, whose machines become the work centre Main."""

from typing import Any

import numpy as np

from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.job_records import MOST_STEPS_A_ROUTE

_OF_THE_MAIN_STEP = ("duration", "durations", "max_duration", "machines", "uses")
_RACKS_A_MACHINE = 12


def with_routes(
    instance: Instance, count: int, random: np.random.Generator, longest: int
) -> Instance:
    """Ordinary work centres and batch ones take turns, and a job skips a fifth of them."""
    if count > MOST_STEPS_A_ROUTE:
        raise InputError(f"steps must be at most {MOST_STEPS_A_ROUTE}")
    data = instance.to_dict()
    names, main = (
        ["Prepare", "Main", *(f"Finish {n}" for n in range(1, count - 1))],
        data["machines"],
    )
    data["machines"] = [machine | {"group": "Main"} for machine in main] + [
        {"name": f"{name}.{m['name']}", "group": name}
        | ({"capacity": m["capacity"]} if at % 2 else {"max_jobs": 1})
        for at, name in enumerate(names)
        for m in main
        if name != "Main"
    ]
    data["changeovers"] = [entry | {"machines": ["Main"]} for entry in data.get("changeovers", ())]
    data["tools"] = {"Rack": _RACKS_A_MACHINE * len(main)}
    for job in data["jobs"]:
        job["steps"] = []
        for at, name in enumerate(names):
            step: dict[str, Any] = {
                "name": name,
                "machines": [name],
                "holds": {"Rack": 1} if at < 2 else {},
            }
            if name == "Main":
                step |= {key: job.pop(key) for key in _OF_THE_MAIN_STEP if key in job}
            else:
                step["duration"] = int(random.integers(1, 2 + longest // (2 if at % 2 else 5)))
                step |= {"family": "", "min_wait": int(random.integers(0, 1 + longest // 10))}
                step |= {"max_wait": 2 * longest} if at == 2 else {}
            job["steps"] += [step] if name == "Main" or random.random() < 0.8 else []
        others = sum(step["duration"] for step in job["steps"] if step["name"] != "Main")
        job |= {"due": job["due"] + others} if "due" in job else {}
    return Instance.from_dict(data)
