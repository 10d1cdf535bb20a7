"""The form for one entry of a shop file, whether that is the shop's own or a what-if's."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from starlette.responses import Response

from batchwright.model.errors import InputError, shown
from batchwright.model.notices import QuestionError
from batchwright.record.errors import UnknownError
from batchwright.record.lists.answers import with_answers, without_nulls
from batchwright.record.state.state import State
from batchwright.web.pages.shop.entries import Entry, Units, entry_in, is_named, with_entry
from batchwright.web.pages.shop.sections import SECTIONS, Section
from batchwright.web.pages.submissions import RemediableError, Submission
from batchwright.web.pages.visits import Visit

Json = dict[str, Any]


def units_of(state: State) -> Units:
    rules = state.shop.rules
    return Units(rules.settings["time_unit"], rules.size_unit) if rules else Units("hours", "")


def _section(key: str) -> Section:
    if key not in SECTIONS:
        raise UnknownError("unknown_section", f"the shop has no part {shown(key)}")
    return SECTIONS[key]


def entry_form(visit: Visit, file: Json, key: str, home: str) -> Response:
    section, entry = _section(key), _entry(file, key, visit.query)
    values = {field.key: field.shown(entry.table) for field in section.fields}
    return visit.render(
        "shop_form",
        key=key,
        home=home,
        section=section,
        entry=entry,
        form=visit.form(visit.here, values | ({"name": entry.name} if is_named(key) else {})),
        units=units_of(visit.state),
    )


def _entry(file: Json, key: str, query: Mapping[str, str]) -> Entry:
    """A new one may be `like` another. A machine then joins that one's work centre."""
    if "like" not in query:
        return entry_in(file, key, query.get("entry", ""))
    _, name, table = entry_in(file, key, query["like"])
    if key == "machines":
        table = {field: own for field, own in table.items() if field != "last_family"}
        table["group"] = table.get("group") or name
    elif key == "people":
        table = {"skills": [name]} | {
            field: own for field, own in table.items() if field != "count"
        }
    return Entry("", "", table)


def edited(form: Submission, file: Json, key: str, units: Units) -> Json:
    """Only the fields that were typed in change, so two tabs do not undo each other."""
    section, changed, entry = _section(key), form.changed, _entry(file, key, form.query)
    if form.text("_do") == "remove":
        return with_entry(file, key, entry.key, None)
    table = entry.table
    for field in (field for field in section.fields if field.key in changed):
        try:
            table = field.set_in(table, changed[field.key])
        except InputError as error:
            raise InputError(f"{units.words(field.label)}: {error}") from None
    return with_entry(
        file, key, entry.key, Entry(entry.key, changed.get("name", entry.name), table)
    )


@contextmanager
def settled(form: Submission, file: Json) -> Iterator[Json]:
    """The file with the answers so far. A further question gets a button for each answer."""
    answers = form.json("_answer")
    try:
        yield without_nulls(with_answers(file, answers)) if answers else file
    except QuestionError as error:
        question = error.questions[0]
        remedies = (
            form.again(own.words, _answer=json.dumps(with_answers(answers, dict(own.settings))))
            for own in question.choices
        )
        raise RemediableError(
            " ".join(filter(None, [question.text, error.faults])), *remedies
        ) from None
