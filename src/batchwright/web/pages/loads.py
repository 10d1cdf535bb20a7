"""A load's own page, and the reports from the floor."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from starlette.responses import RedirectResponse, Response

from batchwright.model.errors import InputError, shown
from batchwright.model.wording import listed
from batchwright.record.errors import ConflictError
from batchwright.record.events import (
    Aborted,
    Corrected,
    Delayed,
    Finished,
    Pinned,
    Started,
    Unpinned,
)
from batchwright.record.history import entries_about
from batchwright.record.rights import EVERYONE, FLOOR, OFFICE, PLANNERS
from batchwright.record.rules.floor import open_load
from batchwright.record.rules.forgotten import ends_before
from batchwright.record.sheets import Sheet, Sheets
from batchwright.record.state.loads import Load, Pin, contents_of
from batchwright.record.state.state import State
from batchwright.record.storage.mentions import of_load
from batchwright.record.storage.record import Writer
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Json, RemediableError, Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import span, typed_time

pages = Pages()
_FAR_AHEAD = timedelta(hours=12)  # a report further ahead may be a slip, and would move "now"
_LEAST_SHARE = 0.1  # of its planned length; a load that ends sooner may be a slip too


class LoadDetails(NamedTuple):
    sheet: Sheet
    pins: list[Pin]
    successors: list[Load]  # in which its jobs are now, if it was dropped


def load_details(visit: Visit, load: Load) -> LoadDetails:
    state, contents = visit.state, contents_of(load.jobs).keys()
    pins = [pin for pin in state.every(Pin) if contents & contents_of(pin.jobs).keys()]
    sheet = Sheets(state, _loads_of_its_orders(state, load)).of(load)
    return LoadDetails(sheet, pins * (load.state == "planned"), successors_of(state, load))


def successors_of(state: State, load: Load) -> list[Load]:
    contents = contents_of(load.jobs).keys()
    others = (own for own in _loads_of_its_orders(state, load) if own.state != "aborted")
    return [own for own in others if contents & contents_of(own.jobs).keys()]


def _loads_of_its_orders(state: State, load: Load) -> list[Load]:
    return [*{own.id: own for entry in load.jobs for own in state.loads_of(entry.order)}.values()]


@pages.screen("/loads/{key}", EVERYONE)
def load(visit: Visit, key: str) -> Response:
    own = visit.state.need(Load, key)
    if visit.user.role not in OFFICE:
        return RedirectResponse(f"/floor/loads/{own.id}", 303)
    history = entries_about(visit.state, of_load(key))
    return visit.render("load", details=load_details(visit, own), history=history)


def reported_time(form: Submission, state: State, name: str) -> datetime:
    """Blank is now."""
    now = form.now(state)
    moment = typed_time(state, form.text(name), now) if form.text(name) else now
    if moment > now + _FAR_AHEAD and not form.text("_sure"):
        fault = f"{state.spoken(moment)} is {span(moment - now)} from now; has that happened?"
        raise RemediableError(fault, form.again("Yes, record it", _sure="yes"))
    return moment


def _reported(form: Submission, writer: Writer, event: Started | Finished | Aborted) -> list[Json]:
    """People forget to report, so it offers to finish the loads that are in the way."""
    state, forgotten = writer.state, form.text("_finish").split()
    ends = ends_before(state, event, forgotten)
    try:
        earlier = (Finished(id=f"{form.key} {n}", load=n, at=ends[n]) for n in reversed(forgotten))
        return [*map(writer.add, earlier), writer.add(event)]
    except ConflictError as error:
        if error.code != "unfinished_load" or error.parts["load"] in ends:
            raise
        forgotten.append(error.parts["load"])
        ends = ends_before(state, event, forgotten)
        words = listed([f"{name} at {state.spoken(end)}" for name, end in reversed(ends.items())])
        remedy = form.again(f"Finish {words}, and go on", _finish=" ".join(forgotten))
        raise RemediableError(str(error), remedy) from None


def _contents(form: Submission, load: Load) -> list[Json]:
    jobs: list[Json] = [
        {"id": entry.id, "step": entry.step, "quantity": form.text(f"units {n}") or entry.quantity}
        for n, entry in enumerate(load.jobs)
        if form.text(f"holds {n}") != "no" and form.text(f"units {n}") != "0"
    ]
    jobs += [form.json(name) for name in form.fields if name.startswith("adds ")]
    jobs += [{"id": name.strip()} for name in form.text("others").splitlines() if name.strip()]
    if not jobs:
        raise InputError("a load cannot start with nothing in it")
    return jobs


@pages.action("/loads/{key}/start", FLOOR)
def start(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        own, fields = open_load(writer.state, key), dict[str, Any]()
        if "machine" in form.fields:
            fields = {"machine": form.text("machine"), "jobs": _contents(form, own)}
        at = reported_time(form, writer.state, "at")
        events = _reported(form, writer, Started(id=form.key, load=key, at=at, **fields))
    [begun] = events[-1]["loads"]
    return form.done(*events, to=form.back.replace(f"/loads/{key}", f"/loads/{begun}"))


@pages.action("/loads/{key}/finish", FLOOR)
def finish(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        own = open_load(state := writer.state, key)
        at, length = reported_time(form, state, "at"), own.running_time
        is_brief = timedelta() <= at - own.start < _LEAST_SHARE * length
        if own.has_begun and is_brief and not form.text("_sure"):
            raise RemediableError(
                f"load {key} would have run for only {span(at - own.start)} of {span(length)}",
                form.again(
                    f"It ended {state.spoken(own.end)}", at=state.local(own.end), _sure="yes"
                ),
                form.again("That is right", _sure="yes"),
            )
        typed = ((entry.id, form.text(f"scrap {n}")) for n, entry in enumerate(own.jobs))
        scrap = {lot: _amount(text) for lot, text in typed if text}
        event = Finished(id=form.key, load=key, at=at, scrap=scrap or None)
        return form.done(*_reported(form, writer, event))


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the scrap {shown(text)} is not a number like 3 or 2.5") from None


@pages.action("/loads/{key}/abort", FLOOR)
def abort(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        at, note = reported_time(form, writer.state, "at"), form.text("note") or None
        return form.done(*_reported(form, writer, Aborted(id=form.key, load=key, at=at, note=note)))


@pages.action("/loads/{key}/delay", FLOOR)
def delay(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        until = typed_time(writer.state, form.text("until"), open_load(writer.state, key).end)
        return form.done(writer.add(Delayed(id=form.key, load=key, until=until)))


@pages.action("/loads/{key}/correct", PLANNERS)
def correct(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        own, fields = writer.state.need(Load, key), dict[str, Any](form.changed)
        for name in fields.keys() & {"start", "end"}:
            fields[name] = typed_time(writer.state, fields[name], getattr(own, name))
        return form.done(writer.add(Corrected(id=form.key, load=key, **fields)) if fields else None)


@pages.action("/loads/{key}/pin", PLANNERS)
def pin(form: Submission, key: str) -> str:
    with form.record.writing(form.by) as writer:
        own = open_load(writer.state, key)
        jobs = [entry.model_dump(include={"id", "step", "quantity"}) for entry in own.jobs]
        place = {"jobs": jobs, "machine": own.machine, "start": own.start}
        return form.done(writer.add(Pinned.model_validate(place | {"id": form.key})))


@pages.action("/unpin", PLANNERS)
def unpin(form: Submission) -> str:
    return form.done(form.add(Unpinned(id=form.key, event=form.text("pin"))))
