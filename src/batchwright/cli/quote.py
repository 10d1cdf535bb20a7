"""`batchwright quote`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from batchwright.cli import options
from batchwright.cli.solve import write_all


def quote(
    file: options.File,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="The plan in use for FILE.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="New orders, in the form of FILE.")],
    *,
    capacity: options.Capacity = None,
    time_cost: options.TimeCost = None,
    now: Annotated[
        str | None, options.option("TIME", "Nothing new starts before this.  [default: the clock]")
    ] = None,
    output: Annotated[list[Path] | None, options.outputs("the plan with the new orders")] = None,
    as_json: options.Json = False,
    shop: options.Shop,
) -> None:
    """Give each order in NEW a date and a break-even price, with nothing in PLAN moved.

    Orders are added in turn, so the dates hold if all are accepted.
    """
    from batchwright.adjusting.quoting import cheapest_quote
    from batchwright.adjusting.standing import plan_as_result, present_of
    from batchwright.model.wording import figure, moment, printable
    from batchwright.reading.plans.saved import SavedPlan
    from batchwright.report.erasing import refuse_erasing
    from batchwright.report.writing import PLAN_FORMATS

    reading = shop.reading(file, capacity, time_cost)
    reading.go_on_from(opened := SavedPlan(plan), outranks_shop=True)
    instance = reading.instance()
    saved, jobs = opened.read(instance), reading.further_jobs(new)
    options.check_outputs(output, PLAN_FORMATS, [*reading.inputs.paths, plan])
    since = present_of(instance, saved.get("now")) if now is None else reading.setting("now", now)
    result, answers = plan_as_result(instance, saved, since), []
    for path in output or []:
        refuse_erasing(path, instance, lambda: result.schedule)
    for job in jobs:
        found = cheapest_quote(result, job)
        result, dated = (
            found.result,
            {"end_date": found.end_date.isoformat()} if found.end_date else {},
        )
        name = result.instance.jobs.ids[-1]
        answers.append({"id": name, "end": found.end, **dated, "cost": found.cost})
        if not as_json:
            print(
                f"{printable(name)}: done by {moment(instance, found.end)}, "
                f"break-even price {figure(found.cost)}"
            )
    if as_json:
        print(json.dumps(answers, indent=1))
    write_all(result, output or [])
