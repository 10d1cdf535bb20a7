"""Ever more periods: hopeful ones give a bound, and a dive on cautious ones gives a plan."""

from collections.abc import Iterator

from batchwright.exact.loads.diving import dive
from batchwright.exact.loads.generation import Stage
from batchwright.exact.loads.master import Master
from batchwright.exact.loads.parameters import PARAMETERS
from batchwright.exact.loads.periods import Periods, edges_of, time_matters
from batchwright.exact.loads.pricing import Pricer
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.sequencing import sequence_times
from batchwright.forms.shop import Shop


def generate_loads(shop: Shop, incumbent: Incumbent, first: Loading) -> Iterator[Loading | None]:
    """Pauses often, sometimes with a loading that may still break rules on time or least loads."""
    pricer, stage = Pricer.of(shop), None
    for count, cautious in PARAMETERS.stages[: None if time_matters(shop) else 1]:
        ends = sequence_times(shop, incumbent.loading or first)[1]
        reach = int(max(ends[ends < NEVER].max(initial=1), shop.units["release"].max()) * 1.1) + 1
        count = max(1, min(count, PARAMETERS.most_slots // len(shop.machines)))
        edges = edges_of(shop, count, reach, incumbent.cost)
        periods = Periods.cautious(shop, edges) if cautious else Periods.hopeful(shop, edges)
        stage, coarser = Stage(Master(shop, periods, incumbent.cost), pricer), stage
        if coarser is not None:
            stage.start_from(coarser)
        optimum = yield from stage.converge(None if cautious else incumbent)
        if optimum and (cautious or not time_matters(shop)):
            yield (yield from dive(stage, optimum))
