"""Running each kernel once on a toy, so that compiling is not charged to a time limit."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.bounds.plants.linked.bounding import LinkedBound
from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import Plant
from batchwright.core.plant_scaling import scale_plant
from batchwright.core.problem import Loading, Problem
from batchwright.core.scaling import scale
from batchwright.core.sequencing import sequence_times
from batchwright.core.shop import Shop
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.timing import batch_times
from batchwright.exact.branch_price.by_release.pdhg_master import PdhgMaster
from batchwright.exact.branch_price.by_release.pricing import Pricer
from batchwright.exact.branch_price.flows.proving import prove_by_flows
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import Node
from batchwright.exact.loads.stages import generate_loads
from batchwright.exact.matching.pairing import pair_up
from batchwright.exact.open_batches.widening import OpenBatches
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.lp.dense import DenseProgramme
from batchwright.lp.programme import Entries
from batchwright.model.instance import Instance
from batchwright.paper.methods import compile_paper
from batchwright.runtime.blas import blas_controller
from batchwright.runtime.compile_helper import claim, run_with_helper
from batchwright.runtime.compiling import announcing
from batchwright.runtime.workers import Budget, never
from batchwright.search.beam.beam import Prices, Steering, run_beam
from batchwright.search.by_release.improver import Improver, build
from batchwright.search.by_release.level_packing import pack_levels
from batchwright.search.by_release.refilling import refill
from batchwright.search.lots.construction import construct_loads
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.search.tidying import by_release, sequenced
from batchwright.search.trains.annealer import TrainAnnealer

_TOY = [{"duration": 2, "size": 2}, {"duration": 3, "size": 3}]
_done: set[str] = set()


def assist(folder: str, *steps: str) -> None:
    """What the second process of `compile_helper.py` does."""
    for step in steps:
        if claim(folder, step):
            _run(step)


def compile_steps(
    steps: list[str], threads: int, tell: Callable[[float], object] = lambda _: None
) -> None:
    """With more than one thread, a second process shares the work. `tell` hears the share done."""
    blas_controller()
    if not (steps := [step for step in dict.fromkeys(steps) if step not in _done]):
        return

    def run(step: str) -> None:
        _run(step)
        tell(len(_done.intersection(steps)) / len(steps))

    with announcing():
        if threads > 1 and len(steps) > 1:
            run_with_helper(steps, run)
        else:
            for step in steps:
                run(step)


def _run(step: str) -> None:
    toy = Instance(_TOY, capacity=5)
    if step in _ON_PLANTS:
        plant = scale_plant(toy).plant
        assert plant is not None
        _ON_PLANTS[step](plant, Incumbent(plant))
    elif step in _ON_SHOPS:
        shop = scale_shop(toy).shop
        assert shop is not None
        _ON_SHOPS[step](shop, Incumbent(shop))
    else:
        problem = scale(toy, split=False).problem
        _ON_PROBLEMS[step](problem, Incumbent(problem))
    _done.add(step)


def _annealing(problem: Problem, incumbent: Incumbent, split: bool = False) -> None:
    cheap = CheapBounds(problem)
    next(cheap.sharpen())
    Improver(problem, incumbent, cheap.guide, 0, 0, split).adopt(
        first := build(problem, cheap.guide)
    )
    by_release.tidy(problem, first, batch_times(problem, first)[0], never)


def _splitting(problem: Problem, incumbent: Incumbent) -> None:
    _annealing(problem, incumbent, split=True)
    compile_paper()


def _gradient_master(problem: Problem) -> PdhgMaster:
    """Making one prices once."""
    cheap = CheapBounds(problem)
    kinds = Kinds.of(problem, True, cheap.least_batches)
    pricer, root = Pricer(kinds, problem.time_cost, 0.0), Node(0, problem.latest_end)
    return PdhgMaster(problem, kinds, pricer, root, cheap.guide, 0)


def _simplex(*_: object) -> None:
    programme, first = DenseProgramme(np.ones(1), np.ones(1)), np.zeros(1, np.int64)
    programme.add_columns(np.ones(1), Entries(first, first, np.ones(1)))
    list(programme.solve())


def _beam(problem: Problem, _: Incumbent) -> None:
    prices = Prices(np.ones(problem.units), problem.release, np.ones(problem.units))
    list(run_beam(problem, prices, Steering(1, problem.latest_end), Loading.empty()))


def _levels(problem: Problem, incumbent: Incumbent) -> None:
    stairs = CheapBounds(problem).staircases()
    _start(pack_levels(problem, stairs, incumbent, Budget(0), seeded(0, 0)))


def _sequencing(shop: Shop, incumbent: Incumbent) -> None:
    sequencer = Sequencer(shop, incumbent, 0, 0)
    list(sequencer.construct(Loading.empty()))
    sequenced.tidy(sequencer.annealer, Loading.empty(), never)


def _routing(plant: Plant, _: Incumbent) -> None:
    """Apart from loading, so that two processes can share the work."""
    annealer = RouteAnnealer(plant, seeded(0, 0))
    annealer.plan.clear(plant.operations["pin"])
    annealer.add(np.arange(1))


def _links(plant: Plant, _: Incumbent) -> None:
    linked = LinkedBound(plant, plant.latest_end, plant.dearest)
    linked.evaluate(linked.pricing.first_point)


def _start(worker: Iterator[object]) -> None:
    list(itertools.islice(worker, 2))


_ON_PROBLEMS: dict[str, Callable[[Problem, Incumbent], object]] = {
    "annealing": _annealing,
    "splitting": _splitting,
    "pricing": lambda problem, _: _gradient_master(problem),
    "gradient": lambda problem, _: list(_gradient_master(problem).improve()),
    "simplex": _simplex,
    "beam": _beam,
    "cheap bounds": lambda problem, _: next(CheapBounds(problem).sharpen()),
    "values": lambda problem, best: _start(refill(problem, best, seeded(0, 0))),
    "matching": lambda problem, best: _start(pair_up(problem, best, seeded(0, 0))),
    "open batches": lambda problem, best: _start(OpenBatches(problem, best).sweep(1, False)),
    "levels": _levels,
    "lots": lambda problem, _: construct_loads(problem, np.ones(problem.units, np.int64)),
}
_ON_PLANTS: dict[str, Callable[[Plant, Incumbent], object]] = {
    "route times": lambda *_: None,  # scaling the toy needs them
    "routing": _routing,
    "loading": lambda plant, _: RouteAnnealer(plant, seeded(0, 0)).load(None),
    "trains": lambda plant, _: TrainAnnealer(plant, seeded(0, 0)).dispatch(),
    "links": _links,
}
_ON_SHOPS: dict[str, Callable[[Shop, Incumbent], object]] = {
    "sequencing": _sequencing,
    "timing": lambda shop, _: sequence_times(shop, Loading.empty()),
    "enumeration": lambda shop, best: list(Enumeration(shop, best).run(None)),
    "paths": lambda shop, best: next(PathBound(shop, best, None).run()),
    "loads": lambda shop, best: _start(generate_loads(shop, best, Loading.empty())),
    "flows": lambda shop, best: list(prove_by_flows(shop, best)),
}
ALL_STEPS = [*_ON_PROBLEMS, *_ON_SHOPS, *_ON_PLANTS]
