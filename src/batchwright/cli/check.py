"""`batchwright check`."""

from typing import Annotated

import typer

from batchwright.cli import options
from batchwright.cli.screen import FAILED_CHECK
from batchwright.model.errors import MOST_FAULTS_SHOWN


def check(
    file: options.File,
    plan: Annotated[
        str,
        typer.Argument(
            metavar="PLAN", help="A plan as JSON, or as the CSV or xlsx that you edited."
        ),
    ],
    *,
    capacity: options.Capacity = None,
    time_cost: options.TimeCost = None,
    shop: options.Shop,
    split: options.Split = False,
    now: Annotated[
        str | None, options.option("TIME", "Take the batches before this as they are.")
    ] = None,
) -> None:
    """Check that PLAN is feasible for FILE and costs what it says, and print that cost."""
    from batchwright.model.exact import plain
    from batchwright.model.wording import cost_parts, figure
    from batchwright.reading.plans.saved import SavedPlan
    from batchwright.replanning.check import checked

    reading = shop.reading(file, capacity, time_cost)
    reading.go_on_from(opened := SavedPlan(plan), outranks_shop=True)
    instance = reading.instance()
    saved = opened.read(instance) | ({} if now is None else {"now": reading.setting("now", now)})
    violations, figures = checked(instance, saved | ({"split": True} if split else {}))
    cost = ""
    if figures:
        parts = {name: plain(part) for name, part in figures.costs._asdict().items()}
        cost = f" It costs {figure(plain(figures.objective))}: {cost_parts(parts)}."
    if not violations:
        pieces = ", with jobs split" if split or saved.get("split") else ""
        print(f"The plan is feasible{pieces}.{cost}")
        return
    print(*violations[:MOST_FAULTS_SHOWN], sep="\n")
    print(f"The plan fails the check, with {len(violations):,} violation(s).{cost}")
    raise typer.Exit(FAILED_CHECK)
