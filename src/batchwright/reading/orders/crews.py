"""From the skill and the crews that a row states to what its step needs."""

from collections.abc import Mapping, Sequence
from typing import Any

from batchwright.model.errors import shown, unknown
from batchwright.model.machines import Machine, is_among, needs_of
from batchwright.reading.orders.layouts import Fields
from batchwright.reading.tables.headers import folded

OF_PEOPLE = ("skill", "crew", "setup_crew")


class CrewError(ValueError):
    """`field` is the cell that is at fault."""

    def __init__(self, field: str, text: str) -> None:
        super().__init__(text)
        self.field = field


def needs_in(
    fields: Fields, skills: Mapping[str, str], machines: Sequence[Machine]
) -> list[Any] | None:
    """The `skills` are by folded name. With none, the shop plans no people."""
    crews = {name: fields[name] for name in ("crew", "setup_crew") if name in fields}
    if not skills or not (any(crews.values()) or "skill" in fields):
        return fields.get("needs")
    for name in (name for name, crew in crews.items() if crew < 0):
        raise CrewError(name, "must not be negative")
    needs, skill = list(fields.get("needs", ())), _skill(fields, skills, machines)
    if crew := crews.get("crew", 0 if crews else 1):
        needs.append({"skill": skill, "amount": crew})
    if crews.get("setup_crew") and fields.get("setup"):
        needs.append({"skill": skill, "amount": crews["setup_crew"], "time": fields["setup"]})
    return needs


def _skill(fields: Fields, skills: Mapping[str, str], machines: Sequence[Machine]) -> str:
    """A crew with none has that of its machines, or of its work centre's name, or the only one."""
    if "skill" in fields:
        if folded(fields["skill"]) not in skills:
            raise CrewError("skill", unknown("skill", fields["skill"], skills.values()))
        return skills[folded(fields["skill"])]
    own = [machine for machine in machines if is_among(machine, fields.get("machines"))]
    of_machines = {need.skill for machine in own for need in needs_of(machine)}
    named = {skills[key] for key in map(folded, fields.get("machines") or ()) if key in skills}
    for choices in (of_machines, named, set(skills.values())):
        if len(choices) == 1:
            return choices.pop()
    name = "crew" if fields.get("crew") else "setup_crew"
    example = shown(next(iter(skills.values())))
    raise CrewError(name, f"needs a skill beside it, such as {example}")
