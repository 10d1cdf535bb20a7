"""One look at a screen: the record as it is, and what every template needs."""

import json
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from batchwright.model.wording import counted, figure, listed, percent, role
from batchwright.record.history import Entry, entries_numbered
from batchwright.record.office import Office
from batchwright.record.rights import OF_THE_FLOOR, OFFICE
from batchwright.record.solves import last_solve
from batchwright.record.state.state import State
from batchwright.record.storage.drafts import typed_into
from batchwright.record.times import clock_time
from batchwright.record.users import User, has_users
from batchwright.web.pages import words
from batchwright.web.pages.addresses import address, lasting
from batchwright.web.pages.qr_codes import qr_code
from batchwright.web.pages.routes import is_allowed
from batchwright.web.pages.submissions import Ledger, Problem


class Form(NamedTuple):
    """Its fields have these `values`, unless others have been `typed`."""

    action: str
    values: Mapping[str, str]
    typed: Mapping[str, str]

    def text(self, name: str) -> str:
        return self.typed.get(name, self.values[name])

    @property
    def was(self) -> str:
        return json.dumps(self.values)


class Visit:
    def __init__(self, request: Request, state: State) -> None:
        self.office: Office = request.app.state.office
        self.ledger: Ledger = request.app.state.ledger
        self.user: User = request.user
        self._request = request
        self.state, self.query, self.zone = state, request.query_params, state.zone
        self.path, self.here = request.url.path, lasting(str(request.url))
        self.stamp = self.ledger.stamp(state.number)

    @cached_property
    def now(self) -> datetime:
        """The clock's time, or that of a later report."""
        return self.state.time_zero(clock_time(self.zone))

    @cached_property
    def solve(self) -> tuple[str, str] | None:
        return last_solve(self.state)

    @property
    def pulse(self) -> str:
        """It changes whenever a screen would."""
        solves = self.solve, last_solve(self.state, is_what_if=True)
        return f"{self.stamp} {self.now:%d%H%M} {solves} {len(self.office.getting_ready)}"

    @property
    def problem(self) -> Problem | None:
        return self.ledger.problems.get(self.query.get("problem", ""))

    @property
    def done(self) -> list[Entry]:
        """The user's own entries. Those of others may tell of money."""
        entries = entries_numbered(self.state, words.whole_numbers(self.text("did")))
        return [own for own in entries if own.event["by"] == self.user.name and self._may_see(own)]

    def _may_see(self, entry: Entry) -> bool:
        return self.user.role in OFFICE or entry.type in OF_THE_FLOOR

    @cached_property
    def notice(self) -> str | None:
        return self.ledger.notices.pop(self.query.get("notice", ""), None)

    @property
    def plans(self) -> bool:
        return self.user.role == "planner"

    @property
    def is_signed_in(self) -> bool:
        """And not merely the holder of the token."""
        return has_users(self.state.database)

    @property
    def origin(self) -> str:
        """Of the addresses that leave the browser, as on paper."""
        place = self._request.app.state.place
        return str(place.public_url or f"{place.scheme}://{self._request.headers['host']}")

    def may(self, address: str, method: str = "GET") -> bool:
        return self.plans or is_allowed(self._request, method, address)

    def text(self, name: str) -> str:
        return self.query.get(name, "").strip()

    def number(self, name: str, default: int = 0) -> int:
        return next(iter(words.whole_numbers(self.text(name))), default)

    def form(self, action: str, values: Mapping[str, str]) -> Form:
        typed = typed_into(self.state, self.user.name, action).items()
        return Form(action, values, {n: text for n, text in typed if text != values.get(n, text)})

    def render(self, template: str, **context: Any) -> Response:
        page = _templates.get_template(f"{template}.html.jinja")
        return HTMLResponse(page.render(visit=self, state=self.state, **context))


def plain_page(template: str, status: int, **context: Any) -> Response:
    """One that shows nothing of the record."""
    return HTMLResponse(_templates.get_template(f"{template}.html.jinja").render(context), status)


def failure_page(message: str, status: int) -> Response:
    return plain_page("failure", status, message=message)


@pass_context
def _when(context: Context, moment: datetime | None) -> str:
    return words.when(moment, context["visit"].now, context["visit"].zone)


@pass_context
def _dated(context: Context, moment: datetime) -> str:
    """With its year, for paper that is kept."""
    return f"{moment.astimezone(context['visit'].zone):%Y-%m-%d %H:%M}"


@pass_context
def _due(context: Context, moment: datetime | None) -> str:
    return words.due(moment, context["visit"].now, context["visit"].zone)


@pass_context
def _until(context: Context, end: datetime, start: datetime) -> str:
    return words.until(end, start, context["visit"].now, context["visit"].zone)


_templates = Environment(
    loader=PackageLoader("batchwright.web.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals["address"] = address
_templates.filters |= {
    "when": _when,
    "dated": _dated,
    "qr_code": qr_code,
    "due": _due,
    "until": _until,
    "span": words.span,
    "sentence": words.sentence,
    "figure": lambda value: figure(round(float(value), 2)),
    "percent": percent,
    "role": lambda duty: role(duty.skill, duty.amount),
    "counted": counted,
    "listed": listed,
    "pair": lambda name: (name, name),  # for a choice that is its own label
}
