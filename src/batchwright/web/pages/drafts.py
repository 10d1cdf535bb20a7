"""Keeping what is typed, key by key, and telling open screens that something has changed."""

from starlette.responses import PlainTextResponse, Response

from batchwright.record.rights import EVERYONE, OFFICE
from batchwright.record.storage import drafts
from batchwright.web.pages.addresses import address
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import whole_numbers

pages = Pages()


@pages.signal("/drafts", OFFICE)
def keep(form: Submission) -> None:
    action, typed = address(form.text("form")), whole_numbers(form.text("typed"))
    with (last := form.ledger.last(form.by, action)).lock:
        if typed and not last.has_overtaken(form.text("stamp")):
            text = {form.text("field"): form.fields.get("text")}
            drafts.keep(form.record, form.by, action, text, typed[0] / 1_000)


@pages.action("/drafts/discard", OFFICE)
def discard(form: Submission) -> str:
    drafts.forget(form.record, form.by, form.query.get("form", ""))
    return form.back


@pages.screen("/pulse", EVERYONE)
def pulse(visit: Visit) -> Response:
    return PlainTextResponse(visit.pulse)
