"""`batchwright generate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from batchwright.cli.options import Seed, check_outputs, option, outputs
from batchwright.cli.screen import say


@dataclass
class Recipe:
    """The arguments of `generate`."""

    jobs: Annotated[int, option("N", "How many jobs.")]
    capacity: Annotated[str, option("X", "Capacity B of each machine.")]
    seed: Seed = 0
    sizes: Annotated[
        str, option("CLASS", "s1: 1 to B, s2: 0.2B to 0.4B, s3: 0.4B to 0.8B, s4: 1 to 0.2B.")
    ] = "s1"
    durations: Annotated[
        str, option("CLASS", "p1: 1 to 20, p2: 1 to the number of jobs, general: 1 to 100.")
    ] = "general"
    release_spread: Annotated[
        float, option("PERCENT", "Releases spread over this share of the makespan of full batches.")
    ] = 50
    penalties: Annotated[bool, typer.Option(help="Whether jobs may be rejected.")] = True
    families: Annotated[int, option("N", "How many families.")] = 1
    machines: Annotated[int, option("N", "How many machines.")] = 1
    max_quantity: Annotated[int, option("N", "Quantities run from 1 to this.")] = 1
    setup: Annotated[str, option("X", "Time added to every batch.")] = "0"
    horizon: Annotated[str | None, option("X", "Every batch ends by then.")] = None
    rules: Annotated[
        str,
        option(
            "A,B,...",
            "Shop rules to add: all, or any of due, max_duration, machines, durations, limits, "
            "min_load, calendars, running, changeovers. Beyond all: people, pauses, outside, "
            "assemblies.",
        ),
    ] = ""
    steps: Annotated[
        int, option("N", "Work centres on the jobs' routes, with waits and racks.")
    ] = 1


def generate(
    *, output: Annotated[list[Path], outputs(".json, .csv or .tsv")], recipe: Recipe
) -> None:
    """Write a made-up instance; the same seed gives the same one."""
    from batchwright.model.machines import rules_of
    from batchwright.report.writing import INSTANCE_FORMATS, write
    from batchwright.studies.generator import generate as generate_instance

    check_outputs(output, INSTANCE_FORMATS, [])
    instance = generate_instance(**vars(recipe))
    flags = [f"--machine {machine.name}={machine.capacity}" for machine in instance.machines]
    flags = [f"--capacity {recipe.capacity}"] if len(flags) == 1 else flags
    flags += [f"--setup {instance.setup}"] if instance.setup else []
    flags += [] if instance.horizon is None else [f"--horizon {instance.horizon}"]
    of_the_shop = instance.changeovers or any(map(rules_of, instance.machines))
    for path in output:
        write(instance, path)
        hint = f". A table holds only the jobs: solve it with {' '.join(flags)}"
        hint += "; the shop's own rules need .json" * bool(of_the_shop)
        hint = (
            ". A table holds only the jobs; their shop needs .json"
            if instance.jobs.routes
            else hint
        )
        say(f"Wrote {path}{'' if path.suffix.lower() == '.json' else hint}")
