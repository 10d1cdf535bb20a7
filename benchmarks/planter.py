"""Builds a plan that keeps the busiest machines always at work, and a shop around it.

Each order's dates lie around its place in that plan. The optimum may be lower.
"""

import random
from dataclasses import dataclass
from typing import Any

import batchwright as bw

Json = dict[str, Any]
CHANCES = {
    "firm": 0.2,  # due dates that must be kept
    "fees": 0.2,  # for being late at all
    "horizon": 0.15,
    "makespan": 0.35,
    "penalties": 0.35,
    "full": 0.3,  # minimum loads
    "sizes": 0.25,  # of the first centre's machines
    "ports": 0.15,  # a second limit
    "shifts": 0.3,
    "loading": 0.2,
    "changeovers": 0.35,
    "waits": 0.55,
    "cooling": 0.3,  # a min_wait
    "single": 0.25,  # a centre whose machines take one job
    "partial": 0.35,  # routes that skip a centre, and orders that leave their load early
    "return": 0.15,  # to the first centre
    "racks": 0.25,
    "pieces": 0.25,
    "pins": 0.15,
}
DAY, WEEK, SHIFT, _LOADING = 1_440, 10_080, (360, 1_320), (360, 1_080)
_ROOM, _PORTS = 1_000, 12


@dataclass
class Oven:
    """A machine, and how far the known plan has got on it."""

    fields: Json
    free: int = 0
    family: str | None = None


