"""Every method of `auto`. This table drives the run, the compiling, the log and the tests."""

from collections.abc import Iterable

from batchwright.forms.form import Form
from batchwright.model.errors import InputError, unknown
from batchwright.solving import warming as warm
from batchwright.solving.methods import lots, one_date, plant, shop, shop_lots, split, whole
from batchwright.solving.run import LEADS, Lane, Method

WHOLE, LOTS, SPLIT, SHOP, SHOP_LOTS, PLANT = Form
FIRST_PLAN, EARLY, PROVING, SEARCHING = Lane.FIRST_PLAN, Lane.EARLY, Lane.PROVING, Lane.SEARCHING
_LP = (warm.gradient, warm.pricing)

# A new rule keeps every bound from running until it is named here, since it may make one false.
NO_RULES = frozenset[str]()
SHOP_RULES = frozenset({
    "due", "late_cost", "late_fee", "on_time", "max_duration", "durations", "machines", "uses",
    "limits", "min_load", "max_jobs", "families", "changeovers", "last_family", "group", "setup",
    "available", "loading", "closed", "run_cost", "batch_cost", "tools",
})  # fmt: skip
PLANT_RULES = SHOP_RULES | {"steps", "min_wait", "max_wait", "holds", "pins"}
WORKS_RULES = PLANT_RULES | {
    "people", "needs", "pauses", "unloading", "unlimited", "after", "max_wait_from",
}  # fmt: skip

