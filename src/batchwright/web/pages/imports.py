"""Bringing in a table: how it was read, what it would change, and applying it."""

from typing import cast, get_args

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.record.previews import (
    Import,
    Mending,
    Preview,
    add_import,
    change_mending,
    discard_import,
    waiting_imports,
)
from batchwright.record.rights import PLANNERS
from batchwright.record.state.shop import TableKind
from batchwright.record.views import event_named
from batchwright.web.pages import mending
from batchwright.web.pages.example import is_example
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.shop.editing import units_of
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()
KINDS = {
    "orders": "List of orders",
    "routes": "Routing table",
    "recipes": "Recipes",
    "changeovers": "Changeovers",
    "people": "People",
}


@pages.screen("/imports", PLANNERS)
def choose(visit: Visit) -> Response:
    kind = visit.text("kind") if visit.text("kind") in KINDS else "orders"
    return visit.render(
        "imports",
        kinds=KINDS,
        form=visit.form("/imports", {"kind": kind, "cells": ""}),
        waiting=waiting_imports(visit.state),
        is_example=is_example(visit.state),
    )


@pages.action("/imports", PLANNERS)
def upload(form: Submission) -> str:
    kind = form.text("kind") if form.text("kind") in get_args(TableKind) else "orders"
    if not (form.upload or form.text("cells")):
        raise InputError("choose a file, or paste cells with their header row")
    name, data = form.upload or ("pasted cells", form.fields["cells"].encode())
    return f"/imports/{add_import(form.record, cast(TableKind, kind), name, data)}"


@pages.screen("/imports/{key}", PLANNERS)
def preview(visit: Visit, key: str) -> Response:
    state, wanted = visit.state, visit.text("row") or visit.text("find")
    own: Preview = visit.office.run("lists.imports:look_at_import", key, wanted)
    view = mending.MendingView(state, own, visit.text("table"), visit.number("row"))
    still_open = {order.id for order in state.orders_in("open", "held")} if own.gone else set()
    return visit.render(
        "import",
        preview=own,
        view=view,
        form=visit.form(f"/imports/{key}", view.values()),
        kinds=KINDS,
        units=units_of(state),
        unfinished=[name for name in own.gone if name in still_open],
        finished=[name for name in own.gone if name not in still_open],
        is_applied=Import.named(state.database, key).is_applied(state),
    )


@pages.action("/imports/{key}", PLANNERS)
def mend(form: Submission, key: str) -> str:
    """Its button may also apply the import, but not before any change has been looked at."""
    with form.record.reading() as state:
        task, shop = Import.named(state.database, key), state.shop.file
    if form.text("_do") == "forget":
        change_mending(form.record, key, lambda _: Mending())
    elif form.changed or form.text("_answer"):
        change_mending(form.record, key, lambda old: mending.mended(old, form, task.preview, shop))
    elif form.text("_do") == "apply":
        return _apply(form, key)
    return mending.next_address(form, key)


def _apply(form: Submission, key: str) -> str:
    form.office.run("lists.imports:apply_import", form.by, key)
    with form.record.reading() as state:
        task = Import.named(state.database, key)
        lists = [own for own in waiting_imports(state) if own.preview.kind == "orders"]
        following = "/" if "orders" in state.sources.files else "/imports"
        event = event_named(state, task.event or "")
    return form.done(event, to=f"/imports/{lists[0].id}" if lists else following)


@pages.action("/imports/{key}/discard", PLANNERS)
def discard(form: Submission, key: str) -> str:
    discard_import(form.record, key)
    return "/imports"
