"""From an instance with shop rules, and the batches that are kept, to the integers of a `Shop`."""

from dataclasses import replace

import numpy as np

from batchwright.forms.lots import are_lots
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import Shop
from batchwright.model.errors import InfeasibleError
from batchwright.model.exact import Ints, product
from batchwright.model.hopeless import Stuck, refuse_oversize, why_hopeless
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule, columns_of
from batchwright.scaling.basic import within_range
from batchwright.scaling.scaled import ScaledShop
from batchwright.scaling.shop_builder import ShopBuilder

_MOST_LOTS = 2_000  # each is a row of a dense LP


def scale_shop(instance: Instance, kept: Schedule | None = None, lots: bool = False) -> ScaledShop:
    """With `lots`, large quantities stay one line each, unless batches are kept."""
    builder = ShopBuilder(instance, kept)
    jobs, past = instance.jobs, builder.past
    left, by_job = jobs.quantity - past.past, builder.shop()
    ends = earliest_ends(by_job)
    last = np.minimum(by_job.units["due"] if instance.on_time else NEVER, by_job.term("horizon"))
    by_job.length[ends > np.minimum(last, NEVER - 1).reshape(-1, 1)] = NEVER
    hopeless = (by_job.length >= NEVER).all(axis=1) & (left > 0)
    stuck = hopeless & ~jobs.rejectable
    refuse_oversize(instance, stuck & (by_job.units["size"] > by_job.machines["capacity"].max()))
    if stuck.any():
        own = [builder.stuck(job, int(ends[job].min())) for job in np.flatnonzero(stuck).tolist()]
        raise InfeasibleError(why_hopeless(instance, own))
    counts = np.where(hopeless, 0, left)
    lots = lots and not kept and are_lots(counts, _MOST_LOTS) and bool(by_job.length.all())
    job_of_unit = np.repeat(np.arange(len(jobs)), counts > 0 if lots else counts)
    shop = by_job.only(job_of_unit)
    shop.units["quantity"] = counts[job_of_unit] if lots else 1
    within_range(instance, ("duration", "release"), shop.latest_end)
    within_range(instance, ("penalty", "duration", "release"), shop.dearest // 4_000)
    lost = int(product(by_job.units["penalty"][hopeless], left[hopeless]).sum())
    scaled = scaled_by(builder, shop, job_of_unit, lost)
    return replace(scaled, lot_of_job=scaled.lines_of(np.arange(len(jobs)))) if lots else scaled


def scaled_by(builder: ShopBuilder, shop: Shop, job_of_unit: Ints, lost: int) -> ScaledShop:
    """`lost` is the penalties of the jobs that no plan can take."""
    past, kept = builder.past, builder.kept
    spent = past.costs()
    if kept:
        kept = Schedule(replace(columns_of(kept), families=past.families), False, kept.now)
    return ScaledShop(
        instance=builder.instance,
        problem=shop.relaxation,
        job_of_unit=job_of_unit,
        time_step=builder.time_step,
        size_step=builder.size_step,
        cost_step=builder.cost_step,
        unavoidable=lost * builder.cost_step + spent.lateness + spent.running + spent.changeovers,
        left=past.jobs.quantity - past.past[past.jobs.steps.first[:-1]],
        shop=shop,
        kept=kept,
    )


def with_the_shop_to_itself(instance: Instance, kept: Schedule | None) -> list[Stuck]:
    """By job: how far it gets."""
    builder = ShopBuilder(instance, kept)
    ends = earliest_ends(builder.shop()).min(axis=1).tolist()
    return [builder.stuck(*pair) for pair in enumerate(ends)]
