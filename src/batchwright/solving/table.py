"""Every method of `auto`. This table drives the run, the compiling, the log and the tests."""

from collections.abc import Iterable

from batchwright.model.errors import InputError, unknown
from batchwright.solving.methods import lots, one_date, plant, shop, shop_lots, split, whole
from batchwright.solving.run import LEADS, Form, Gives, Lane, Method

PLANS, BOUNDS, PROOFS = Gives.PLANS, Gives.BOUNDS, Gives.PROOFS
WHOLE, LOTS, SPLIT, SHOP, SHOP_LOTS, PLANT = Form
FIRST_PLAN, EARLY, PROVING, SEARCHING = Lane.FIRST_PLAN, Lane.EARLY, Lane.PROVING, Lane.SEARCHING
_LP = ("gradient", "simplex", "pricing")

# fmt: off
METHODS = (
    # Without shop rules
    Method("quick matching", PROOFS, WHOLE, EARLY, one_date.match,
           applies=one_date.is_small_matching, kernels=("matching",)),
    Method("quick open batches", PROOFS, WHOLE, EARLY, one_date.sweep_narrowly,
           applies=one_date.suits_open_batches, kernels=("open batches",)),
    Method("construction", PROOFS, WHOLE | LOTS, FIRST_PLAN, whole.construct,
           kernels=("annealing",)),
    Method("horizon", PROOFS, WHOLE | LOTS, EARLY, whole.meet_horizon,
           applies=whole.has_horizon),
    Method("cheap bounds", BOUNDS, WHOLE | LOTS, PROVING, whole.sharpen,
           share=whole.share_of_cheap_bounds),
    Method("relaxed open batches", BOUNDS, WHOLE, PROVING, one_date.widen_relaxed,
           applies=one_date.suits_open_batches, kernels=("open batches",)),
    Method("branch and price", PROOFS, WHOLE | LOTS, PROVING, whole.prove,
           share=whole.share_of_prover, kernels=_LP),
    Method("path bound", BOUNDS, WHOLE, PROVING, whole.bound_by_paths,
           applies=whole.suits_paths, share=4, kernels=("timing", "paths")),
    Method("polishing", PLANS, WHOLE, SEARCHING, whole.polish,
           share=whole.share_of_polishing),
    Method("matching", PROOFS, WHOLE, SEARCHING, one_date.match,
           applies=one_date.is_large_matching, kernels=("matching",)),
    Method("open batches", PLANS, WHOLE, SEARCHING, one_date.widen_restricted,
           applies=one_date.suits_open_batches, kernels=("open batches",)),
    Method("level packing", PLANS, WHOLE, SEARCHING, one_date.pack_by_levels,
           applies=one_date.suits_levels, kernels=("levels",)),
    Method("value correction", PLANS, WHOLE, SEARCHING, one_date.correct_values,
           applies=one_date.is_bin_packing, share=one_date.share_of_values, kernels=("values",)),
    Method("shared tree", PROOFS, WHOLE, SEARCHING, whole.help_tree,
           applies=whole.has_threads, share=whole.share_of_helper),
    Method("annealing", PLANS, WHOLE, SEARCHING, whole.anneal, repeats=True),
    Method("beam search", PLANS, WHOLE, SEARCHING, whole.search_by_beam,
           applies=whole.suits_beam, share=2, repeats=True, kernels=("beam",)),

    # Large quantities
    Method("batch counts", PLANS, LOTS, SEARCHING, lots.count_batches, share=LEADS),
    Method("windows", PLANS, LOTS, SEARCHING, lots.anneal_windows, repeats=True,
           kernels=("lots",)),

    # Split jobs
    Method("pouring", PROOFS, SPLIT, FIRST_PLAN, split.construct,
           kernels=("annealing", "splitting")),
    Method("dynamic programmes", PROOFS, SPLIT, EARLY, split.use_dynamic_programmes,
           applies=split.has_one_machine),
    Method("family bound", BOUNDS, SPLIT, EARLY, split.bound_by_families,
           applies=split.has_families),
    Method("whole jobs", PLANS, SPLIT, EARLY, split.try_whole, applies=split.fits_whole),
    Method("grains", BOUNDS, SPLIT, PROVING, split.bound_by_grains,
           applies=split.suits_grains, kernels=_LP),
    Method("split annealing", PLANS, SPLIT, SEARCHING, split.anneal, repeats=True),

    # Under shop rules
    Method("dispatching", PROOFS, SHOP, FIRST_PLAN, shop.dispatch, kernels=("sequencing",)),
    Method("quick enumeration", PROOFS, SHOP, EARLY, shop.enumerate_briefly,
           applies=shop.is_tiny, kernels=("enumeration",)),
    Method("bounds without rules", BOUNDS, SHOP, PROVING, shop.bound_without_rules,
           share=LEADS, kernels=("cheap bounds",)),
    Method("busy times", BOUNDS, SHOP | SHOP_LOTS, PROVING, shop.bound_by_busy_times,
           applies=shop.has_a_queue, share=LEADS),
    Method("flows", PROOFS, SHOP, PROVING, shop.prove_by_flows,
           applies=shop.is_not_tiny, share=shop.share_of_flows, kernels=("flows", "simplex")),
    Method("shop path bound", BOUNDS, SHOP, PROVING, shop.bound_by_paths,
           applies=shop.suits_paths, share=shop.share_of_paths, kernels=("paths",)),
    Method("enumeration", PROOFS, SHOP, PROVING, shop.enumerate_all,
           applies=shop.is_small, kernels=("enumeration",)),
    Method("spare sequencing", PLANS, SHOP, PROVING, shop.anneal, share=shop.share_of_search),
    Method("sequencing", PLANS, SHOP, SEARCHING, shop.anneal, repeats=True),

    # Large quantities under shop rules
    Method("bundle dispatching", PROOFS, SHOP_LOTS, FIRST_PLAN, shop_lots.dispatch,
           kernels=("sequencing",)),
    Method("loads by period", PROOFS, SHOP_LOTS, PROVING, shop_lots.generate, kernels=("loads",)),
    Method("bundle annealing", PLANS, SHOP_LOTS, SEARCHING, shop_lots.anneal, repeats=True),
    Method("trains of pieces", PLANS, SHOP | SHOP_LOTS, SEARCHING, shop.anneal_trains,
           applies=shop.has_many_pieces, share=4, kernels=("route times", "trains")),

    # Routes, tools, pins or a price on moves
    Method("trains by due date", PROOFS, PLANT, FIRST_PLAN, plant.construct,
           kernels=("routing", "loading", "trains")),
    Method("linked bound", BOUNDS, PLANT, PROVING, plant.link_steps,
           applies=plant.suits_links, kernels=("links",)),
    Method("CP-SAT", PROOFS, PLANT, PROVING, plant.prove,
           applies=plant.suits_cpsat, share=plant.share_of_cpsat),
    Method("route annealing", PLANS, PLANT, SEARCHING, plant.anneal, repeats=True),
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
