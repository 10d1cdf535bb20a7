"""The shop's screens. Each change is one event, which says what it changed and can be undone."""

import json
from typing import Any

from starlette.responses import Response

from batchwright.model.errors import InputError, shown
from batchwright.model.notices import QuestionError
from batchwright.model.wording import counted
from batchwright.record.errors import UnknownError
from batchwright.record.events import Cleared
from batchwright.record.lists.answers import with_answers, without_nulls
from batchwright.record.state.loads import Pin
from batchwright.record.state.state import State
from batchwright.record.storage import drafts
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.shop.entries import (
    Entry,
    Units,
    differences,
    entries_in,
    entry_in,
    is_named,
    with_entry,
)
from batchwright.web.pages.shop.sections import SECTIONS, Section
from batchwright.web.pages.submissions import RemediableError, Submission
from batchwright.web.pages.visits import Visit

Json = dict[str, Any]
pages = Pages()
_LOADED = "/shop/file"  # the draft of this form is the file that waits to be confirmed
_MOST_CHARACTERS_NOTED = 1_900


def units_of(state: State) -> Units:
    rules = state.shop.rules
    return Units(rules.settings["time_unit"], rules.size_unit) if rules else Units("hours", "")


def _section(key: str) -> Section:
    if key not in SECTIONS:
        raise UnknownError("unknown_section", f"the shop has no part {shown(key)}")
    return SECTIONS[key]


@pages.screen("/shop")
def shop(visit: Visit) -> Response:
    entries = {key: entries_in(visit.state.shop.file, key) for key in SECTIONS}
    return visit.render("shop", sections=SECTIONS, entries=entries, units=units_of(visit.state))


@pages.screen("/shop.toml")
def download(visit: Visit) -> Response:
    headers = {"content-disposition": 'attachment; filename="shop.toml"'}
    text = visit.office.run("lists.shop_changes:shop_as_toml")
    return Response(text, headers=headers, media_type="application/toml")


@pages.action("/shop/upload")
def upload(form: Submission) -> str:
    if form.upload is None:
        raise InputError("choose a shop file")
    file = form.office.run("lists.shop_changes:read_shop", form.upload.data)
    drafts.keep(form.record, _LOADED, {"name": form.upload.name, "file": json.dumps(file)})
    return _LOADED


def _loaded(state: State) -> tuple[str, Json]:
    if not (typed := drafts.typed_into(state, _LOADED)):
        raise UnknownError("unknown_file", "no shop file is waiting; choose it again")
    return typed["name"], json.loads(typed["file"])


@pages.screen(_LOADED)
def loaded(visit: Visit) -> Response:
    state, (name, file) = visit.state, _loaded(visit.state)
    changes = differences(state.shop.file, file, units_of(state))
    return visit.render("shop_file", name=name, changes=changes)


@pages.action(_LOADED)
def use_loaded(form: Submission) -> str:
    with form.record.reading() as state:
        old, new, units = state.shop.file, _loaded(state)[1], units_of(state)
    return _replace(form, old, new, units)


@pages.screen("/shop/afresh")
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


@pages.action("/shop/afresh")
def start_afresh(form: Submission) -> str:
    return form.done(form.add(Cleared(id=form.key)), to="/")


@pages.screen("/shop/{key}")
def edit(visit: Visit, key: str) -> Response:
    section = _section(key)
    entry = entry_in(visit.state.shop.file, key, visit.query.get("entry", ""))
    values = {field.key: field.shown(entry.table) for field in section.fields}
    return visit.render(
        "shop_form",
        key=key,
        section=section,
        entry=entry,
        form=visit.form(visit.here, values | ({"name": entry.name} if is_named(key) else {})),
        units=units_of(visit.state),
    )


@pages.action("/shop/{key}")
def save(form: Submission, key: str) -> str:
    """Only the fields that were typed in change, so two tabs do not undo each other."""
    with form.record.reading() as state:
        old, units = state.shop.file, units_of(state)
    section, changed = _section(key), form.changed
    entry = entry_in(old, key, form.query.get("entry", ""))
    if form.text("_do") == "remove":
        return _replace(form, old, with_entry(old, key, entry.key, None), units)
    table = entry.table
    for field in (field for field in section.fields if field.key in changed):
        try:
            table = field.set_in(table, changed[field.key])
        except InputError as error:
            raise InputError(f"{units.words(field.label)}: {error}") from None
    new = Entry(entry.key, changed.get("name", entry.name), table)
    return _replace(form, old, with_entry(old, key, entry.key, new), units)


def _replace(form: Submission, old: Json, new: Json, units: Units) -> str:
    answers = form.json("_answer")
    new = without_nulls(with_answers(new, answers)) if answers else new
    note = " ".join(differences(old, new, units))
    note = note if len(note) < _MOST_CHARACTERS_NOTED else note[:_MOST_CHARACTERS_NOTED] + "…"
    try:
        event = form.office.run("lists.shop_changes:replace_shop", form.by, new, old, note)
    except QuestionError as error:
        question = error.questions[0]
        remedies = (
            form.again(own.words, _answer=json.dumps(with_answers(answers, dict(own.settings))))
            for own in question.choices
        )
        raise RemediableError(
            " ".join(filter(None, [question.text, error.faults])), *remedies
        ) from None
    return form.done(event, to="/shop")
