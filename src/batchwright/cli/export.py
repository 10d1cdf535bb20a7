"""`batchwright export`."""

from pathlib import Path
from typing import Annotated

from batchwright.cli import options
from batchwright.cli.screen import say


def export(
    file: options.File,
    *,
    output: Annotated[list[Path], options.outputs(".mps, .lp or .json")],
    capacity: options.Capacity = None,
    time_cost: options.TimeCost = None,
    shop: options.Shop,
) -> None:
    """Write FILE as an integer programme for another solver, or as a JSON instance."""
    from batchwright.report.writing import MODEL_FORMATS, write

    instance = shop.reading(file, capacity, time_cost).instance()
    options.check_outputs(output, (*MODEL_FORMATS, ".json"), instance.read_from)
    for path in sorted(output, key=lambda path: path.suffix.lower() == ".json"):  # models may fail
        write(instance, path)
        say(f"Wrote {path}")
