"""Moves by hand, from a drag or from a form."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from starlette.responses import JSONResponse, Response

from batchwright.model.errors import BatchwrightError
from batchwright.record.requests import Move, MoveToMake, Trial
from batchwright.record.rights import PLANNERS
from batchwright.record.rules.floor import open_load
from batchwright.record.rules.members import steps_of
from batchwright.record.state.loads import Load
from batchwright.record.state.state import State
from batchwright.record.times import epoch_minutes, instant, parsed
from batchwright.web.pages.addresses import address
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import sentence, typed_time

pages = Pages()
_FIELDS = ("job", "into", "machine", "start")
_MOST_LOADS_OFFERED = 200


def _move(state: State, key: str, fields: Mapping[str, str]) -> dict[str, Any]:
    job, into, machine, start = (fields.get(name, "").strip() for name in _FIELDS)
    move: dict[str, Any] = {"load": key, "job": {"id": job} if job else None}
    if into:
        return move | {"into": into}
    near = state.need(Load, key).start
    return move | {
        "machine": machine or None,
        "start": typed_time(state, start, near) if start else None,
    }


def _trial(visit: Visit, key: str) -> Trial:
    try:
        move = Move.model_validate(_move(visit.state, key, visit.query))
        trial: Trial = visit.office.run("planning.moving:try_move", move)
    except BatchwrightError as error:
        return Trial(possible=False, message=str(error))
    except ValidationError:
        return Trial(possible=False, message="that is no order, load or machine")
    return trial


@pages.screen("/loads/{key}/trial", PLANNERS)
def trial(visit: Visit, key: str) -> Response:
    """For the chart, during a drag."""
    own = _trial(visit, key)
    times = [epoch_minutes(instant(parsed(t), visit.zone)) for t in (own.start, own.end) if t]
    words = " ".join(filter(None, [sentence(own.message), own.advice]))
    return JSONResponse(
        {"possible": own.possible, "words": words, "machine": own.machine, "times": times}
    )


@pages.signal("/moves/expected", PLANNERS)
def expected(form: Submission) -> None:
    """The pointer is over a load, so that a drag's first answer need not be the slowest."""
    with suppress(BatchwrightError):  # the drag will be told
        form.office.run("planning.standing:expect_moves")


@pages.screen("/loads/{key}/move", PLANNERS)
def move_form(visit: Visit, key: str) -> Response:
    state, load = visit.state, open_load(visit.state, key)
    steps = [step for _, _, step in steps_of(state, load.jobs)]
    machines = [
        name
        for name, own in state.shop.machines.items()
        if any(s.machines is None or {name, own.get("group")} & set(s.machines) for s in steps)
    ]
    others = [
        own
        for own in state.loads_in("planned")
        if own.id != key and own.machine in machines
        if all(step.family == steps[0].family for _, _, step in steps_of(state, own.jobs[:1]))
    ]
    others = sorted(others, key=lambda own: abs(own.start - load.start))[:_MOST_LOADS_OFFERED]
    is_asked = any(visit.text(name) for name in _FIELDS[1:])
    return visit.render(
        "move",
        load=load,
        machines=machines,
        others=sorted(others, key=lambda own: own.start),
        asked={name: visit.text(name) for name in _FIELDS},
        trial=_trial(visit, key) if is_asked else None,
    )


@pages.action("/loads/{key}/trial", PLANNERS)
def ask(form: Submission, key: str) -> str:
    return address(f"/loads/{key}/move", **{name: form.text(name) for name in _FIELDS})


@pages.action("/loads/{key}/move", PLANNERS)
def move(form: Submission, key: str) -> str:
    with form.record.reading() as state:
        fields, entries = _move(state, key, form.fields), state.need(Load, key).jobs
    wish = MoveToMake.model_validate(fields | {"id": form.key})
    event = form.office.run("planning.moving:make_move", form.by, wish)
    order = next((own.order for own in entries if own.id == form.text("job")), None)
    board = "/" if form.back.startswith("/loads/") else form.back
    return form.done(event, to=address(board, load=None, order=order))
