"""A form as it was sent. Sending it twice does its work once, and a refusal keeps its text."""

import hashlib
import json
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from starlette.requests import Request

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.model.notices import QuestionError
from batchwright.record.errors import RefusalError
from batchwright.record.events import Event
from batchwright.record.office import Office
from batchwright.record.state.state import State
from batchwright.record.storage import drafts
from batchwright.record.storage.record import Record
from batchwright.record.times import MINUTE, clock_time, minute_before
from batchwright.record.users import User
from batchwright.record.views import event_named
from batchwright.web.guard import MOST_UPLOAD_BYTES
from batchwright.web.pages.addresses import address, lasting
from batchwright.web.pages.words import whole_numbers

Json = dict[str, Any]
Message = TypeVar("Message")
_MOST_REMEMBERED, _MOST_FIELDS = 1_000, 30_000
_SECONDS_ON_THE_WAY, _MOST_SECONDS_QUEUED = 1, 366 * 86_400


class Remedy(NamedTuple):
    """A button that sends these fields, or a link if there are none."""

    label: str
    action: str
    fields: Mapping[str, str] | None = None


class Problem(NamedTuple):
    message: str
    remedies: tuple[Remedy, ...]


class RemediableError(InputError):
    def __init__(self, message: str, *remedies: Remedy) -> None:
        super().__init__(message)
        self.remedies = remedies


