"""A planner's own copy of the shop, to change and to plan. The shop itself stays as it is."""

import json
from typing import Any, NamedTuple

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.record.rights import PLANNERS
from batchwright.record.solves import last_solve
from batchwright.record.state.shop import Shop
from batchwright.record.state.state import State
from batchwright.record.storage import drafts
from batchwright.web.pages.plans import request_in
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.shop.editing import edited, entry_form, settled, units_of
from batchwright.web.pages.shop.entries import differences, entries_in
from batchwright.web.pages.shop.sections import SECTIONS
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

Json = dict[str, Any]
pages = Pages()
_HOME, _COPY = "/what-if", "what-if copy"  # the second is the draft that holds it
_CHANGEABLE = ("machines", "groups", "people", "hours", "prices", "loads")


class Copy(NamedTuple):
    original: Json
    file: Json


def _copy(state: State, user: str) -> Copy:
    """Once it has been adopted, or has no changes, it is the shop again."""
    typed, present = drafts.typed_into(state, user, _COPY), state.shop.file_with_its_people
    own = Copy(*json.loads(typed["copy"])) if typed else Copy(present, present)
    return Copy(present, present) if own.file in (present, own.original) else own


def _to_plan(shop: Shop, copy: Copy) -> Json:
    """People stay in their table unless the what-if changes them."""
    if copy.original != shop.file_with_its_people:  # adopting it would take those changes back
        raise InputError("the shop has changed since it was copied; begin a new what-if")
    if not shop.people_of_the_table:
        return copy.file
    if copy.file.get("people") != copy.original["people"]:
        return {"people": []} | copy.file  # with no list at all, the table would serve again
    others = {key: value for key, value in copy.file.items() if key != "people"}
    return others | {key: value for key, value in shop.file.items() if key == "people"}


@pages.screen(_HOME, PLANNERS)
def what_if(visit: Visit) -> Response:
    own, units = _copy(visit.state, visit.user.name), units_of(visit.state)
    return visit.render(
        "what_if",
        file=own.file,
        changes=differences(own.original, own.file, units),
        is_stale=own.original != visit.state.shop.file_with_its_people,
        sections={key: SECTIONS[key] for key in _CHANGEABLE},
        entries={key: entries_in(own.file, key) for key in _CHANGEABLE},
        units=units,
        last=last_solve(visit.state, is_what_if=True),
    )


@pages.action(f"{_HOME}/discard", PLANNERS)
def discard(form: Submission) -> str:
    drafts.forget(form.record, form.by, _COPY)
    return _HOME


@pages.action(_HOME, PLANNERS)
def plan(form: Submission) -> str:
    with form.record.reading() as state:
        file, request = _to_plan(state.shop, _copy(state, form.by)), request_in(form, state)
    return f"/solves/{form.office.start_solve(request.replace(shop=file)).id}"


@pages.screen(f"{_HOME}/{{key}}", PLANNERS)
def edit(visit: Visit, key: str) -> Response:
    return entry_form(visit, _copy(visit.state, visit.user.name).file, key, _HOME)


@pages.action(f"{_HOME}/{{key}}", PLANNERS)
def save(form: Submission, key: str) -> str:
    with form.record.reading() as state:
        own, units = _copy(state, form.by), units_of(state)
    with settled(form, edited(form, own.file, key, units)) as file:
        file = form.office.run("lists.shop_changes:try_shop", file)
    drafts.keep(form.record, form.by, _COPY, {"copy": json.dumps([own.original, file])})
    return _HOME
