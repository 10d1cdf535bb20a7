"""Running each kernel once on a toy, so that compiling is not charged to a time limit."""

from functools import cache

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.compiling import announcing
from batchwright.core.incumbent import Incumbent
from batchwright.core.scaling import scale
from batchwright.exact.kinds import Kinds
from batchwright.exact.node import Node
from batchwright.exact.pdhg_master import PdhgMaster
from batchwright.exact.pricing import Pricer
from batchwright.model.instance import Instance
from batchwright.paper.methods import compile_paper
from batchwright.solving.improving import Improver, build


@cache
def compile_auto(split: bool) -> None:
    toy = Instance([{"duration": 2, "size": 2}, {"duration": 3, "size": 3}], capacity=5)
    problem = scale(toy, split).problem
    with announcing():
        cheap = CheapBounds(problem)
        next(cheap.sharpen())
        improver = Improver(problem, Incumbent(problem), cheap.guide, 0, 0, split=split)
        improver.adopt(build(problem, cheap.guide))
        if split:
            compile_paper()
            compile_auto(split=False)
        else:
            # One round of the gradient master runs every kernel that the prover has.
            kinds = Kinds.of(problem, True, cheap.least_batches)
            pricer, root = Pricer(kinds, problem.time_cost, 0.0), Node(0, problem.latest_end)
            list(PdhgMaster(problem, kinds, pricer, root, cheap.guide, 0).improve())
