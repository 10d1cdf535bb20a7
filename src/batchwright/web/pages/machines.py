"""A machine's own page: its loads, and when it is down."""

from starlette.responses import Response

from batchwright.record.events import Down
from batchwright.record.rules.members import known_machine
from batchwright.record.state.loads import Downtime
from batchwright.record.times import LATEST, clock_time
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import typed_time

pages = Pages()


@pages.screen("/machine")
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


@pages.action("/machine/down")
def down(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        now = (state := writer.state).time_zero(clock_time(state.zone))
        since = typed_time(state, form.text("from"), now) if form.text("from") else now
        until = typed_time(state, form.text("until"), since, True) if form.text("until") else None
        fields = {"machine": form.query.get("name"), "from": since, "until": until}
        event = Down.model_validate(fields | {"id": form.key, "note": form.text("note") or None})
        return form.done(writer.add(event))


@pages.action("/machine/up")
def up(form: Submission) -> str:
    """A stop that has not begun is called off."""
    with form.record.writing(form.by) as writer:
        own = (state := writer.state).need(Downtime, form.query.get("stop", ""))
        now = state.time_zero(clock_time(state.zone))
        until = (
            typed_time(state, form.text("until"), now)
            if form.text("until")
            else max(now, own.since)
        )
        fields = {"id": form.key, "machine": own.machine, "from": own.since, "until": until}
        return form.done(writer.add(Down.model_validate(fields)))
