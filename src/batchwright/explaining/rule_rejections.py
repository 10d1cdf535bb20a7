"""Why a job is not in a plan that obeys shop rules."""

from functools import cache

import numpy as np

from batchwright.explaining.solved import overlooked
from batchwright.forms.problem import NEVER, Loading
from batchwright.kernels.compiling import announcing
from batchwright.model.exact import plain
from batchwright.model.hopeless import obstacle
from batchwright.model.wording import figure
from batchwright.scaling.scaled import ScaledShop
from batchwright.scaling.shop import with_the_shop_to_itself
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import Energy, SequenceAnnealer
from batchwright.search.sequenced.insertion import cheapest_insertion


def reasons_under_rules(scaled: ScaledShop, loading: Loading, jobs: list[int]) -> list[str]:
    shop = scaled.shop
    instance, rejected = scaled.instance, np.flatnonzero(loading.rejected(scaled.problem))
    unit_of = dict(zip(scaled.job_of_unit[rejected].tolist(), rejected.tolist(), strict=True))
    eased = {"": shop} | {rule: relaxed for rule, _, relaxed in shop.relaxations()}
    alone = cache(lambda: with_the_shop_to_itself(instance, scaled.kept))

    @cache
    def annealer(rule: str) -> SequenceAnnealer:
        found = SequenceAnnealer(eased[rule], seeded(0, 0))
        found.start_from(loading)
        found.weigh(Energy(reach=2**40))
        return found

    def reason(job: int) -> str:
        if job not in unit_of:
            return f"It {obstacle(instance, alone()[job])[0]}."
        what = "one more unit" if instance.jobs.quantity[job] > 1 else "it"
        costs = ((rule, cheapest_insertion(annealer(rule).plan, unit_of[job])) for rule in eased)
        rule, cost = next(((r, cost) for r, cost in costs if cost < NEVER), ("the shop's rules", 0))
        if rule:
            return f"There is no place for {what} in this plan, given {rule}."
        if cost < shop.units["penalty"][unit_of[job]]:
            return overlooked(what)
        return f"Adding {what} to this plan would cost {figure(plain(cost * scaled.cost_step))}."

    with announcing():
        return list(map(reason, jobs))
