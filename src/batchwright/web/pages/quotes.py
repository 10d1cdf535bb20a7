"""Asking when a new order could be done, and promising that date."""

from contextlib import suppress

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.record.attention import Attention
from batchwright.record.errors import UnknownError
from batchwright.record.outlook import Outlook
from batchwright.record.quotes import Quote
from batchwright.record.requests import QuoteRequest
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.state.orders import Order
from batchwright.record.views import event_named
from batchwright.web.pages.addresses import address
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()
_WITHOUT_A_LIST = ("Order", "Size", "Duration", "Recipe", "Due")
_NOT_COPIED = ("id", "release", "due", "status", "next_step", "last_step", "done_pieces")
_SUGGESTED = ("route", "family", "priority", "machines", "step")
_STEP_ROWS, _MOST_STEP_ROWS, _MOST_SUGGESTIONS = 5, 200, 300


@pages.screen("/quotes", OFFICE)
def quote_form(visit: Visit) -> Response:
    """It may begin with the cells of an order that it is `like`, or of an earlier quote."""
    state, sources, rows = visit.state, visit.state.sources, list[dict[str, str]]()
    meanings, steps = sources.meanings, sources.step_headers
    if like := state.get(Order, visit.text("like")):
        rows = [{h: cell for h, cell in like.cells.items() if meanings.get(h) not in _NOT_COPIED}]
    with suppress(UnknownError):
        rows = list(Quote.named(state.database, visit.text("again")).rows)
    headers = [h for h in dict.fromkeys(sources.headers or _WITHOUT_A_LIST) if h not in steps]
    count = min(max(visit.number("steps", _STEP_ROWS), len(rows)), _MOST_STEP_ROWS) * bool(steps)
    rows += [{}] * (count + 1)
    values = {f"cell {header}": rows[0].get(header, "") for header in headers}
    values |= {f"step {n} {h}": rows[n].get(h, "") for n in range(count) for h in steps}
    orders = state.orders_in("open", "held")
    suggestions = {
        header: sorted({own.cells.get(header, "") for own in orders} - {""})[:_MOST_SUGGESTIONS]
        for header, meaning in meanings.items()
        if meaning in _SUGGESTED
    }
    return visit.render(
        "quote_form",
        form=visit.form(address(visit.here, steps=None), values),
        used=[header for header in headers if header in meanings or not meanings],
        others=[header for header in headers if meanings and header not in meanings],
        steps=steps,
        count=count,
        suggestions=suggestions,
        example=orders[-1].cells if orders else {},
    )


@pages.action("/quotes", OFFICE)
def make(form: Submission) -> str:
    order, steps = dict[str, str](), dict[str, dict[str, str]]()
    for name in filter(form.text, form.fields):
        kind, _, rest = name.partition(" ")
        if kind == "cell":
            order[rest] = form.text(name)
        elif kind == "step":
            number, _, header = rest.partition(" ")
            steps.setdefault(number, {})[header] = form.text(name)
    if not (order or steps):
        raise InputError("fill in the order first")
    request = QuoteRequest.model_validate(
        {"order": [order | own for own in steps.values()] or order}
    )
    return f"/quotes/{form.office.run('planning.quoting:make_quote', request).id}"


@pages.screen("/quotes/{key}", OFFICE)
def quote(visit: Visit, key: str) -> Response:
    own = Quote.named(visit.state.database, key)
    outdated = Attention(Outlook(visit.state, visit.now)).outdated
    is_accepted = own.view(visit.state).accepted
    return visit.render("quote", quote=own, is_accepted=is_accepted, outdated=outdated)


@pages.action("/quotes/{key}/accept", PLANNERS)
def accept(form: Submission, key: str) -> str:
    view = form.office.run("planning.quoting:accept_quote", form.by, key)
    with form.record.reading() as state:
        promise = event_named(state, Quote.named(state.database, key).event or "")
    plan = promise and {"number": promise["number"] + 1}
    return form.done(promise, plan, to=address("/order", id=view.order))