@dataclass
class _Last:
    """The last submission to one address that went through."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    key: str = ""
    stamp: str = ""
    outcome: str = ""
    ended: float = 0

    def has_overtaken(self, stamp: str) -> bool:
        """Whether a keystroke from a form with that stamp is part of what was just sent."""
        return stamp == self.stamp and time.monotonic() < self.ended + _SECONDS_ON_THE_WAY


class Ledger:
    """What the server remembers of submissions while it runs."""

    def __init__(self) -> None:
        self._run, self.count = secrets.token_hex(4), 0
        self._last, self._lock = lru_cache(_MOST_REMEMBERED)(lambda _: _Last()), threading.Lock()
        self.problems, self.notices = OrderedDict[str, Problem](), OrderedDict[str, str]()

    def stamp(self, event_number: int) -> str:
        """A form carries it, which tells a second click from a second wish."""
        return f"{self._run}.{self.count}.{event_number}"

    def last(self, user: str, action: str) -> _Last:
        with self._lock:
            return self._last((user, action))

    def refusal(self, screen: str, error: BatchwrightError) -> str:
        """The address of that screen with the error at its top."""
        return address(screen, problem=self._remember(self.problems, problem_of(error)))

    def notice(self, screen: str, text: str) -> str:
        """The same for news that is no event. It is shown once."""
        return address(screen, notice=self._remember(self.notices, text))

    def _remember(self, messages: OrderedDict[str, Message], message: Message) -> str:
        with self._lock:
            messages[key := secrets.token_hex(12)] = message
            if len(messages) > _MOST_REMEMBERED:
                messages.popitem(last=False)
        return key


class Upload(NamedTuple):
    name: str
    data: bytes


class Submission:
    """A tablet queues its reports. Each has an id, and says how many seconds old it is."""

    def __init__(self, request: Request, fields: dict[str, str], upload: Upload | None) -> None:
        self.office: Office = request.app.state.office
        self.ledger: Ledger = request.app.state.ledger
        self.record: Record = self.office.record
        self.user: User = request.user
        self.by, self.fields, self.upload = self.user.name, fields, upload
        self.query, self.action = request.query_params, address(str(request.url))
        self.back = lasting(request.headers.get("referer", "/"))
        self.is_queued = bool(self.text("_report"))
        contents = json.dumps([self.by, self.action, self.text("_report") or fields]).encode()
        contents += upload.data if upload else b""
        self.key = f"page-{hashlib.sha256(contents).hexdigest()[:20]}"  # also its event's id

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def now(self, state: State) -> datetime:
        """When its button was pressed, by the shop's clock. A tablet's own may be wrong."""
        clock, age = clock_time(state.zone), timedelta(seconds=self._age)
        now = state.time_zero(clock)
        return now if age < MINUTE else minute_before(max(now, clock) - age)

    @property
    def _age(self) -> int:
        return min(next(iter(whole_numbers(self.text("_age"))), 0), _MOST_SECONDS_QUEUED)

    def json(self, name: str) -> Json:
        try:
            return dict(json.loads(self.text(name) or "{}"))
        except (ValueError, TypeError, RecursionError):
            raise InputError("this form is damaged; load its page again") from None

    @property
    def changed(self) -> dict[str, str]:
        """The fields that differ from what the form was given. A browser drops some line ends."""
        shown = {name: str(text).strip() for name, text in self.json("_was").items()}
        return {
            name: self.text(name)
            for name, was in shown.items()
            if name in self.fields and self.text(name) not in (was, was.replace("\n", ""))
        }

    def once(self, work: Callable[[], str]) -> str:
        with (last := self.ledger.last(self.by, self.action)).lock:
            if self.is_queued and self._is_recorded():
                return self.back
            if last.key != self.key:
                outcome = work()
                last.key, last.stamp, last.outcome = self.key, self.text("_stamp"), outcome
                last.ended, self.ledger.count = time.monotonic(), self.ledger.count + 1
                if changed := self.changed:  # what another tab has typed in other fields stays
                    drafts.forget(self.record, self.by, self.action, changed)
            return last.outcome

    def _is_recorded(self) -> bool:
        with self.record.reading() as state:
            return event_named(state, self.key) is not None

    def refused(self, error: BatchwrightError) -> str:
        with suppress(BatchwrightError):  # the first error is the one to tell
            drafts.keep(self.record, self.by, self.action, self.changed)
        return self.ledger.refusal(self.back, error)

    def again(self, label: str, **fields: str) -> Remedy:
        return Remedy(label, self.action, self.fields | fields)

    def add(self, event: Event) -> Json:
        with self.record.writing(self.by) as writer:
            return writer.add(event)

    def done(self, *events: Json | None, to: str | None = None) -> str:
        """The next screen says what was done, and offers to undo it."""
        numbers = ",".join(str(event["number"]) for event in events if event)
        return address(to or self.back, did=numbers)


def problem_of(error: BatchwrightError) -> Problem:
    remedies = error.remedies if isinstance(error, RemediableError) else _usual_remedies(error)
    advice = error.parts.get("advice") if isinstance(error, RefusalError) else None
    return Problem(f"{error}. {advice}" if advice else _text_of(error), remedies)


def _text_of(error: BatchwrightError) -> str:
    if isinstance(error, QuestionError):
        return "\n".join(filter(None, [*(own.text for own in error.questions), error.faults]))
    return str(error)


def _usual_remedies(error: BatchwrightError) -> tuple[Remedy, ...]:
    if not isinstance(error, RefusalError):
        return ()
    if error.code == "plan_outdated":
        return Remedy("Update the plan's times", "/plans/times", {}), Remedy("Re-plan", "/plans")
    if error.code == "table_missing":
        return (Remedy("Import that table", address("/imports", kind=error.parts["kind"])),)
    moved_to = (load for job in error.parts.get("jobs", ()) for load in job["loads"])
    loads = [*dict.fromkeys(moved_to)] or filter(None, [error.parts.get("load")])
    return tuple(Remedy(f"Open load {load}", f"/loads/{load}") for load in loads)


async def submission_of(request: Request) -> Submission:
    fields, upload = {}, None
    async with request.form(max_fields=_MOST_FIELDS, max_part_size=MOST_UPLOAD_BYTES) as form:
        for name, value in form.multi_items():
            if isinstance(value, str):
                fields[name] = value.replace("\r\n", "\n")
            elif value.filename:
                upload = Upload(value.filename, await value.read())
    return Submission(request, fields, upload)
