"""Why a plant has no plan: the few jobs, pins and rules that collide."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER
from batchwright.model.errors import BatchwrightError, InfeasibleError, LimitError, shown
from batchwright.model.instance import Instance, binding_rules
from batchwright.model.pins import pin_name
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.parallel.workers import Budget
from batchwright.scaling.plant import scale_plant
from batchwright.scaling.scaled import ScaledPlant
from batchwright.solving.run import Run
from batchwright.solving.scheduler import run_methods
from batchwright.solving.table import chosen_methods

Json = dict[str, Any]
_MOST_NAMES = 8
_METHODS = chosen_methods(["CP-SAT", "route annealing"])


def no_plan_for_plant(scaled: ScaledPlant, run: Run, explaining: Budget) -> BatchwrightError:
    instance, plant = scaled.instance, run.plant
    if run.incumbent.closed and plant.dearest < NEVER - 2:
        return InfeasibleError(_Collision(scaled, explaining).explain())
    message = (
        f"no plan was found in {run.budget.elapsed:.1f} s, and it is not proven that none exists."
    )
    if run.attempt is not None:
        stuck, steps = plant.operations[run.attempt.faulty], instance.jobs.steps
        pins = np.unique(plant.pins["number"][stuck["pin"][stuck["pin"] >= 0]]).tolist()
        names = [pin_name(instance.pins, number) for number in pins] or [
            f"job {shown(steps.table.ids[at])}"
            + f" at {shown(steps.names[at])}" * bool(steps.names[at])
            for at in np.unique(stuck["step"]).tolist()
        ]
        message += f" The search could not place {_listed(names)} within the rules."
    return LimitError(f"{message} Allow more time, or give those jobs a penalty")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES:,} more" * (
        len(names) > _MOST_NAMES
    )


class _Collision:
    """A deletion filter: pins and jobs are let go for as long as there is still no plan."""

    def __init__(self, scaled: ScaledPlant, budget: Budget) -> None:
        self._instance, self._budget, self._data = (
            scaled.instance,
            budget,
            scaled.instance.to_dict(),
        )
        nothing = Schedule.from_dict({"batches": []})
        self._earlier = None if scaled.kept is None else Earlier(scaled.kept, nothing)
        self._pins = dict.fromkeys(scaled.plant.pins["number"].tolist())
        self._jobs = dict.fromkeys(job["id"] for job in self._data["jobs"] if "penalty" not in job)

    def explain(self) -> str:
        for members in (self._pins, self._jobs):
            self._let_go(members)
        rules = list(_eased(self._current()))
        decisive = [rule for rule, eased in rules if self._has_plan(eased)]
        given = decisive or [rule for rule, _ in rules][:_MOST_NAMES]
        names = [pin_name(self._instance.pins, number) for number in self._pins]
        names += [f"job {shown(name)}" for name in self._jobs]
        cures = ["lifting a pin"] * bool(self._pins) + [
            "a penalty, so that a job may be rejected"
        ] * bool(self._jobs)
        cures += ["easing one of those rules"] * bool(given)
        what = "hold" if self._pins else "be processed"
        who = _listed(names) or "the units that have begun"
        return (
            f"{who} cannot {'all ' * (len(names) > 1)}{what}, given "
            f"{' and '.join(given) or 'the machines, families and times of the jobs'}. "
            f"What would help: {', or '.join(cures)}"
        )

    def _let_go(self, members: dict[Any, None]) -> None:
        group = 2 * len(members)
        while group > 1 and self._budget.spent < 0.6:
            group, names = (group + 1) // 2, list(members)
            for first in range(0, len(names), group):
                before = dict(members)
                for name in names[first : first + group]:
                    del members[name]
                if self._budget.spent >= 0.6 or self._has_plan(self._current()) is not False:
                    members.clear()
                    members.update(before)

    def _current(self) -> Json:
        jobs = [
            job if job["id"] in self._jobs else job | {"penalty": 0} for job in self._data["jobs"]
        ]
        return self._data | {"jobs": jobs, "pins": [self._data["pins"][n] for n in self._pins]}

    def _has_plan(self, data: Json) -> bool | None:
        if self._budget.over:
            return None
        try:
            scaled = scale_plant(Instance.from_dict(data), self._earlier)
        except InfeasibleError:
            return False
        found = Incumbent(scaled.plant)
        with self._budget.part(0.3, lambda: found.planned or found.closed) as part:
            run_methods(Run(found, part, _METHODS, rules=frozenset(binding_rules(scaled.instance))))
        return True if found.planned else False if found.closed else None


def _eased(data: Json) -> Iterator[tuple[str, Json]]:
    """Each rule that can rule out every plan, and the instance without it."""
    concerned = {member["id"] for pin in data["pins"] for member in pin["jobs"]}
    concerned |= {job["id"] for job in data["jobs"] if "penalty" not in job}
    parts = [
        part
        for job in data["jobs"]
        if job["id"] in concerned
        for part in (job, *job.get("steps", ()))
    ]
    for name in dict.fromkeys(part["name"] for part in parts if "max_wait" in part):
        yield f"the max_wait of step {shown(name)}", _without(data, "max_wait", name)
    for tool in dict.fromkeys(tool for part in parts for tool in part.get("holds", ())):
        yield (
            f"only {data['tools'][tool]} of the tool {shown(tool)}",
            data | {"tools": data["tools"] | {tool: 10**9}},
        )
    if any("after" in part for part in parts):
        yield "the parts that must come first", _without(data, "after")
    people, holders = data.get("people", ()), (*parts, *data["machines"])
    for skill in dict.fromkeys(need["skill"] for own in holders for need in own.get("needs", ())):
        plenty = {
            "name": " ".join(person["name"] for person in people) + ".",
            "skills": [skill],
            "count": 1_000,
        }
        yield f"the people with the skill {shown(skill)}", data | {"people": [*people, plenty]}
    words = {
        "on_time": "on_time",
        "horizon": "the horizon",
        "changeovers": "the changeovers",
        "families": "the families' loads",
    }
    yield from ((word, data | {key: None}) for key, word in words.items() if data.get(key))
    for word, keys in (
        ("the machines' hours", ("available", "loading", "unloading", "closed")),
        ("the min_load", ("min_load",)),
    ):
        if any(key in machine for machine in data["machines"] for key in keys):
            yield word, data | {"machines": [m | dict.fromkeys(keys) for m in data["machines"]]}
    if data["pins"]:
        roomy = {"capacity": 10**9, "max_jobs": None, "limits": None}
        yield "the room in a batch", data | {"machines": [m | roomy for m in data["machines"]]}
        for key, word in (
            ("release", "the releases"),
            ("family", "the families"),
            ("machines", "the machines allowed"),
            ("max_duration", "the max_duration"),
            ("min_wait", "the min_wait"),
        ):
            if any(part.get(key) for part in parts):
                yield word, _without(data, key)


def _without(data: Json, key: str, step_name: str | None = None) -> Json:
    def eased(part: Json) -> Json:
        steps = {"steps": [*map(eased, part["steps"])]} if "steps" in part else {}
        dropped = step_name is None or part.get("name") == step_name
        return {name: part[name] for name in part if name != key or not dropped} | steps

    return data | {"jobs": [*map(eased, data["jobs"])]}
