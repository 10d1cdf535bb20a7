"""A person's own page: their turns, and when they are away."""

from typing import NamedTuple

from starlette.responses import Response

from batchwright.record.events import Absent
from batchwright.record.outlook import Outlook
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.roster import Turn, turns_by_person
from batchwright.record.rules.members import known_person
from batchwright.record.state.loads import Absence
from batchwright.record.times import LATEST
from batchwright.web.pages.outages import period_of_return, typed_period
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()


class Post(NamedTuple):
    person: str
    turn: Turn | None  # the present one, or else the next
    absence: Absence | None


def crew_of(outlook: Outlook) -> list[Post]:
    state, now = outlook.state, outlook.now
    away = {own.person: own for own in state.every(Absence) if own.covers(now)}
    return [
        Post(name, next((own for own in turns if own.duty.end > now), None), away.get(name))
        for name, turns in turns_by_person(state, [*outlook.running, *outlook.planned]).items()
    ]


@pages.screen("/person", OFFICE)
def person(visit: Visit) -> Response:
    state, name = visit.state, known_person(visit.state, visit.query.get("name", ""))
    turns = turns_by_person(state, [*state.loads_in("running"), *state.loads_in("planned")])[name]
    return visit.render(
        "person",
        name=name,
        facts=state.shop.people[name],
        turns=[own for own in turns if own.duty.end > visit.now or not own.load.has_begun],
        absences=[
            a for a in state.every(Absence) if a.person == name and a.meets(visit.now, LATEST)
        ],
    )


@pages.action("/person/away", PLANNERS)
def away(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        fields = {"id": form.key, "person": form.query.get("name")} | typed_period(
            form, writer.state
        )
        return form.done(
            writer.add(Absent.model_validate(fields | {"count": form.text("count") or None}))
        )


@pages.action("/person/back", PLANNERS)
def back(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        own = writer.state.need(Absence, form.query.get("stop", ""))
        fields = {"id": form.key, "person": own.person, "count": own.count}
        return form.done(
            writer.add(Absent.model_validate(fields | period_of_return(form, writer.state, own)))
        )
