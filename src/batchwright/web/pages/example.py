"""The made-up plant of examples/, moved to the coming days."""

import re
import tomllib
from datetime import date, timedelta
from pathlib import Path

from batchwright.model.errors import InputError
from batchwright.record.previews import add_import
from batchwright.record.rights import PLANNERS
from batchwright.record.solves import SolveRequest
from batchwright.record.state.state import State
from batchwright.record.times import clock_time
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission

pages = Pages()
_FIRST_DAY, _FIRST_HOUR = date(2027, 3, 1), 6
_LAST_WEEKDAY = 2  # Wednesday; its orders take three working days
_SECONDS = 3


def _name(kind: str) -> str:
    return f"made-up {kind}.csv"


def is_example(state: State) -> bool:
    return any(own.name == _name("orders") for own in state.sources.files.values())


def _text(name: str) -> str:
    installed = Path(__file__).parent / "made_up"
    folder = installed if installed.is_dir() else Path(__file__).parents[4] / "examples"
    return (folder / name).read_text("utf-8")


@pages.action("/example", PLANNERS)
def example(form: Submission) -> str:
    with form.record.reading() as state:
        if state.shop.file or state.sources.files:
            raise InputError("there is a shop here already, and the example would replace it")
        now = clock_time(state.zone).astimezone(state.zone)
    day = now.date() + timedelta(days=now.hour > _FIRST_HOUR)
    day += timedelta(days=7 - day.weekday() if day.weekday() > _LAST_WEEKDAY else 0)
    shop = {key: own for key, own in tomllib.loads(_text("plant.toml")).items() if key != "start"}
    form.office.run("lists.shop_changes:replace_shop", form.by, shop, None, "It is the example.")
    for kind in ("routes", "orders"):
        text = re.sub(
            r"\d{4}-\d\d-\d\d",
            lambda found: str(date.fromisoformat(found[0]) + (day - _FIRST_DAY)),
            _text(f"plant_{kind}.csv"),
        )
        key = add_import(form.record, kind, _name(kind), text.encode())
        form.office.run("lists.imports:look_at_import", key)
        form.office.run("lists.imports:apply_import", form.by, key)
    return f"/solves/{form.office.start_solve(SolveRequest(time_limit=_SECONDS)).id}"
