"""Methods under the shop rules."""

import itertools

from batchwright.bounds.busy_times import pour, queuing_units
from batchwright.bounds.closed_form import shop_bound
from batchwright.bounds.paths.bounding import PathBound
from batchwright.exact.branch_price.flows import proving
from batchwright.exact.sequences.catalogue import MOST_UNITS
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.forms.problem import Loading
from batchwright.scaling.shop_as_plant import as_plant, in_shop, orders_in
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.search.two_scales import SCALES, plans_by_trains
from batchwright.solving.parameters import WIRING
from batchwright.solving.run import LEADS, Run, Work


def dispatch(run: Run, stream: int) -> Work:
    shop, incumbent = run.shop, run.incumbent
    if not len(shop.units):
        incumbent.prove(incumbent.offer(Loading.empty()))
        return
    incumbent.prove(shop_bound(shop))
    yield from _sequencer(run, stream).construct(run.start)
    if run.start is None:
        incumbent.offer(Loading.empty())


def anneal(run: Run, stream: int) -> Work:
    yield from _sequencer(run, stream).search(run.budget)


def _sequencer(run: Run, stream: int) -> Sequencer:
    sequencer = Sequencer(run.shop, run.incumbent, run.seed, stream)
    sequencer.nearest = run.sequencers[0].nearest if run.sequencers else None
    run.sequencers.append(sequencer)
    return sequencer


def has_many_pieces(run: Run) -> bool:
    units = int(run.shop.units["quantity"].sum())
    is_in_range = WIRING.least_units_in_trains <= units <= WIRING.most_units_in_trains
    return is_in_range and units > SCALES.most_units_a_lot * (orders_in(run.shop)[-1] + 1)


def anneal_trains(run: Run, stream: int) -> Work:
    """An order's pieces move as one, which gets them out of a jam that single units stay in."""
    plant = as_plant(run.shop)
    for timetable in plans_by_trains(plant, run.seed, stream, run.budget):
        if timetable is not None:
            run.incumbent.offer(in_shop(plant, timetable.loading))
        yield None


def bound_without_rules(run: Run, _: int) -> Work:
    """They bound only the makespan and the penalties."""
    shop = run.shop
    if shop.term("time_cost") or not shop.required.all() or not run.incumbent.planned:
        for _pause in itertools.islice(run.sharpening, 2):
            run.incumbent.prove(shop_bound(shop, run.cheap.bound))
            yield None


def has_a_queue(run: Run) -> bool:
    return run.problem.units <= WIRING.most_poured and bool(queuing_units(run.shop).any())


def bound_by_busy_times(run: Run, _: int) -> Work:
    """Where the queue is long, its prices are a good start for the path bound."""
    shop, poured = run.shop, pour(run.shop)
    run.incumbent.prove(poured.bound)
    one_batch_later = shop.units["late_cost"] @ shop.length.min(axis=1).astype(float)
    if poured.bound - shop_bound(shop) > WIRING.long_queue * one_batch_later:
        run.lateness_prices = poured.prices
    yield None


def is_tiny(run: Run) -> bool:
    return run.problem.units <= WIRING.tiny


def is_not_tiny(run: Run) -> bool:
    return not is_tiny(run)


def is_small(run: Run) -> bool:
    return run.problem.units <= MOST_UNITS


def enumerate_briefly(run: Run, _: int) -> Work:
    return Enumeration(run.shop, run.incumbent).run(None, bursts=5)


def enumerate_all(run: Run, _: int) -> Work:
    return Enumeration(run.shop, run.incumbent).run(run.paths)


def suits_paths(run: Run) -> bool:
    return run.problem.units <= WIRING.most_on_shop_paths


def bound_by_paths(run: Run, _: int) -> Work:
    shop, incumbent = run.shop, run.incumbent
    paths = run.paths = PathBound(
        shop, incumbent, incumbent.loading or run.nearest, run.lateness_prices
    )
    for steps, bursts in WIRING.early_tries if len(shop.units) <= WIRING.most_tried_early else ():
        yield from paths.run(steps)
        yield from Enumeration(shop, incumbent).run(paths, bursts)
    yield from paths.run()


def _is_promising(run: Run) -> bool:
    return run.incumbent.cost - run.incumbent.bound < WIRING.promising_gap * run.incumbent.cost


def share_of_paths(run: Run) -> float:
    """Its first rounds gain most. They also give the enumeration its tables."""
    promising = _is_promising(run)
    if run.paths is None or run.paths.rounds < (1 if promising and not is_small(run) else 2):
        return LEADS
    return WIRING.minor_share if promising else 1


def share_of_flows(run: Run) -> float:
    """They go before the path bound where their LP is small, unless enumeration is quicker."""
    early = run.turns["flows"] < WIRING.early_turns_of_flows
    if early and run.problem.units > WIRING.most_tried_early and run.has_small_flows:
        return LEADS
    return 1 if _is_promising(run) or not suits_paths(run) else WIRING.minor_share


def share_of_search(run: Run) -> float:
    """Beside the provers, it gets the time that they cannot use well."""
    return WIRING.minor_share if _is_promising(run) or is_small(run) else 1


def prove_by_flows(run: Run, _: int) -> Work:
    def least_lateness() -> int:
        return run.paths.least_lateness if run.paths else 0

    return proving.prove_by_flows(run.shop, run.incumbent, least_lateness)