class Planter:
    def __init__(self, seed: int) -> None:
        self.draw = draw = random.Random(f"planted {seed}")
        self.orders = round(30 * 100 ** draw.random())
        self.rules = {rule for rule, chance in CHANCES.items() if draw.random() < chance}
        if self.rules & {"single", "racks"}:
            self.rules.discard("pieces")
        width = draw.randint(1, max(3, self.orders // 250))
        self.centres = {
            f"C{number}": self._centre(number, width) for number in range(draw.randint(1, 4))
        }
        if "single" in self.rules:
            bench = {"group": "Bench", "max_jobs": 1} | self._hours()
            self.centres["Bench"] = [Oven({"name": f"B{n}"} | bench) for n in range(width)]
        self.routes = [self._route(number) for number in range(draw.randint(2, 10))]
        self.change = draw.choice([15, 45, 90]) * ("changeovers" in self.rules)
        self.racks = [0] * (width * draw.randint(6, 14)) if "racks" in self.rules else []
        self.slack = draw.choice([600, 1_200, 3_000])
        self.jobs, self.batches, self.pins = list[Json](), list[Json](), list[Json]()

    def _hours(self) -> Json:
        return {"available": ["Mon-Fri 06:00-22:00"]} if "shifts" in self.rules else {}

    def _centre(self, number: int, width: int) -> list[Oven]:
        ovens = []
        for rank in range(self.draw.randint(1, width) if number else width):
            room = _ROOM // (1 + rank % 3) if "sizes" in self.rules and not number else _ROOM
            fields = {"name": f"C{number}-{rank}", "group": f"C{number}", "capacity": room}
            fields |= {"run_cost": self.draw.choice([1, 1, 2])} | self._hours()
            if not number:
                fields |= {"min_load": room * 7 // 10} if "full" in self.rules else {}
                fields |= {"loading": ["Mon-Fri 06:00-18:00"]} if "loading" in self.rules else {}
                fields |= {"limits": {"ports": _PORTS}} if "ports" in self.rules else {}
            ovens.append(Oven(fields))
        return ovens

    def _route(self, number: int) -> list[Json]:
        draw, (first, *others) = self.draw, self.centres
        visits = [c for c in others if "partial" not in self.rules or draw.random() < 0.7]
        if "return" in self.rules and not self.rules & {"full", "sizes"} and draw.random() < 0.5:
            visits.insert(len(visits) - ("Bench" in visits), first)
        route = [{"machines": [first], "family": f"R{number}", "duration": 30 * draw.randint(4, 9)}]
        for centre in visits:
            recipe = draw.randrange(3)
            step = {"machines": [centre], "family": f"{centre}.{recipe}"}
            step["duration"] = 15 * (1 + recipe) * (1 if centre == "Bench" else 3)
            if "cooling" in self.rules and draw.random() < 0.5:
                step["min_wait"] = 60
            elif "waits" in self.rules and centre != "Bench":
                step["max_wait"] = draw.choice([0, 60, 120, 240])
            route.append(step)
        return [step | {"name": str(place)} for place, step in enumerate(route, 1)]

    def _start(self, oven: Oven, step: Json, ready: int) -> int:
        change = self.change * (oven.family not in (None, step["family"]))
        change *= oven.fields["group"] == "C0"
        start = max(ready, oven.free + change)
        while True:
            is_weekday, minute = start % WEEK < 5 * DAY, start % DAY
            is_open = is_weekday and SHIFT[0] + change <= minute <= SHIFT[1] - step["duration"]
            may_load = is_weekday and _LOADING[0] <= minute < _LOADING[1]
            fields = oven.fields
            if (is_open or "available" not in fields) and (may_load or "loading" not in fields):
                return start
            start += 15

    def _book(self, oven: Oven, step: Json, start: int, jobs: list[Json]) -> int:
        oven.free, oven.family = start + step["duration"], step["family"]
        entries = [
            {"id": job["id"], "step": step["name"], "quantity": job["quantity"]}
            | {"size": job["size"] * job["quantity"]}
            for job in jobs
        ]
        times = {"start": start, "end": oven.free}
        self.batches.append({"machine": oven.fields["name"], **times, "jobs": entries})
        return oven.free

    def _take_back(self, first: int) -> None:
        del self.batches[first:]

    def _load(self, room: int) -> list[Json]:
        draw, tens = self.draw, self.draw.randint(room * 85 // 1_000, room // 10)
        count = min(draw.randint(1, 6), len(self.racks) or 6)
        cuts = [0, *sorted(draw.sample(range(1, tens), count - 1)), tens]
        jobs = []
        for number in range(count):
            tens = cuts[number + 1] - cuts[number]
            size, pieces = (10, tens) if "pieces" in self.rules else (10 * tens, 1)
            job = {"id": f"J{len(self.jobs) + number}", "size": size, "quantity": pieces}
            if "ports" in self.rules and pieces == 1:
                job["uses"] = {"ports": draw.randint(0, _PORTS // count)}
            jobs.append(job | ({"holds": {"Rack": 1}} if self.racks else {}))
        return jobs

    def _run(self, route: list[Json], lead: Oven, jobs: list[Json], ready: int) -> Json | None:
        """Each job's last step and end, or None if a wait is too long from that start."""
        ends, riders = {}, jobs
        for place, step in enumerate(route):
            if place and "partial" in self.rules and self.draw.random() < 0.15:
                riders = riders[: 1 + len(riders) // 2]
            ovens = self.centres[step["machines"][0]] if place else [lead]
            for load in [[job] for job in riders] if ovens[0].fields.get("max_jobs") else [riders]:
                begin = (ends[load[0]["id"]][1] if place else ready) + step.get("min_wait", 0)
                oven = min(ovens, key=lambda oven: self._start(oven, step, begin))
                start = self._start(oven, step, begin)
                if start - begin > step.get("max_wait", start):
                    return None
                end = self._book(oven, step, start, load)
                ends |= {job["id"]: (place, end) for job in load}
        return ends

    def _add_train(self) -> None:
        draw, route, first = self.draw, self.draw.choice(self.routes), len(self.batches)
        lead = min(self.centres["C0"], key=lambda oven: oven.free)
        jobs = self._load(lead.fields["capacity"])
        was = [(oven, oven.free, oven.family) for ovens in self.centres.values() for oven in ovens]
        start = self._start(lead, route[0], self.racks[len(jobs) - 1] if self.racks else 0)
        while (ends := self._run(route, lead, jobs, start)) is None:
            self._take_back(first)
            for oven, free, family in was:
                oven.free, oven.family = free, family
            start = self._start(lead, route[0], start + 15)
        for job in jobs:
            place, end = ends[job["id"]]
            job |= {"steps": route[: place + 1]} | self._terms(start, end, job["quantity"])
            self.racks = sorted([*self.racks[1:], end]) if self.racks else []
        if "pins" in self.rules and draw.random() < 0.04:
            pinned = [{"id": job["id"], "step": "1", "quantity": job["quantity"]} for job in jobs]
            self.pins.append({"jobs": pinned, "machine": lead.fields["name"], "start": start})
        self.jobs += jobs

    def _terms(self, start: int, end: int, pieces: int) -> Json:
        draw = self.draw
        terms = {"release": max(0, start - 15 * draw.randint(0, self.slack // 15))}
        terms["due"] = end + 15 * draw.randint(0, self.slack // 15)
        if "firm" not in self.rules:
            is_flat = "fees" in self.rules and draw.random() < 0.5
            terms |= {"late_fee": 400} if is_flat else {"late_cost": draw.randint(1, 3)}
        if "penalties" in self.rules and draw.random() < 0.35:
            terms["penalty"] = draw.randint(200, 1_500) // pieces + 1
        return terms

    def plant(self) -> tuple[bw.Instance, Json]:
        while len(self.jobs) < self.orders:
            self._add_train()
        return bw.Instance.from_dict(self._shop()), {"batches": self.batches, "rejected": []}

    def _shop(self) -> Json:
        data = {"jobs": self.jobs, "start": "2027-03-01T00:00", "time_unit": "minutes"}
        data |= {"machines": [o.fields for ovens in self.centres.values() for o in ovens]}
        data |= {"time_cost": int("makespan" in self.rules), "on_time": "firm" in self.rules}
        data |= {"tools": {"Rack": len(self.racks)}} if self.racks else {}
        data |= {"pins": self.pins} if self.pins else {}
        if "horizon" in self.rules:
            data["horizon"] = max(batch["end"] for batch in self.batches) + self.slack // 4
        if self.change:
            change = {"time": self.change, "cost": self.change}
            data["changeovers"] = [change | ({"machines": ["C0"]} if len(self.centres) > 1 else {})]
        if len(self.centres) == 1 and all(len(route) == 1 for route in self.routes):
            self._drop_steps()
        return data

    def _drop_steps(self) -> None:
        """A shop with one step for each job is stated without routes."""
        for job in self.jobs:
            job |= {key: value for key, value in job.pop("steps")[0].items() if key != "name"}
        for load in self.batches + self.pins:
            for entry in load["jobs"]:
                del entry["step"]
