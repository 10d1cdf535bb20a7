"""Reading the board's files, and what to solve. No request ever names a path."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from batchwright.files.inputs import Inputs
from batchwright.files.options import Options
from batchwright.files.plans.saved import read_plan
from batchwright.files.plans.writing import check_can_show
from batchwright.files.preview import preview, routes_as_read
from batchwright.files.reading import Reading
from batchwright.files.shop.shop_file import in_json_types, load_shop, shop_text
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import seconds_setting
from batchwright.model.instance import Instance
from batchwright.model.notices import Question, QuestionError, quoted
from batchwright.record.takeover import notes
from batchwright.report.comparison import list_changes
from batchwright.report.inputs import reading_facts
from batchwright.web import plans, store
from batchwright.web.store import Json
from batchwright.web.words import for_the_page

_ANY_CAPACITY = 10**12  # so that a list can be looked at before the shop is described
_EXAMPLES = {
    "shop": {"file": "week.csv", "shop": "shop.toml"},
    "plant": {"file": "plant_orders.csv", "routes": "plant_routes.csv", "shop": "plant.toml"},
}
# What moving a step must gain, as a share of what a step costs on average
_PRICES_OF_A_MOVE = {"steady": 0.25, "firm": 5, "free": 0}


def board_of(request: Json) -> Json:
    board = request.get("board")
    if not isinstance(board, dict) or not isinstance(board.get("shop", {}), dict):
        raise InputError("board and its shop must be objects")
    return board


def example(request: Json) -> Json:
    installed = Path(__file__).parent / "example"
    folder = installed if installed.is_dir() else Path(__file__).parents[3] / "examples"
    names = dict(_EXAMPLES["plant" if request.get("routes") else "shop"])
    shop = in_json_types(load_shop(folder / names.pop("shop")))
    return {"shop": shop} | {
        key: store.add_file(n, (folder / n).read_bytes()) for key, n in names.items()
    }


def open_shop(request: Json) -> Json:
    shop, notices = load_shop(_opened(request.get("file"))), []
    for key, table in (("recipes", "recipe"), ("routes", "routing")):
        if Path(shop.get(key, "")).suffix:
            notices.append(
                f"The shop file names {shown(shop.pop(key))}. Choose that {table} table yourself."
            )
    if isinstance(table := shop.get("changeovers", ""), str) and Path(table).suffix:
        raise InputError(
            f"the page cannot open {shown(table)}; make it a sheet of the list's workbook"
        )
    return {"shop": in_json_types(shop), "notice": " ".join(notices)}


def shop_file(request: Json) -> Json:
    return {"text": shop_text(board_of(request).get("shop", {}))}


def read(request: Json) -> Json:
    board, error, found = board_of(request), None, dict[str, Any]()
    shop = board.get("shop", {})
    machines = shop.get("machines") or [{"capacity": shop.get("capacity")}]
    roomless = [m for m in machines if isinstance(m, dict) and not _has_room(m, shop)]
    if roomless:
        machines = [m | {"capacity": _ANY_CAPACITY} if m in roomless else m for m in machines]
        board = board | {"shop": shop | {"capacity": None, "machines": machines}}
    reading = reading_of(board)
    with noting() as notices:
        try:
            instance = reading.instance()
            facts = reading_facts(instance)
            found = {
                "totals": facts["Totals"],
                "check": facts.get("Check"),
                "routes": routes_as_read(instance),
            }
            if board.get("plan"):
                found["changes"] = list_changes(plans.in_use(board).result.instance, instance)
        except InputError as refusal:
            error = refusal
    return (
        preview(reading, error, str(request.get("find", "")))
        | found
        | {
            "error": for_the_page(
                error.faults if isinstance(error, QuestionError) else str(error or "")
            ),
            "questions": [_for_buttons(question) for question in getattr(error, "questions", ())],
            "raw_error": error and str(error),
            "raw_notices": notices,
            "notices": list(map(for_the_page, notices)),
            "needs_capacity": bool(roomless),
        }
    )


def _for_buttons(question: Question) -> Json:
    place = f"{question.table}: " if question.table else ""
    return {"text": place + for_the_page(question.text), "choices": question.choices}


def _has_room(machine: Json, shop: Json) -> bool:
    fields = shop.get("groups", {}).get(machine.get("group"), {}) | machine
    return bool(fields.get("capacity") or fields.get("max_jobs"))


def task(request: Json) -> tuple[Json, str]:
    """The arguments of `solve`, and the command that repeats them."""
    board, seconds = board_of(request), seconds_setting(request.get("time_limit") or 10)
    instance = reading_of(board).instance()
    instance = instance.replace(pins=[pin for pin in notes.pins_in(instance, board) if pin["jobs"]])
    check_can_show("the page.html", len(instance.jobs))
    task: Json = {"instance": instance, "time_limit": seconds, "seed": int(request.get("seed", 0))}
    words = ["solve", board["file"]["name"], "--shop", "shop.toml"]
    for key in ("recipes", "routes"):
        words += [f"--{key}", board[key]["name"]] if board.get(key) else []
    if board.get("now"):
        task["now"] = notes.time_in(instance, board["now"], "Now")
    words += _continuing(request, instance, task)
    words += ["--now", str(board.get("now") or 0)] * ("now" in task)
    words += ["--seed", str(task["seed"])] * bool(task["seed"])
    words += ["--time-limit", f"{seconds:g}", "-o", "plan.html"]
    return task, " ".join(["batchwright", *map(quoted, words)])


def _continuing(request: Json, instance: Instance, task: Json) -> list[str]:
    """Adds to the task what it takes from an earlier plan, and gives the options for that."""
    board, manner = request["board"], request.get("manner", "steady")
    if request.get("keep_file"):
        task["keep"] = read_plan(_opened(request["keep_file"]), instance)  # type: ignore[arg-type]
    elif not board.get("plan") or manner not in _PRICES_OF_A_MOVE:
        return []
    elif request.get("improve") and not (board.get("now") or board.get("facts") or instance.pins):
        task["initial_plan"] = plans.in_use(board).result
        return ["--initial-plan", "plan.json"]
    else:
        task["keep"] = notes.with_facts(plans.in_use(board).result, board)
    if board.get("facts") and "now" not in task:
        raise InputError("say under “Now” up to when the plan has been carried out")
    steps = sum(len(batch["jobs"]) for batch in task["keep"]["batches"])
    price = _PRICES_OF_A_MOVE.get(manner, 0) * task["keep"].get("objective", 0) / max(1, steps)
    task |= {"now": task.get("now", 0), "move_cost": float(f"{price:.2g}")}
    return ["--keep", "earlier-plan.json", *["--move-cost", f"{task['move_cost']:g}"] * bool(price)]


def _opened(key: object) -> io.BytesIO:
    name, data = store.fetch("files", "name, data", key)
    file = io.BytesIO(data)
    file.name = name
    return file


def reading_of(board: Json, **options: Any) -> Reading:
    """Without the pins, which may name orders that are gone."""
    try:
        files = {
            key: _opened(board[key]["id"])
            for key in ("file", "recipes", "routes")
            if board.get(key)
        }
        shop = {key: value for key, value in board.get("shop", {}).items() if key != "pins"}
        edits = {(int(row), int(at)): str(text) for row, at, text in board.get("edits", ())}
        inputs = Inputs(files.pop("file"), may_open_paths=False, edits={"orders": edits})
        reading = Reading(inputs, Options.of(files | options), shop)
        reading.added = [{str(k): str(v) for k, v in row.items()} for row in board.get("added", ())]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("the board needs a list, as the page sends it") from None
    if board.get("plan"):
        reading.usual_start = plans.in_use(board).result.instance.start
    return reading


@contextmanager
def noting() -> Iterator[list[str]]:
    """The warnings of this thread alone, since another tab may be reading too."""
    found, thread = list[str](), threading.get_ident()

    def note(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            found.append(record.getMessage())
        return record.thread != thread

    logger = logging.getLogger("batchwright")
    logger.addFilter(note)
    try:
        yield found
    finally:
        logger.removeFilter(note)
