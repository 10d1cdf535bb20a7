"""Why a step finds no time on a machine, where people or pauses are the cause."""

from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.hours import FOR_EVER, Hours
from batchwright.model.instance import Instance, attendance_of, calendars_of
from batchwright.model.machines import Machine, needs_of
from batchwright.model.needs import Need
from batchwright.model.people import skills_of
from batchwright.model.wording import listed, span
from batchwright.model.working_hours import staffed


def lack_of_people(
    instance: Instance, machine: Machine, needs: tuple[Need, ...], length: Fraction
) -> str:
    """Of a step with these `needs` of its own, or "" if it takes nobody."""
    needs = tuple(need for need in (*needs_of(machine), *needs) if need.amount and need.time != 0)
    hours = calendars_of(instance, Fraction())[instance.machines.index(machine)].available
    for need in needs:
        skill, time = shown(need.skill), min(length, to_fraction(need.time or length))
        count = sum(person.count for person in instance.people if need.skill in skills_of(person))
        if count < need.amount:
            amount = plain(to_fraction(need.amount))
            return f"it needs {amount} with the skill {skill}, and there are {count}"
        stretches = staffed(
            instance, hours, [need], Fraction(), _when_hours_repeat(instance, hours)
        )
        who, verb = ("nobody", "is") if need.amount <= 1 else ("too few", "are")
        if not stretches:
            return f"{who} with the skill {skill} {verb} there while it is open"
        longest = max(closes - opens for opens, closes in stretches)
        if longest < time and not machine.pauses:
            return (
                f"it needs the skill {skill} for {span(instance, float(time))} without a pause, "
                f"and that is there for at most {span(instance, float(longest))} at a stretch"
            )
    skills = [shown(skill) for skill in dict.fromkeys(need.skill for need in needs)]
    who = f"the skill{'s' * (len(skills) > 1)} {listed(skills)}"
    return f"its hours and those of the people with {who} leave no time for it" if skills else ""


def _when_hours_repeat(instance: Instance, hours: Hours | None) -> Fraction:
    weekly = [own for own in (hours, *attendance_of(instance, Fraction())) if own and own.period]
    return max((own.settled + 2 * own.period for own in weekly), default=FOR_EVER)
