"""Everything that was reported or decided, undoing it, and an order's or a load's audit."""

from typing import NoReturn

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.record.audit import Subject, audit_of
from batchwright.record.errors import ConflictError
from batchwright.record.events import Undone
from batchwright.record.history import Entry, entries_before, entries_numbered, entry_of
from batchwright.record.rights import FLOOR, OFFICE, check_report
from batchwright.record.state.state import State
from batchwright.record.views import event_named
from batchwright.web.pages.downloads import attachment
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import RemediableError, Remedy, Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import whole_numbers

pages = Pages()
_PAGE = 100


@pages.screen("/history", OFFICE)
def history(visit: Visit) -> Response:
    entries = entries_before(visit.state, visit.number("before", 2**62), _PAGE + 1)
    return visit.render("history", entries=entries[:_PAGE], has_more=len(entries) > _PAGE)


def _subject(visit: Visit) -> tuple[Subject, str]:
    if "load" in visit.query:
        return "load", visit.text("load")
    return "order", visit.query.get("order", "")


@pages.screen("/audit", OFFICE)
def audit(visit: Visit) -> Response:
    subject, key = _subject(visit)
    found = audit_of(visit.state, subject, key)
    return visit.render("audit", subject=subject, key=key, audit=found)


@pages.screen("/audit.xlsx", OFFICE)
def audit_as_workbook(visit: Visit) -> Response:
    subject, key = _subject(visit)
    data = visit.office.run("workbooks:audit_workbook", subject, key)
    return attachment(data, f"history-{key}.xlsx")


@pages.action("/undo", FLOOR)
def undo(form: Submission) -> str:
    """All of the events or none, the latest first."""
    with form.record.writing(form.by) as writer:
        entries = entries_numbered(writer.state, whole_numbers(form.text("events")))
        entries, events = [own for own in entries if not own.is_undone], []
        try:
            for own in reversed(entries):
                event = Undone(id=f"{form.key} {own.number}", event=own.id)
                check_report(writer.state, form.user, event)
                events.append(writer.add(event))
        except ConflictError as error:
            _explain(form, writer.state, entries, error)
    return form.done(*events)


def _explain(
    form: Submission, state: State, entries: list[Entry], error: ConflictError
) -> NoReturn:
    if not (later := event_named(state, error.parts.get("event", ""))):
        raise error
    fault, entry = "this cannot be undone, since a later entry rests on it", entry_of(state, later)
    if form.user.role not in OFFICE:
        raise InputError(f"{fault}. Undo your later reports first, or ask the planner")
    loads = [load for own in entries for load in own.event["loads"]][:1]
    remedies = [Remedy(f"Correct load {load} instead", f"/loads/{load}") for load in loads]
    if entry.can_be_undone:
        both = ",".join(str(own.number) for own in (*entries, entry))
        remedies.append(form.again("Undo that too", events=both))
    raise RemediableError(f"{fault}: {entry.words}", *remedies)
