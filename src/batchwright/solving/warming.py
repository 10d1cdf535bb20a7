"""Running each kernel once on a toy, so that compiling is not charged to a time limit."""

import itertools
from collections.abc import Iterator

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.bounds.plants.linked.bounding import LinkedBound
from batchwright.exact.branch_price.by_release.pdhg_master import PdhgMaster
from batchwright.exact.branch_price.by_release.pricing import Pricer
from batchwright.exact.branch_price.flows.proving import prove_by_flows
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import Node
from batchwright.exact.loads.stages import generate_loads
from batchwright.exact.matching.pairing import pair_up
from batchwright.exact.open_batches.widening import OpenBatches
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant
from batchwright.forms.problem import Loading, Problem
from batchwright.forms.sequencing import sequence_times
from batchwright.forms.shop import Shop
from batchwright.forms.timing import batch_times
from batchwright.model.instance import Instance
from batchwright.paper.methods import compile_paper
from batchwright.parallel.workers import Budget, never
from batchwright.scaling.basic import scale
from batchwright.scaling.plant import scale_plant
from batchwright.scaling.shop import scale_shop
from batchwright.search.beam.beam import Prices, Steering, run_beam
from batchwright.search.by_release.improver import Improver, build
from batchwright.search.by_release.level_packing import pack_levels
from batchwright.search.by_release.refilling import refill
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.lots.construction import construct_loads
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.search.tidying import by_release, sequenced
from batchwright.search.trains.annealer import TrainAnnealer

_TOY = [{"duration": 2, "size": 2}, {"duration": 3, "size": 3}]


def _problem() -> tuple[Problem, Incumbent]:
    problem = scale(Instance(_TOY, capacity=5), split=False).problem
    return problem, Incumbent(problem)


def _shop() -> tuple[Shop, Incumbent]:
    shop = scale_shop(Instance(_TOY, capacity=5)).shop
    return shop, Incumbent(shop)


def _plant() -> Plant:
    return scale_plant(Instance(_TOY, capacity=5)).plant


def _works() -> Plant:
    return scale_plant(
        Instance(_TOY, machines=[{"name": "1", "capacity": 5, "pauses": True}])
    ).plant


def _start(worker: Iterator[object]) -> None:
    list(itertools.islice(worker, 2))


def _anneal(split: bool) -> None:
    problem, incumbent = _problem()
    next((cheap := CheapBounds(problem)).sharpen())
    first = build(problem, cheap.guide)
    Improver(problem, incumbent, cheap.guide, 0, 0, split).adopt(first)
    by_release.tidy(problem, first, batch_times(problem, first)[0], never)


def _gradient_master() -> PdhgMaster:
    cheap = CheapBounds(problem := _problem()[0])
    kinds = Kinds.of(problem, True, cheap.least_batches)
    pricer, root = Pricer(kinds, problem.time_cost, 0.0), Node(0, problem.latest_end)
    return PdhgMaster(problem, kinds, pricer, root, cheap.guide, 0)


def annealing() -> None:
    _anneal(split=False)


def splitting() -> None:
    _anneal(split=True)
    compile_paper()


def pricing() -> None:
    _gradient_master()  # making one prices once


def gradient() -> None:
    list(_gradient_master().improve())


def beam() -> None:
    problem = _problem()[0]
    prices = Prices(np.ones(problem.units), problem.release, np.ones(problem.units))
    list(run_beam(problem, prices, Steering(1, problem.latest_end), Loading.empty()))


def cheap_bounds() -> None:
    next(CheapBounds(_problem()[0]).sharpen())


def values() -> None:
    _start(refill(*_problem(), seeded(0, 0)))


def matching() -> None:
    _start(pair_up(*_problem(), seeded(0, 0)))


def open_batches() -> None:
    _start(OpenBatches(*_problem()).sweep(1, False))


def levels() -> None:
    problem, incumbent = _problem()
    stairs = CheapBounds(problem).staircases()
    _start(pack_levels(problem, stairs, incumbent, Budget(0), seeded(0, 0)))


def lots() -> None:
    construct_loads(_problem()[0], np.ones(len(_TOY), np.int64))


def sequencing() -> None:
    sequencer = Sequencer(*_shop(), 0, 0)
    list(sequencer.construct(Loading.empty()))
    sequenced.tidy(sequencer.annealer, Loading.empty(), never)
    sequence_times(_shop()[0], Loading.empty())


def enumeration() -> None:
    list(Enumeration(*_shop()).run(None))


def paths() -> None:
    next(PathBound(*_shop(), None).run())
    sequence_times(_shop()[0], Loading.empty())


def loads() -> None:
    _start(generate_loads(*_shop(), Loading.empty()))


def flows() -> None:
    list(prove_by_flows(*_shop()))


def routing() -> None:
    """Apart from loading, so that two processes can share the work."""
    annealer = RouteAnnealer(plant := _plant(), seeded(0, 0))
    annealer.plan.clear(plant.operations["pin"])
    annealer.add(np.arange(1))


def loading() -> None:
    RouteAnnealer(_plant(), seeded(0, 0)).load(None)


def trains() -> None:
    TrainAnnealer(_plant(), seeded(0, 0)).dispatch()


def listing() -> None:
    ListAnnealer(_works(), seeded(0, 0)).start_from(None)


def staffed_trains() -> None:
    TrainAnnealer(_works(), seeded(0, 0)).dispatch()


def links() -> None:
    plant = _plant()
    linked = LinkedBound(plant, plant.latest_end, plant.dearest)
    linked.evaluate(linked.pricing.first_point)
