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
from functools import lru_cache
from typing import Any, NamedTuple

from starlette.requests import Request

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.model.notices import QuestionError
from batchwright.record.errors import RefusalError
from batchwright.record.events import Event
from batchwright.record.office import Office
from batchwright.record.storage import drafts
from batchwright.record.storage.record import Record
from batchwright.web.guard import MOST_UPLOAD_BYTES
from batchwright.web.pages.addresses import address, lasting

Json = dict[str, Any]
_MOST_REMEMBERED, _MOST_FIELDS = 1_000, 30_000
_SECONDS_ON_THE_WAY = 1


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
        self.problems = OrderedDict[str, Problem]()

    def stamp(self, event_number: int) -> str:
        """A form carries it, which tells a second click from a second wish."""
        return f"{self._run}.{self.count}.{event_number}"

    def last(self, action: str) -> _Last:
        with self._lock:
            return self._last(action)

    def refusal(self, screen: str, error: BatchwrightError) -> str:
        """The address of that screen with the error at its top."""
        remedies = error.remedies if isinstance(error, RemediableError) else _usual_remedies(error)
        advice = error.parts.get("advice") if isinstance(error, RefusalError) else None
        with self._lock:
            key = secrets.token_hex(6)
            self.problems[key] = Problem(
                f"{error}. {advice}" if advice else _text_of(error), remedies
            )
            if len(self.problems) > _MOST_REMEMBERED:
                self.problems.popitem(last=False)
        return address(screen, problem=key)


class Upload(NamedTuple):
    name: str
    data: bytes


class Submission:
    by = "planner"

    def __init__(self, request: Request, fields: dict[str, str], upload: Upload | None) -> None:
        self.office: Office = request.app.state.office
        self.ledger: Ledger = request.app.state.ledger
        self.record: Record = self.office.record
        self.fields, self.upload = fields, upload
        self.query, self.action = request.query_params, address(str(request.url))
        self.back = lasting(request.headers.get("referer", "/"))
        contents = json.dumps([self.action, fields]).encode() + (upload.data if upload else b"")
        self.key = f"page-{hashlib.sha256(contents).hexdigest()[:20]}"  # also its event's id

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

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
        with (last := self.ledger.last(self.action)).lock:
            if last.key != self.key:
                outcome = work()
                last.key, last.stamp, last.outcome = self.key, self.text("_stamp"), outcome
                last.ended, self.ledger.count = time.monotonic(), self.ledger.count + 1
                if changed := self.changed:  # what another tab has typed in other fields stays
                    drafts.forget(self.record, self.action, changed)
            return last.outcome

    def refused(self, error: BatchwrightError) -> str:
        with suppress(BatchwrightError):  # the first error is the one to tell
            drafts.keep(self.record, self.action, self.changed)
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