# fmt: off
METHODS = (
    # Without shop rules
    Method("quick matching", WHOLE, EARLY, one_date.match, NO_RULES,
           applies=one_date.is_small_matching, compiles=(warm.matching,)),
    Method("quick open batches", WHOLE, EARLY, one_date.sweep_narrowly, NO_RULES,
           applies=one_date.suits_open_batches, compiles=(warm.open_batches,)),
    Method("construction", WHOLE | LOTS, FIRST_PLAN, whole.construct, NO_RULES,
           compiles=(warm.annealing,)),
    Method("horizon", WHOLE | LOTS, EARLY, whole.meet_horizon, NO_RULES,
           applies=whole.has_horizon),
    Method("cheap bounds", WHOLE | LOTS, PROVING, whole.sharpen, NO_RULES,
           share=whole.share_of_cheap_bounds),
    Method("relaxed open batches", WHOLE, PROVING, one_date.widen_relaxed, NO_RULES,
           applies=one_date.suits_open_batches, compiles=(warm.open_batches,)),
    Method("branch and price", WHOLE | LOTS, PROVING, whole.prove, NO_RULES,
           share=whole.share_of_prover, compiles=_LP),
    Method("path bound", WHOLE, PROVING, whole.bound_by_paths, NO_RULES,
           applies=whole.suits_paths, share=4, compiles=(warm.paths,)),
    Method("matching", WHOLE, SEARCHING, one_date.match, NO_RULES,
           applies=one_date.is_large_matching, compiles=(warm.matching,)),
    Method("open batches", WHOLE, SEARCHING, one_date.widen_restricted,
           applies=one_date.suits_open_batches, compiles=(warm.open_batches,)),
    Method("level packing", WHOLE, SEARCHING, one_date.pack_by_levels,
           applies=one_date.suits_levels, compiles=(warm.levels,)),
    Method("value correction", WHOLE, SEARCHING, one_date.correct_values,
           applies=one_date.is_bin_packing, share=one_date.share_of_values,
           compiles=(warm.values,)),
    Method("shared tree", WHOLE, SEARCHING, whole.help_tree, NO_RULES,
           applies=whole.has_threads, share=whole.share_of_helper),
    Method("annealing", WHOLE, SEARCHING, whole.anneal, repeats=True),
    Method("beam search", WHOLE, SEARCHING, whole.search_by_beam,
           applies=whole.suits_beam, share=2, repeats=True, compiles=(warm.beam,)),

    # Large quantities
    Method("batch counts", LOTS, SEARCHING, lots.count_batches, share=LEADS),
    Method("windows", LOTS, SEARCHING, lots.anneal_windows, repeats=True,
           compiles=(warm.lots,)),

    # Split jobs
    Method("pouring", SPLIT, FIRST_PLAN, split.construct, NO_RULES,
           compiles=(warm.annealing, warm.splitting)),
    Method("dynamic programmes", SPLIT, EARLY, split.use_dynamic_programmes, NO_RULES,
           applies=split.has_one_machine),
    Method("family bound", SPLIT, EARLY, split.bound_by_families, NO_RULES,
           applies=split.has_families),
    Method("whole jobs", SPLIT, EARLY, split.try_whole, applies=split.fits_whole),
    Method("grains", SPLIT, PROVING, split.bound_by_grains, NO_RULES,
           applies=split.suits_grains, compiles=_LP),
    Method("split annealing", SPLIT, SEARCHING, split.anneal, repeats=True),

    # Under shop rules
    Method("dispatching", SHOP, FIRST_PLAN, shop.dispatch, SHOP_RULES, compiles=(warm.sequencing,)),
    Method("quick enumeration", SHOP, EARLY, shop.enumerate_briefly, SHOP_RULES,
           applies=shop.is_tiny, compiles=(warm.enumeration,)),
    Method("bounds without rules", SHOP, PROVING, shop.bound_without_rules, SHOP_RULES,
           share=LEADS, compiles=(warm.cheap_bounds,)),
    Method("busy times", SHOP | SHOP_LOTS, PROVING, shop.bound_by_busy_times, SHOP_RULES,
           applies=shop.has_a_queue, share=LEADS),
    Method("flows", SHOP, PROVING, shop.prove_by_flows, SHOP_RULES,
           applies=shop.is_not_tiny, share=shop.share_of_flows, compiles=(warm.flows,)),
    Method("shop path bound", SHOP, PROVING, shop.bound_by_paths, SHOP_RULES,
           applies=shop.suits_paths, share=shop.share_of_paths, compiles=(warm.paths,)),
    Method("enumeration", SHOP, PROVING, shop.enumerate_all, SHOP_RULES,
           applies=shop.is_small, compiles=(warm.enumeration,)),
    Method("spare sequencing", SHOP, PROVING, shop.anneal, share=shop.share_of_search),
    Method("sequencing", SHOP, SEARCHING, shop.anneal, repeats=True),

    # Large quantities under shop rules
    Method("bundle dispatching", SHOP_LOTS, FIRST_PLAN, shop_lots.dispatch, SHOP_RULES,
           compiles=(warm.sequencing,)),
    Method("loads by period", SHOP_LOTS, PROVING, shop_lots.generate, SHOP_RULES,
           compiles=(warm.loads,)),
    Method("bundle annealing", SHOP_LOTS, SEARCHING, shop_lots.anneal, repeats=True),
    Method("trains of pieces", SHOP | SHOP_LOTS, SEARCHING, shop.anneal_trains,
           applies=shop.has_many_pieces, share=4, compiles=(warm.trains,)),

    # Routes, tools, pins or a price on moves
    Method("trains by due date", PLANT, FIRST_PLAN, plant.construct, PLANT_RULES,
           applies=plant.is_no_works, compiles=(warm.routing, warm.loading, warm.trains)),
    Method("list by due date", PLANT, FIRST_PLAN, plant.construct, WORKS_RULES,
           applies=plant.is_works, compiles=(warm.listing, warm.staffed_trains)),
    Method("linked bound", PLANT, PROVING, plant.link_steps, PLANT_RULES,
           applies=plant.suits_links, compiles=(warm.links,)),
    Method("CP-SAT", PLANT, PROVING, plant.prove, WORKS_RULES,
           applies=plant.suits_cpsat, share=plant.share_of_cpsat),
    Method("route annealing", PLANT, SEARCHING, plant.anneal, repeats=True),
)
# fmt: on


def chosen_methods(names: Iterable[str]) -> tuple[Method, ...]:
    """Those named, or all but those named with a minus. The first plan is always made."""
    names, known = list(names), [method.name for method in METHODS]
    for name in names:
        if name.removeprefix("-") not in known:
            raise InputError(unknown("method of auto", name.removeprefix("-"), known))
    wanted = {name for name in names if name[0] != "-"} or set(known)
    wanted -= {name[1:] for name in names if name[0] == "-"}
    return tuple(m for m in METHODS if m.name in wanted or m.lane is FIRST_PLAN)
