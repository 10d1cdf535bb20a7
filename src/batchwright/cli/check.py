"""`batchwright check`."""

from typing import Annotated

import typer

from batchwright.cli import options
from batchwright.cli.screen import FAILED_CHECK
from batchwright.model.errors import MOST_FAULTS_SHOWN


def check(
    file: options.File,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan saved as JSON.")],
    *,
    capacity: options.Capacity = None,
    time_cost: options.TimeCost = None,
    shop: options.Shop,
    split: options.Split = False,
) -> None:
    """Check that PLAN is feasible for FILE and costs what it says."""
    from batchwright.files.plans import read_plan
    from batchwright.model.checker import check as violations_of

    instance, saved = shop.read(file, capacity, time_cost), read_plan(plan)
    violations = violations_of(instance, saved | ({"split": True} if split else {}))
    if not violations:
        pieces = ", with jobs split" if split or saved.get("split") else ""
        print(f"The plan is feasible{pieces}.")
        return
    print(*violations[:MOST_FAULTS_SHOWN], sep="\n")
    print(f"The plan fails the check, with {len(violations):,} violation(s).")
    raise typer.Exit(FAILED_CHECK)
