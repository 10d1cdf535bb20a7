"""Everything that was reported or decided, and undoing it."""

from starlette.responses import Response

from batchwright.record.errors import ConflictError
from batchwright.record.events import Undone
from batchwright.record.history import entries_before, entries_numbered, entry_of
from batchwright.record.views import event_named
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import RemediableError, Remedy, Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import whole_numbers

pages = Pages()
_PAGE = 100


@pages.screen("/history")
def history(visit: Visit) -> Response:
    entries = entries_before(visit.state, visit.number("before", 2**62), _PAGE + 1)
    return visit.render("history", entries=entries[:_PAGE], has_more=len(entries) > _PAGE)


@pages.action("/undo")
def undo(form: Submission) -> str:
    """All of the events or none, the latest first."""
    numbers = whole_numbers(form.text("events"))
    with form.record.writing(form.by) as writer:
        entries = [own for own in entries_numbered(writer.state, numbers) if not own.is_undone]
        try:
            events = [
                writer.add(Undone(id=f"{form.key} {own.number}", event=own.id))
                for own in reversed(entries)
            ]
        except ConflictError as error:
            if not (later := event_named(writer.state, error.parts.get("event", ""))):
                raise
            entry = entry_of(writer.state, later)
            loads = [load for own in entries for load in own.event["loads"]][:1]
            remedies = [Remedy(f"Correct load {load} instead", f"/loads/{load}") for load in loads]
            if entry.can_be_undone:
                both = ",".join(map(str, [*numbers, entry.number]))
                remedies.append(form.again("Undo that too", events=both))
            fault = f"this cannot be undone, since a later entry rests on it: {entry.words}"
            raise RemediableError(fault, *remedies) from None
    return form.done(*events)
