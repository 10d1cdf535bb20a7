"""Planted shops that also have people, work that pauses, outside steps or assemblies."""

import itertools
import random
from collections import Counter
from collections.abc import Iterator

from benchmarks.planter import DAY, SHIFT, WEEK, Json, Oven, Planter

CHANCES = {
    "people": 0.6,  # who load the first centre, and mind the ordinary machines
    "pauses": 0.5,  # a centre with steps that can outlast a day
    "outside": 0.35,
    "assemblies": 0.5,
    "unloading": 0.2,
    "outlife": 0.2,  # a max_wait from the first step
}
_CELL = 15  # minutes; every time is a multiple
_TWO_SHIFTS, _ALL_DAYS = ["Mon-Fri 06:00-22:00"], ["Mon-Sun 06:00-22:00"]


def _is_in_shift(time: int) -> bool:
    return time % WEEK < 5 * DAY and SHIFT[0] <= time % DAY < SHIFT[1]


class WorksPlanter(Planter):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        draw, width = random.Random(f"works {seed}"), len(self.centres["C0"])
        self.rules |= {rule for rule, chance in CHANCES.items() if draw.random() < chance}
        self.rules |= set() if self.rules & CHANCES.keys() - {"outlife"} else {"people"}
        if self.rules & {"pauses", "outside", "assemblies"}:
            self.rules.discard("pieces")
        if "pauses" in self.rules:
            self._add_centre("Mill", 4 * width, pauses=True, available=_TWO_SHIFTS)
            self._add_step("Mill", [60, 180, 300, 1_080])
        if "outside" in self.rules:
            self._add_centre("Plater", 1, unlimited=True, pauses=True, available=_TWO_SHIFTS)
            self._add_step("Plater", [960, 2_880])
        if "assemblies" in self.rules:
            self._add_centre("Fitting", width, **self._hours())
        if "unloading" in self.rules:
            for oven in self.centres["C0"]:
                oven.fields["unloading"] = _ALL_DAYS
        self.heads = {"Loader": 1 + width // 4, "Machinist": 2 * width}
        self.taken: Counter[tuple[str, int]] = Counter()  # people, by skill and cell
        self.bookings: list[list[tuple[str, int, float]]] = []  # by batch
        self.loose_parts: list[tuple[Json, int]] = []  # with their ends
        if "people" in self.rules:
            self._add_needs()

    def _add_centre(self, name: str, count: int, **fields: object) -> None:
        fields |= {"group": name, "max_jobs": 1, "run_cost": 1}
        self.centres[name] = [Oven({"name": f"{name}-{n}"} | fields) for n in range(count)]

    def _add_step(self, centre: str, durations: list[int]) -> None:
        for route in self.routes[::2]:
            step = {"name": centre, "machines": [centre], "family": centre}
            route.append(step | {"duration": self.draw.choice(durations)})

    def _add_needs(self) -> None:
        ends = [{"skill": "Loader", "time": _CELL, "at": at} for at in ("start", "end")]
        needs = {"C0": ends, "Mill": [{"skill": "Machinist", "amount": 0.5}]}
        needs["Bench"] = needs["Fitting"] = [{"skill": "Machinist"}]
        for centre in needs.keys() & self.centres.keys():
            for oven in self.centres[centre]:
                oven.fields["needs"] = needs[centre]

    def _cells(self, oven: Oven, step: Json, start: int) -> list[int]:
        cells = itertools.count(start, _CELL)
        running = filter(_is_in_shift, cells) if oven.fields.get("pauses") else cells
        return list(itertools.islice(running, step["duration"] // _CELL))

    def _wanted(self, oven: Oven, cells: list[int]) -> Iterator[tuple[str, int, float]]:
        for need in oven.fields.get("needs", []):
            for cell in {"start": cells[:1], "end": cells[-1:], None: cells}[need.get("at")]:
                yield need["skill"], cell, need.get("amount", 1)

    def _start(self, oven: Oven, step: Json, ready: int) -> int:
        while True:
            if oven.fields.get("pauses"):
                start = self._cells(oven, step, max(ready, oven.free))[0]
            else:
                start = super()._start(oven, step, ready)
            cells = self._cells(oven, step, start)
            may_end = SHIFT[0] <= (cells[-1] + _CELL) % DAY <= SHIFT[1]
            is_manned = all(
                self.taken[skill, cell] + amount <= self.heads[skill]
                and (skill == "Loader" or _is_in_shift(cell))
                for skill, cell, amount in self._wanted(oven, cells)
            )
            if is_manned and (may_end or "unloading" not in oven.fields):
                return start
            ready = start + _CELL

    def _book(self, oven: Oven, step: Json, start: int, jobs: list[Json]) -> int:
        super()._book(oven, step, start, jobs)
        cells, batch, spans = self._cells(oven, step, start), self.batches[-1], []
        for cell in cells:
            spans.append([spans.pop()[0] if spans and spans[-1][1] == cell else cell, cell + _CELL])
        batch |= {"end": spans[-1][1]} | ({"spans": spans} if len(spans) > 1 else {})
        oven.free = 0 if oven.fields.get("unlimited") else batch["end"]
        self.bookings.append(list(self._wanted(oven, cells)))
        for skill, cell, amount in self.bookings[-1]:
            self.taken[skill, cell] += amount
        return batch["end"]

    def _take_back(self, first: int) -> None:
        super()._take_back(first)
        for skill, cell, amount in itertools.chain(*self.bookings[first:]):
            self.taken[skill, cell] -= amount
        del self.bookings[first:]

    def _add_train(self) -> None:
        first_job, first_batch = len(self.jobs), len(self.batches)
        super()._add_train()
        for job in self.jobs[first_job:]:
            own = [
                batch
                for batch in self.batches[first_batch:]
                if any(entry["id"] == job["id"] for entry in batch["jobs"])
            ]
            if "outlife" in self.rules and len(own) > 2 and "max_wait" not in job["steps"][2]:
                life = own[2]["start"] - own[0]["end"] + self.slack // 5
                job["steps"][2] = job["steps"][2] | {"max_wait": life, "max_wait_from": "1"}
            if "assemblies" in self.rules and self.draw.random() < 0.6:
                self.loose_parts.append((job, own[-1]["end"]))
        if len(self.loose_parts) >= self.draw.randint(2, 6):
            self._assemble()

    def _assemble(self) -> None:
        """Of parts from several loads. An assembly may be a part in its turn."""
        (parts, ends), self.loose_parts = zip(*self.loose_parts, strict=True), []
        step = {"name": "1", "machines": ["Fitting"], "duration": 30 * self.draw.randint(1, 4)}
        step["family"] = "Fitting"
        job = {"id": f"J{len(self.jobs)}", "size": 10, "quantity": 1, "steps": [step]}
        bench = min(self.centres["Fitting"], key=lambda own: self._start(own, step, max(ends)))
        start = self._start(bench, step, max(ends))
        end = self._book(bench, step, start, [job])
        job |= self._terms(start, end, 1) | {"after": [part["id"] for part in parts]}
        for part, name in itertools.product(parts, ("due", "late_cost", "late_fee")):
            part.pop(name, None)
        self.jobs.append(job)
        self.loose_parts += [(job, end)] * (self.draw.random() < 0.2)

    def _shop(self) -> Json:
        loaders = {"name": "Loader", "count": self.heads["Loader"]}
        machinists = {"name": "Machinist", "count": self.heads["Machinist"] - 1}
        setter = {"name": "Setter", "skills": ["Machinist", "Loader"]}
        people = [loaders, *(own | {"available": _TWO_SHIFTS} for own in (machinists, setter))]
        return super()._shop() | ({"people": people} if "people" in self.rules else {})

    def _drop_steps(self) -> None:
        """Its steps may stay, since a works always has the form of a plant."""
