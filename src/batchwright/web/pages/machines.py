"""A machine's own page: its loads, and when it is down."""

from starlette.responses import Response

from batchwright.record.events import Down
from batchwright.record.rights import FLOOR, OFFICE
from batchwright.record.rules.members import known_machine
from batchwright.record.state.loads import Downtime
from batchwright.record.times import LATEST
from batchwright.web.pages.outages import period_of_return, typed_period
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()


@pages.screen("/machine", OFFICE)
def machine(visit: Visit) -> Response:
    state, name = visit.state, known_machine(visit.state, visit.query.get("name", ""))
    loads = [*state.loads_in("running"), *state.loads_in("planned")]
    downtimes = (own for own in state.every(Downtime) if (own.until or LATEST) > visit.now)
    return visit.render(
        "machine",
        name=name,
        loads=[load for load in loads if load.machine == name],
        downtimes=[own for own in downtimes if own.machine == name],
    )


@pages.action("/machine/down", FLOOR)
def down(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        fields = {"id": form.key, "machine": form.query.get("name")}
        return form.done(writer.add(Down.model_validate(fields | typed_period(form, writer.state))))


@pages.action("/machine/up", FLOOR)
def up(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        own = writer.state.need(Downtime, form.query.get("stop", ""))
        fields = {"id": form.key, "machine": own.machine} | period_of_return(
            form, writer.state, own
        )
        return form.done(writer.add(Down.model_validate(fields)))
