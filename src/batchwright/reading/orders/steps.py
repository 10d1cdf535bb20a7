"""From an order's stated steps to those that are left to do, each with its name and machines."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from batchwright.model.errors import shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.machines import Machine
from batchwright.reading.orders.crews import OF_PEOPLE, CrewError, needs_in
from batchwright.reading.orders.layouts import Fields, Route, StepRow
from batchwright.reading.shop.rules import Defaults
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.vocabulary import DONE
from batchwright.reading.values.cells import Amount
from batchwright.reading.values.labels import Members, narrowed
from batchwright.reading.values.numerals import rough_number

OF_STEPS_ALONE = ("duration", "durations", "max_duration", "machines", "setup", "run_time")


@dataclass
class StepMaker:
    """Defaults are by folded name. With `parts_families`, an order's family parts its steps'."""

    members: Members
    step_defaults: Defaults
    recipes: Defaults
    usual_duration: Any
    spelling: Mapping[str, str]  # of families
    parts_families: bool
    skills: Mapping[str, str]
    machines: Sequence[Machine]
    problems: dict[str, None] = field(default_factory=dict)
    parted: dict[str, str] = field(default_factory=dict)  # the family that each part is of

    def __post_init__(self) -> None:
        self._places = {folded(name): name for name in self.members}

    def completed(self, route: Route, order: Fields) -> Route:
        """With defaults, a name of its own, and the time that it takes to get there."""
        completed, seen, moving = list[StepRow](), Counter[str](), Fraction()
        for number, row in enumerate(route, 1):
            places = [
                name for own in (row.fields, *row.alternatives) for name in own.get("machines", ())
            ]
            name = row.fields.get("step") or "/".join(places) or str(number)
            fields, *others = (
                self._filled(row, own, name, order) for own in (row.fields, *row.alternatives)
            )
            self._note_needs(row, fields, others)
            if "max_wait_from" in fields and completed:
                self._note_origin(row, fields, completed)
            if moving:
                fields["min_wait"] = to_fraction(fields.get("min_wait", 0)) + moving
            moving = to_fraction(fields.get("move", 0))
            while seen[name if not seen[name] else f"{name} {seen[name] + 1}"]:
                seen[name] += 1
            own_name = f"{name} {seen[name] + 1}" if seen[name] else name
            seen.update({name, own_name})
            completed.append(
                row._replace(fields=fields | {"name": own_name}, alternatives=tuple(others))
            )
        return completed

    def _note_needs(self, row: StepRow, fields: Fields, others: list[Fields]) -> None:
        """`others` are the step's rows for other machines."""
        if (
            all(own.keys().isdisjoint(OF_PEOPLE) for own in (fields, *others))
            or fields.get("state") == DONE
        ):
            return
        setup = max(own.get("setup", 0) for own in (fields, *others))
        try:
            needs, *more = (
                needs_in(own | {"setup": setup}, self.skills, self.machines)
                for own in (fields, *others)
            )
            if any(own != needs for own in more):
                raise CrewError(
                    "",
                    "the rows of this step differ in their people; give each machine its own needs",
                )
            fields |= {} if needs is None else {"needs": needs}
        except CrewError as error:
            self.problems[f"{row.place(error.field)}: {error}"] = None

    def _note_origin(self, row: StepRow, fields: Fields, earlier: Route) -> None:
        try:
            fields["max_wait_from"] = earlier[place_of(earlier, fields["max_wait_from"])].fields[
                "name"
            ]
        except ValueError:
            names = (step.fields["name"] for step in earlier)
            fault = unknown("earlier step", fields["max_wait_from"], names)
            self.problems[f"{row.place('max_wait_from')}: {fault}"] = None

    def _filled(self, row: StepRow, stated: Fields, name: str, order: Fields) -> Fields:
        defaults = self.step_defaults.get(folded(name), {})
        fields = defaults | stated
        if fields.get("state") == DONE:
            return fields
        if stated.get("machines") and defaults.get("machines"):
            fields["machines"] = narrowed(stated["machines"], defaults["machines"], self.members)
            if not fields["machines"]:
                fault = f"takes in none of the machines that the shop gives step {shown(name)}"
                self.problems[f"{row.place('machines')}: {fault}"] = None
        if folded(name) in self._places:
            fields.setdefault("machines", (self._places[folded(name)],))
        recipe = self.recipes.get(folded(fields.get("family") or order.get("family", "")), {})
        if not is_timed(fields):
            fields = {
                f: v for f, v in recipe.items() if f.partition(".")[0] in OF_STEPS_ALONE
            } | fields
        if fields.keys().isdisjoint(OF_PEOPLE):
            fields = {
                name: recipe[name] for name in (*OF_PEOPLE, "needs") if name in recipe
            } | fields
        # A family's or an order's machines say nothing about its steps at other work centres.
        for allowed in (recipe.get("machines"), order.get("machines")):
            if within := narrowed(fields.get("machines"), allowed, self.members):
                fields["machines"] = within
        if "machines" not in fields and not any(f.startswith("durations.") for f in fields):
            known = dict.fromkeys([*self.members, *(own.title() for own in self.step_defaults)])
            why = unknown("machine, group or [steps] entry", name, known)
            self.problems[f"{row.place('step')}: step {shown(name)} has no machines: {why}"] = None
        if not is_timed(fields) and self.usual_duration is not None:
            fields["duration"] = self.usual_duration
        elif not is_timed(fields) and not fields.keys() & {"setup", "lead_time"}:
            advice = "give it one under [steps]" if row.column else "write 0 if it takes none"
            self.problems[f"{row.place('duration')}: step {shown(name)} has no time; {advice}"] = (
                None
            )
        if "family" in fields:
            family = fields["family"] = self.spelling.get(fields["family"], fields["family"])
            if self.parts_families and "family" in order:
                fields["family"] = f"{family}+{order['family']}"
                self.parted[fields["family"]] = family
        return fields


