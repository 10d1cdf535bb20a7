"""Running each kernel once on a toy, so that compiling is not charged to a time limit."""

import itertools
from functools import cache

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.core.compiling import announcing
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.core.scaling import scale
from batchwright.core.sequencing import sequence_times
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.timing import batch_times
from batchwright.exact.by_release.pdhg_master import PdhgMaster
from batchwright.exact.by_release.pricing import Pricer
from batchwright.exact.by_release.relaxation import ChainRelaxation
from batchwright.exact.flows.proving import prove_by_flows
from batchwright.exact.kinds import Kinds
from batchwright.exact.matching.pairing import pair_up
from batchwright.exact.node import Node
from batchwright.exact.open_batches.widening import OpenBatches
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.model.instance import Instance
from batchwright.paper.methods import compile_paper
from batchwright.search.beam.beam import Prices, Steering, run_beam
from batchwright.search.by_release.refilling import refill
from batchwright.search.rng import seeded
from batchwright.search.tidying import by_release, sequenced
from batchwright.solving.beaming import suits_beam
from batchwright.solving.blas import blas_controller
from batchwright.solving.improving import Improver, build
from batchwright.solving.level_packing import pack_levels
from batchwright.solving.one_date import structure_of
from batchwright.solving.portfolio import suits_paths
from batchwright.solving.ruled import MOST_UNITS_TRIED_AT_ONCE
from batchwright.solving.sequencing import Sequencer
from batchwright.solving.workers import Budget

_TOY = [{"duration": 2, "size": 2}, {"duration": 3, "size": 3}]


def compile_for(instance: Instance, split: bool, ruled: bool, threads: int = 1) -> None:
    """Only what this run needs. A spare thread compiles an optional bound while the search runs."""
    blas_controller()
    with announcing():
        if ruled or ("due" in instance.jobs.rules and not split):
            _compile_sequencing()
        if ruled:
            _compile_shop_provers()
        if ruled and instance.jobs.quantity.sum() > MOST_UNITS_TRIED_AT_ONCE:
            _compile_flows()
        else:
            _compile_by_release(split)
        if ruled or (threads == 1 and suits_paths(instance) and not split):
            _compile_paths()


def compile_specialists(problem: Problem, threads: int = 1) -> None:
    """Those that only the scaled problem shows the need for. The beam is optional too."""
    needs = structure_of(problem)._asdict() | {"beam": threads == 1 and suits_beam(problem)}
    with announcing():
        for name in (name for name, holds in needs.items() if holds):
            _compile_specialist(name)


@cache
def _compile_by_release(split: bool) -> None:
    problem = scale(Instance(_TOY, capacity=5), split).problem
    cheap = CheapBounds(problem)
    next(cheap.sharpen())
    improver = Improver(problem, Incumbent(problem), cheap.guide, 0, 0, split=split)
    improver.adopt(first := build(problem, cheap.guide))
    by_release.tidy(problem, first, batch_times(problem, first)[0], bool)
    if split:
        compile_paper()
        _compile_by_release(False)
    else:
        # One round of the gradient master runs every kernel of pricing.
        kinds = Kinds.of(problem, True, cheap.least_batches)
        pricer, root = Pricer(kinds, problem.time_cost, 0.0), Node(0, problem.latest_end)
        list(PdhgMaster(problem, kinds, pricer, root, cheap.guide, 0).improve())
        next(ChainRelaxation(problem, kinds, Incumbent(problem), root).solve())


@cache
def _compile_sequencing() -> None:
    shop = scale_shop(Instance(_TOY, capacity=5)).shop
    assert shop is not None
    sequencer = Sequencer(shop, Incumbent(shop), 0, 0)
    list(sequencer.construct(Loading.empty()))
    sequenced.tidy(sequencer.annealer, Loading.empty(), bool)


@cache
def _compile_shop_provers() -> None:
    scaled = scale_shop(Instance(_TOY, capacity=5))
    assert scaled.shop is not None
    next(CheapBounds(scaled.problem).sharpen())
    list(Enumeration(scaled.shop, Incumbent(scaled.shop)).run(None))


@cache
def _compile_flows() -> None:
    shop = scale_shop(Instance(_TOY, capacity=5)).shop
    assert shop is not None
    list(prove_by_flows(shop, Incumbent(shop)))


@cache
def _compile_paths() -> None:
    shop = scale_shop(Instance(_TOY, capacity=5)).shop
    assert shop is not None
    sequence_times(shop, Loading.empty())
    next(PathBound(shop, Incumbent(shop), None).run())


@cache
def _compile_specialist(name: str) -> None:
    problem = scale(Instance(_TOY, capacity=5), False).problem
    incumbent, rng, stairs = Incumbent(problem), seeded(0, 0), CheapBounds(problem).staircases()
    workers = {
        "bin_packing": refill(problem, incumbent, rng),
        "matching": pair_up(problem, incumbent, rng),
        "open_batches": OpenBatches(problem, incumbent).sweep(1, False),
        "beam": run_beam(
            problem,
            Prices(np.ones(2), problem.release, np.ones(2)),
            Steering(1, 3),
            Loading.empty(),
        ),
        "levels": pack_levels(problem, stairs, incumbent, Budget(0), rng),
    }
    list(itertools.islice(workers[name], 2))
