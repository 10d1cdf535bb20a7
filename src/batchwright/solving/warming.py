"""Running each kernel once on a toy, so that compiling is not charged to a time limit."""

from functools import cache

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.paths.bounding import PathBound
from batchwright.core.compiling import announcing
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading
from batchwright.core.scaling import scale
from batchwright.core.sequencing import sequence_times
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.timing import batch_times
from batchwright.exact.kinds import Kinds
from batchwright.exact.node import Node
from batchwright.exact.pdhg_master import PdhgMaster
from batchwright.exact.pricing import Pricer
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.model.instance import Instance
from batchwright.paper.methods import compile_paper
from batchwright.search.by_release.refilling import refill
from batchwright.search.rng import seeded
from batchwright.search.tidying import by_release, sequenced
from batchwright.solving.improving import Improver, build
from batchwright.solving.portfolio import suits_paths
from batchwright.solving.sequencing import Sequencer

_TOY = [{"duration": 2, "size": 2}, {"duration": 3, "size": 3}]


def compile_for(instance: Instance, split: bool, ruled: bool, threads: int = 1) -> None:
    """Only what this run needs. A spare thread compiles an optional bound while the search runs."""
    with announcing():
        if ruled or ("due" in instance.jobs.rules and not split):
            _compile_sequencing()
        if ruled:
            _compile_shop_provers()
        else:
            _compile_by_release(split)
        if not ruled and len(set(instance.jobs.duration.numerators[:100].tolist())) == 1:
            _compile_refilling()
        if ruled or (threads == 1 and suits_paths(instance) and not split):
            _compile_paths()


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
        # One round of the gradient master runs every kernel that the prover has.
        kinds = Kinds.of(problem, True, cheap.least_batches)
        pricer, root = Pricer(kinds, problem.time_cost, 0.0), Node(0, problem.latest_end)
        list(PdhgMaster(problem, kinds, pricer, root, cheap.guide, 0).improve())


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
def _compile_paths() -> None:
    shop = scale_shop(Instance(_TOY, capacity=5)).shop
    assert shop is not None
    sequence_times(shop, Loading.empty())
    next(PathBound(shop, Incumbent(shop), None).run())


@cache
def _compile_refilling() -> None:
    problem = scale(Instance(_TOY, capacity=3), False).problem
    incumbent = Incumbent(problem)
    incumbent.offer(Loading.of_whole(problem, np.arange(2)))
    next(refill(problem, incumbent, seeded(0, 0)))
