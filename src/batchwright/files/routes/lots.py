"""From orders and their stated steps to jobs. An order travels in the fewest lots that fit."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from batchwright.files.routes.layouts import Order, Route, StepRow, resumed
from batchwright.files.tables.headers import folded
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.job_records import MOST_STEPS
from batchwright.model.jobs import INHERITED, STEP_FIELDS, nested
from batchwright.model.machines import Machine, capacity_of, is_among, place_names
from batchwright.model.tabling import Faults

Fields = dict[str, Any]
OF_STEPS_ALONE = ("duration", "durations", "max_duration", "machines", "setup", "run_time")
_BY_THE_PIECE = ("size", "uses", "penalty", "late_cost", "late_fee")


@dataclass
class Lots:
    """Defaults are by folded name. The lists that grow have an entry for each job."""

    machines: Sequence[Machine]
    step_defaults: Mapping[str, Fields]
    recipes: Mapping[str, Fields]
    usual_duration: Any
    lot_size: int | None
    faults: Faults
    has_routing: bool
    origins: list[int] = field(default_factory=list)
    jobs: list[Fields] = field(default_factory=list)
    pieces: list[int | None] = field(default_factory=list)
    routes: list[list[Fields] | None] = field(default_factory=list)
    rows: list[StepRow | None] = field(default_factory=list)  # by step of all jobs
    untimed: list[StepRow] = field(default_factory=list)
    _spelling: dict[str, str] = field(default_factory=dict)

    def add(self, orders: Iterable[Order]) -> None:
        self._spelling = {folded(name): name for name in place_names(self.machines)}
        problems: dict[str, None] = {}
        for position, fields, route in orders:
            if route is None:
                self._keep(position, fields, None, None, [None])
                continue
            route = self._completed(route, fields, problems)
            try:
                route = resumed(route, fields["next_step"]) if "next_step" in fields else route
            except ValueError as error:
                self.faults[position, "next_step"] = str(error)
            self._split(
                position,
                {f: v for f, v in fields.items() if f.partition(".")[0] not in OF_STEPS_ALONE},
                route,
            )
        refuse(list(problems))

    def _completed(self, route: Route, order: Fields, problems: dict[str, None]) -> Route:
        """With defaults, a place to run and a name of its own."""
        completed, seen = [], Counter[str]()
        for number, row in enumerate(route, 1):
            name = (
                row.fields.get("step") or "/".join(row.fields.get("machines") or ()) or str(number)
            )
            fields = dict(self.step_defaults.get(folded(name), {})) | row.fields
            if folded(name) in self._spelling:
                fields.setdefault("machines", (self._spelling[folded(name)],))
            recipe = self.recipes.get(folded(fields.get("family") or order.get("family", "")), {})
            if not _is_timed(fields):
                fields = {
                    f: v for f, v in recipe.items() if f.partition(".")[0] in OF_STEPS_ALONE
                } | fields
            if "machines" not in fields and not any(f.startswith("durations.") for f in fields):
                known = dict.fromkeys(
                    [*self._spelling.values(), *(n.title() for n in self.step_defaults)]
                )
                why = unknown("machine, group or [steps] entry", name, known)
                problems[f"{row.place('step')}: step {shown(name)} has no machines: {why}"] = None
            if not _is_timed(fields) and self.usual_duration is not None:
                fields["duration"] = self.usual_duration
            elif not _is_timed(fields) and "setup" not in fields:
                self.untimed.append(row._replace(fields={"name": name}))
            while seen[name if not seen[name] else f"{name} {seen[name] + 1}"]:
                seen[name] += 1
            own = f"{name} {seen[name] + 1}" if seen[name] else name
            seen.update({name, own})
            completed.append(row._replace(fields=fields | {"name": own}))
        return completed

    def _split(self, position: int, order: Fields, route: Route) -> None:
        pieces = to_fraction(order.get("quantity", 1))
        if pieces < 1 or pieces.denominator > 1:
            self.faults[position, "quantity"], pieces = (
                "must be a whole number above 0",
                Fraction(1),
            )
        inherited = {f: v for f, v in order.items() if f.partition(".")[0] in INHERITED}
        most = min(self._most_pieces(inherited | step.fields, int(pieces)) for step in route)
        count = -(-int(pieces) // min(most or int(pieces), self.lot_size or int(pieces)))
        if len(self.rows) + count * len(route) > MOST_STEPS:
            raise InputError(f"the orders come to over {MOST_STEPS:,} steps, which is the limit")
        for lot in range(count):
            share = int(pieces) // count + (lot < pieces % count)
            name = str(order.get("id", position + 1)) + f"/{lot + 1}" * (count > 1)
            job = _times(share, {"size": 1} | order) | {"id": name, "quantity": None}
            steps = [_step(share, inherited, step.fields) for step in route]
            self._keep(position, job, share, steps, list(route))

    def _most_pieces(self, step: Fields, pieces: int) -> int:
        """That one of its machines holds."""
        recipe, most = self.recipes.get(folded(step.get("family", "")), {}), 0
        by_machine = "duration" not in step and any(f.startswith("durations.") for f in step)
        for machine in self.machines:
            if is_among(machine, step.get("machines")) and (
                not by_machine or f"durations.{machine.name}" in step
            ):
                room = min(
                    capacity_of(machine), to_fraction(recipe.get("max_load", capacity_of(machine)))
                )
                pairs: list[tuple[Any, Any]] = [(room, step.get("size", 1))]
                pairs += [
                    (limit, step.get(f"uses.{name}", 0))
                    for name, limit in (machine.limits or {}).items()
                ]
                fitting = (
                    to_fraction(limit) // to_fraction(each) for limit, each in pairs if each > 0
                )
                most = max(most, min(fitting, default=pieces))
        return most

    def _keep(
        self,
        position: int,
        job: Fields,
        pieces: int | None,
        steps: list[Fields] | None,
        rows: list[StepRow | None],
    ) -> None:
        self.origins.append(position)
        self.jobs.append(job)
        self.pieces.append(pieces)
        self.routes.append(steps)
        self.rows += rows


def _is_timed(fields: Fields) -> bool:
    return any(name.startswith(("duration", "run_time")) for name in fields)


def _times(pieces: int, fields: Fields) -> Fields:
    return {
        f: to_fraction(v) * pieces if f.partition(".")[0] in _BY_THE_PIECE else v
        for f, v in fields.items()
    }


def _step(pieces: int, inherited: Fields, stated: Fields) -> Fields:
    """A step's own `uses` and `holds` add to its order's."""
    step = _times(pieces, {f: v for f, v in inherited.items() if "." in f} | stated)
    extra = to_fraction(step.get("setup", 0)) + to_fraction(step.get("run_time", 0)) * pieces
    if not any(name.startswith("duration") for name in step):
        step["duration"] = 0
    for name in step:
        if name.startswith(("duration", "max_duration")):
            step[name] = to_fraction(step[name]) + extra
    return nested(
        {name: value for name, value in step.items() if name.partition(".")[0] in STEP_FIELDS}
    )
