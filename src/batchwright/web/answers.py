"""What the page asks about the plan in use."""

import json
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from batchwright.board.hurrying import price_of_hurrying
from batchwright.board.overruling import Change, overrule
from batchwright.board.quoting import Quote, cheapest_quote
from batchwright.board.standing import as_it_stands, load_kernels
from batchwright.checking.route_rules import batches_of_pins
from batchwright.files.plans.writing import write
from batchwright.files.shop.shop_file import shop_text
from batchwright.model.errors import InfeasibleError, InputError
from batchwright.model.exact import to_fraction
from batchwright.model.instance import clock_of
from batchwright.model.result import Result
from batchwright.model.view import PlanView
from batchwright.model.wording import figure, moment
from batchwright.record.takeover import notes
from batchwright.report.comparison import compare_plans
from batchwright.report.inputs import pin_words
from batchwright.report.page import render_day
from batchwright.report.plan_data import plan_data
from batchwright.web import plans
from batchwright.web.desk import board_of, noting, reading_of
from batchwright.web.store import Json
from batchwright.web.words import for_the_page


def get_ready() -> None:
    """Load the kernels, so that the first drag is as quick as the others."""
    load_kernels()


def _as_it_stands(board: Json) -> Result:
    return _cut(json.dumps({key: board[key] for key in ("plan", "now", "facts") if board.get(key)}))


@lru_cache(maxsize=2)
def _cut(text: str) -> Result:
    board = json.loads(text)
    result = plans.in_use(board).result
    if board.keys() == {"plan"}:
        return result
    now = notes.time_in(result.instance, board.get("now", result.schedule.now or 0), "Now")
    with noting():
        return as_it_stands(result, notes.with_facts(result, board), now)


def delivered(board: Json, command: str, result: Result, view: Json) -> Json:
    """Stores a new plan, and says how it differs from the one in use."""
    key = plans.keep(plans.Stored(result, board | {"plan": None}, command), view)
    return {
        "plan": key,
        "differences": board.get("plan") and compare_plans(plans.in_use(board).result, result),
    }


def standing(request: Json) -> Json:
    """The pins, each with the batch for which it holds, and a warning if the plan is overtaken."""
    result = plans.in_use(board := board_of(request)).result
    pins, clock = notes.pins_in(result.instance, board), clock_of(result.instance)
    numbers = [number for number, pin in enumerate(pins) if pin["jobs"]]
    instance = result.instance.replace(pins=[pins[number] for number in numbers])
    view = PlanView(instance, result.schedule)
    held, first = batches_of_pins(view, range(len(numbers))), view.start[~view.kept]
    past = clock and len(first) and not board.get("now") and clock.now() * view.ticks > first.min()
    return {
        "pins": [
            {"number": number, "words": pin_words(instance, pin), "batch": held.get(at)}
            for at, (number, pin) in enumerate(zip(numbers, instance.pins, strict=True))
        ],
        "warning": "This plan begins in the past. Set “Now” and re-plan." if past else "",
    }


def change(request: Json) -> Json:
    """What a change costs, or which rule it breaks. With `commit`, the plan that follows."""
    board, wish = board_of(request), request.get("change", {})
    stored, result = plans.in_use(board), _as_it_stands(board)
    try:
        at = {
            (b.machine, b.start, b.jobs): number for number, b in enumerate(result.schedule.batches)
        }
        shown = [
            stored.result.schedule.batches[int(wish[key])] if key in wish else None
            for key in ("batch", "into")
        ]
        batch, into = (b and at.get((b.machine, b.start, b.jobs), -1) for b in shown)
        start = notes.time_in(result.instance, wish["start"], "start") if "start" in wish else None
        job = (str(wish["job"]), str(wish.get("step", ""))) if "job" in wish else None
    except (LookupError, TypeError, ValueError):
        raise InputError("the change must name batches of the plan") from None
    try:
        if batch is None or -1 in (batch, into):
            raise InfeasibleError("that load has begun")
        pins = [pin for pin in notes.pins_in(result.instance, board) if pin["jobs"]]
        changed = overrule(result, pins, Change(batch, wish.get("machine"), start, job, into))
    except InfeasibleError as error:
        return {"refusal": f"Not possible: {for_the_page(str(error))}."}
    rise, pin = round(changed.objective - result.objective, 6), changed.instance.pins[-1]
    words = (
        f"costs {figure(rise)} more"
        if rise > 0
        else f"saves {figure(-rise)}"
        if rise
        else "costs nothing"
    )
    answer = {"words": f"This {words}: {pin_words(changed.instance, pin)}."}
    if not request.get("commit"):
        return answer
    key = plans.keep(stored._replace(result=changed), plan_data(changed))
    return answer | {"plan": key, "pins": plans.pins_for_board(changed.instance)}


def quote(request: Json) -> Json:
    """For a new `row` of the list, whose lots are quoted in turn."""
    board = board_of(request)
    stored, result = plans.in_use(board), _as_it_stands(board)
    rows, instance = [*board.get("added", ()), request.get("row")], result.instance
    with noting():
        jobs = reading_of(board | {"added": rows}, start=instance.start).instance().jobs
    own = [at for at in range(len(jobs)) if jobs.locate(at, "") == jobs.locate(len(jobs) - 1, "")]
    if jobs.ids[own[0]] in instance.jobs.ids:
        raise InputError("the plan has that order already; give the new one a name of its own")
    quotes: list[Quote] = []
    for at in own:
        quotes.append(cheapest_quote(quotes[-1].result if quotes else result, jobs[at]))
    end, cost = max(q.end for q in quotes), float(sum(to_fraction(q.cost) for q in quotes))
    words = f"It can be done by {moment(instance, end)}. The break-even price is {figure(cost)}."
    if not request.get("commit"):
        return {"words": words}
    added, source = (
        quotes[-1].result,
        stored.source | {"added": [*stored.source.get("added", ()), rows[-1]]},
    )
    return {
        "words": words,
        "plan": plans.keep(plans.Stored(added, source, stored.command), plan_data(added)),
    }


def hurry(request: Json) -> Json:
    return {"words": price_of_hurrying(_as_it_stands(board_of(request)), str(request.get("job")))}


def download(key: str, name: str, machine: str, day: str) -> bytes:
    found = plans.stored(key)
    if name == "shop.toml":
        pins = {"pins": plans.pins_for_board(found.result.instance) or None}
        return shop_text(found.source.get("shop", {}) | pins).encode()
    if name == "day.html":
        number = int(day) if day.lstrip("-").isdecimal() else 0
        return render_day(found.result, machine, number).encode("utf-8", "replace")
    with TemporaryDirectory() as folder:
        write(found.result, path := Path(folder, name))
        return path.read_bytes()