def is_timed(fields: Fields) -> bool:
    return any(name.startswith(("duration", "run_time", "lead_days")) for name in fields)


def share_left(step: Fields, order: Fields) -> Fraction:
    """Of the order's pieces, those that have yet to go through this step."""
    given = (order.get("quantity"), step.get("open_quantity"), step.get("done_pieces"))
    pieces, left, done = (q.value if isinstance(q, Amount) else q for q in given)
    if not pieces or (left is None and not done):
        return Fraction(1)
    left = to_fraction(pieces) - to_fraction(done) if left is None else to_fraction(left)
    return min(Fraction(1), max(Fraction(), left / to_fraction(pieces)))


def open_steps(route: Route, order: Fields) -> Route:
    """`ValueError` says why the order's next or last step is not in its route."""
    first = 0
    for name, beyond in (("last_step", 1), ("next_step", 0)):
        if name in order and not (name == "last_step" and rough_number(order[name]) == 0):
            first = place_of(route, order[name]) + beyond
    return [
        step
        for step in route[first:]
        if step.fields.get("state") != DONE and share_left(step.fields, order)
    ]


def place_of(route: Route, wanted: str) -> int:
    """By its name or its sequence number, or by both, as in "20 Harden"."""
    for at, step in enumerate(route):
        number, name = (
            rough_number(step.fields.get("sequence", at + 1)),
            folded(step.fields["name"]),
        )
        first, _, rest = folded(wanted).replace("-", " ").partition(" ")
        if folded(wanted) == name or (rough_number(first) == number and rest.strip() in name):
            return at
    known = [f"{s.fields.get('sequence', n)} {s.fields['name']}" for n, s in enumerate(route, 1)]
    raise ValueError(
        f"{shown(wanted)} is no step of this order, whose steps are {', '.join(known)}"
    )
