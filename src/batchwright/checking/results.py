"""The only way to a result, so that no plan reaches a user unchecked."""

import logging
from fractions import Fraction

from batchwright.checking.checker import audit
from batchwright.model.errors import BatchwrightError
from batchwright.model.exact import plain
from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule


def checked_result(
    instance: Instance, schedule: Schedule, bound: Fraction, method: str, runtime: float
) -> Result:
    violations, figures = audit(instance, schedule)
    if figures is None or violations:
        fault = violations[0]
        raise BatchwrightError(f"{method} made a faulty plan ({fault}); please report this bug")
    if bound > figures.objective:
        logging.getLogger("batchwright").error(
            "%s claimed a bound of %s, but has a plan that costs %s. Please report this bug. "
            "The plan has passed the checker, and comes with no bound.",
            *(method, plain(bound), plain(figures.objective)),
        )
        bound = Fraction()
    return Result(
        objective=plain(figures.objective),
        makespan=plain(figures.makespan),
        penalty=plain(figures.penalty),
        lower_bound=plain(bound),
        method=method,
        runtime=runtime,
        schedule=schedule,
        instance=instance,
        notices=instance.notices,
        costs={name: plain(part) for name, part in figures.costs._asdict().items()},
    )
