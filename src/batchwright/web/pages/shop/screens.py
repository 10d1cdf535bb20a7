"""The shop's screens. Each change is one event, which says what it changed and can be undone."""

import json
from typing import Any

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.model.wording import counted
from batchwright.record.errors import UnknownError
from batchwright.record.events import Cleared
from batchwright.record.rights import PLANNERS
from batchwright.record.state.loads import Pin
from batchwright.record.state.state import State
from batchwright.record.storage import drafts
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.shop.editing import edited, entry_form, settled, units_of
from batchwright.web.pages.shop.entries import (
    Units,
    differences,
    entries_in,
)
from batchwright.web.pages.shop.sections import SECTIONS
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

Json = dict[str, Any]
pages = Pages()
_LOADED = "/shop/file"  # the draft of this form is the file that waits to be confirmed
_MOST_CHARACTERS_NOTED = 1_900


@pages.screen("/shop", PLANNERS)
def shop(visit: Visit) -> Response:
    entries = {key: entries_in(visit.state.shop.file, key) for key in SECTIONS}
    return visit.render("shop", sections=SECTIONS, entries=entries, units=units_of(visit.state))


@pages.screen("/shop.toml", PLANNERS)
def download(visit: Visit) -> Response:
    headers = {"content-disposition": 'attachment; filename="shop.toml"'}
    text = visit.office.run("lists.shop_changes:shop_as_toml")
    return Response(text, headers=headers, media_type="application/toml")


@pages.action("/shop/upload", PLANNERS)
def upload(form: Submission) -> str:
    if form.upload is None:
        raise InputError("choose a shop file")
    file = form.office.run("lists.shop_changes:read_shop", form.upload.data)
    drafts.keep(form.record, form.by, _LOADED, {"name": form.upload.name, "file": json.dumps(file)})
    return _LOADED


def _loaded(state: State, user: str) -> tuple[str, Json]:
    if not (typed := drafts.typed_into(state, user, _LOADED)):
        raise UnknownError("unknown_file", "no shop file is waiting; choose it again")
    return typed["name"], json.loads(typed["file"])


@pages.screen(_LOADED, PLANNERS)
def loaded(visit: Visit) -> Response:
    state, (name, file) = visit.state, _loaded(visit.state, visit.user.name)
    changes = differences(state.shop.file, file, units_of(state))
    return visit.render("shop_file", name=name, changes=changes)


@pages.action(_LOADED, PLANNERS)
def use_loaded(form: Submission) -> str:
    with form.record.reading() as state:
        old, new, units = state.shop.file, _loaded(state, form.by)[1], units_of(state)
    return _replace(form, old, new, units)


@pages.screen("/shop/afresh", PLANNERS)
def afresh(visit: Visit) -> Response:
    state = visit.state

    def count(table: str, condition: str, noun: str) -> str:
        query = f"SELECT count(*) FROM {table} WHERE {condition}"
        return counted(state.database.execute(query).fetchone()[0], noun)

    things = [
        f"the shop file, with {counted(len(state.shop.machines), 'machine')} and all answers",
        *(f"the table {own.name}" for own in state.sources.files.values()),
        count("order_states", "state IN ('open', 'held')", "open order") + ", with their promises",
        count("order_states", "state IN ('done', 'gone')", "closed order"),
        count("loads", "busy_until NOT NULL", "reported load"),
        f"the plan in use, with {counted(len(state.every(Pin)), 'pin')}, downtime and absences",
    ]
    return visit.render("shop_afresh", things=things)


@pages.action("/shop/afresh", PLANNERS)
def start_afresh(form: Submission) -> str:
    return form.done(form.add(Cleared(id=form.key)), to="/")


@pages.screen("/shop/{key}", PLANNERS)
def edit(visit: Visit, key: str) -> Response:
    return entry_form(visit, visit.state.shop.file, key, "/shop")


@pages.action("/shop/{key}", PLANNERS)
def save(form: Submission, key: str) -> str:
    with form.record.reading() as state:
        old, units = state.shop.file, units_of(state)
    return _replace(form, old, edited(form, old, key, units), units)


def _replace(form: Submission, old: Json, new: Json, units: Units) -> str:
    with settled(form, new) as file:
        note = " ".join(differences(old, file, units))
        note = note if len(note) < _MOST_CHARACTERS_NOTED else note[:_MOST_CHARACTERS_NOTED] + "…"
        event = form.office.run("lists.shop_changes:replace_shop", form.by, file, old, note)
    return form.done(event, to="/shop")
