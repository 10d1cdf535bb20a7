"""Methods for routes, tools, pins and a price on moves."""

import math
from importlib.util import find_spec

import numpy as np

from batchwright.bounds.plants.closed_form import plant_bound
from batchwright.bounds.plants.linked.bounding import bound_by_links
from batchwright.bounds.plants.works import works_bound
from batchwright.exact.cpsat.messages import Bound, Found
from batchwright.exact.cpsat.tasks import model_size, task_of, timetable_of
from batchwright.forms.plant import Plant, Timetable, priced
from batchwright.forms.problem import Loading
from batchwright.forms.route_times import runs_singly
from batchwright.model.errors import LimitError
from batchwright.model.notices import Notice
from batchwright.parallel.processes import Processes
from batchwright.search.listed.search import WorksSearch
from batchwright.search.two_scales import PlantSearch
from batchwright.solving.parameters import WIRING
from batchwright.solving.run import LEADS, WAITS, Run, Work

_SOLVE = "batchwright.exact.cpsat.solving:solve"
_SECONDS_A_PAUSE = 0.02
_provers = Processes(most_idle=1)  # starting one takes longer than most proofs


def construct(run: Run, stream: int) -> Work:
    plant, incumbent = run.plant, run.incumbent
    if not len(plant.operations):
        nothing = np.zeros(0, np.int64)
        incumbent.offer_timed(priced(plant, Timetable(Loading.empty(), nothing, nothing)))
        incumbent.prove(incumbent.cost)
        return
    incumbent.prove((works_bound if plant.works else plant_bound)(plant))
    for _ in _search(run, stream).construct(run.timetable):
        run.first_timetable = incumbent.timetable
        yield None


def anneal(run: Run, stream: int) -> Work:
    yield from _search(run, stream).search(run.first_timetable, run.budget)


def _search(run: Run, stream: int) -> PlantSearch:
    search = (WorksSearch if run.plant.works else PlantSearch)(
        run.plant, run.incumbent, run.seed, stream
    )
    search.steps.nearest = run.attempt
    run.routers.append(search.steps)
    return search


def is_works(run: Run) -> bool:
    return run.plant.works is not None


def is_no_works(run: Run) -> bool:
    return run.plant.works is None


def is_not_tiny(run: Run) -> bool:
    return run.problem.units > WIRING.tiny_plant


def suits_links(run: Run) -> bool:
    """For the makespan alone, it gains too little over the closed form."""
    units, machines = run.plant.shop.units, run.plant.shop.machines
    prices = units["late_cost"], units["late_fee"], machines["run_cost"], machines["batch_cost"]
    has_prices = any(price.any() for price in (*prices, run.plant.changeovers["cost"]))
    return has_prices and WIRING.tiny_plant < run.problem.units <= WIRING.most_linked


def link_steps(run: Run, stream: int) -> Work:
    """A fair plan tells it how far time must reach, so it first helps to find one."""
    for _pause in anneal(run, stream):
        if run.incumbent.planned and run.budget.spent > WIRING.before_links:
            break
        yield None
    for _pause in bound_by_links(run.plant, run.incumbent):
        lent = WIRING.share_of_cpsat * bool(run.turns["CP-SAT"])
        if run.budget.spent > WIRING.share_of_links + lent:
            return
        yield None


def suits_cpsat(run: Run) -> bool:
    units = run.problem.units
    is_small = 0 < units <= WIRING.most_for_cpsat and model_size(run.plant) <= WIRING.largest_model
    return is_small and find_spec("ortools") is not None  # some platforms have none


def share_of_cpsat(run: Run) -> float:
    """The other bounds go first. Once it has begun, its process has the core."""
    return LEADS if run.turns["CP-SAT"] or run.budget.spent > WIRING.before_cpsat else WAITS


def prove(run: Run, _: int) -> Work:
    """A bound must leave out the price of moves, so with one there are two tasks."""
    try:
        yield from _solve(run, run.plant._replace(move_cost=0))
        if run.plant.move_cost:
            yield from _solve(run, run.plant)
    except (LimitError, OSError, RuntimeError) as error:
        cause = str(error).strip().rpartition("\n")[2]
        text = (
            f"The process that proves plans with routes failed ({cause}). The bound may be weaker."
        )
        run.notices.append(Notice.of("no proof", text))


def _is_small_job_shop(run: Run) -> bool:
    return run.problem.units <= WIRING.small_job_shop and bool(runs_singly(run.plant.shop).all())


def _solve(run: Run, plant: Plant) -> Work:
    incumbent, budget, alone = run.incumbent, run.budget, run.threads == 1
    share = WIRING.share_of_cpsat if is_not_tiny(run) and not _is_small_job_shop(run) else 1
    share = min(share, 0.5) if alone or run.plant.move_cost else share
    task = task_of(plant, incumbent.cost, incumbent.timetable)._replace(
        seconds=math.inf if budget.iterations else share * max(0, budget.seconds - budget.elapsed),
        work=WIRING.cpsat_work_a_step * budget.iterations if budget.iterations else math.inf,
        workers=max(1, run.threads - 1),
        seed=run.seed,
    )
    with _provers.calling(_SOLVE, task) as process:
        for answer in process.messages(_SECONDS_A_PAUSE):
            if isinstance(answer, Found):
                incumbent.offer_timed(priced(run.plant, timetable_of(plant, answer)))
            elif isinstance(answer, Bound) and plant.move_cost:
                incumbent.settled = answer.cost >= incumbent.cost
            elif isinstance(answer, Bound):
                incumbent.prove(answer.cost)
            if budget.over and answer is None:
                return
            if alone:  # the search must not run beside it
                budget.report()
            elif not budget.over:
                yield None
