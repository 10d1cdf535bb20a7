"""Plan batch machines, and prove how close to optimal the plan is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from batchwright.model.errors import BatchwrightError, InfeasibleError, InputError, LimitError

if TYPE_CHECKING:
    from batchwright.adjusting.quoting import Quote, quote
    from batchwright.model.instance import Instance
    from batchwright.model.jobs import Job, Step
    from batchwright.model.machines import Machine
    from batchwright.model.needs import Need
    from batchwright.model.people import Person
    from batchwright.model.result import Progress, Result
    from batchwright.model.schedule import Schedule
    from batchwright.reading.plans.saved import read_plan
    from batchwright.reading.read import read
    from batchwright.replanning.check import check, evaluate
    from batchwright.report.figures import plot, plot_tradeoff
    from batchwright.report.writing import write
    from batchwright.solving.solve import solve
    from batchwright.studies.generator import generate
    from batchwright.studies.many import solve_many
    from batchwright.studies.tradeoff import tradeoff

__version__ = "0.4.0"

__all__ = [
    "BatchwrightError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Job",
    "LimitError",
    "Machine",
    "Need",
    "Person",
    "Progress",
    "Quote",
    "Result",
    "Schedule",
    "Step",
    "check",
    "evaluate",
    "generate",
    "plot",
    "plot_tradeoff",
    "quote",
    "read",
    "read_plan",
    "solve",
    "solve_many",
    "tradeoff",
    "write",
]

# Names load on first use, so that `--help` does not wait for NumPy, nor `check` for Numba.
_MODULE_OF = {
    "Instance": "model.instance",
    "Job": "model.jobs",
    "Machine": "model.machines",
    "Need": "model.needs",
    "Person": "model.people",
    "Progress": "model.result",
    "Quote": "adjusting.quoting",
    "Result": "model.result",
    "Schedule": "model.schedule",
    "Step": "model.jobs",
    "check": "replanning.check",
    "evaluate": "replanning.check",
    "generate": "studies.generator",
    "plot": "report.figures",
    "plot_tradeoff": "report.figures",
    "quote": "adjusting.quoting",
    "read": "reading.read",
    "read_plan": "reading.plans.saved",
    "solve": "solving.solve",
    "solve_many": "studies.many",
    "tradeoff": "studies.tradeoff",
    "write": "report.writing",
}


def __getattr__(name: str) -> Any:
    if name == "paper":
        return import_module("batchwright.paper")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'batchwright' has no attribute {name!r}")
    return getattr(import_module(f"batchwright.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "paper"]
