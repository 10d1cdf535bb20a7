"""Lots under the shop rules: the search for units works on bundles of them."""

from collections.abc import Callable, Generator

import numpy as np

from batchwright.forms.bundles import Bundles, most_in_a_batch, uncut
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.lots import in_doublings
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.shop import Shop
from batchwright.model.exact import Ints
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import SequenceAnnealer
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.search.tidying.sequenced import tidy

_STEPS_A_BUNDLE, _MOST_STEPS = 600, 1_200_000  # of a round
_WARMTH = Warmth(0.03, 0.002)
_COOLEST = 0.02  # of that; a well packed plan of small units stands little, a short plan much
_LOOSE_BATCHES = 2  # how many batches' worth of a rejected lot can come back in one round


class BundleSearch:
    def __init__(self, lots: Shop, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._lots, self._incumbent = lots, incumbent
        self._random = np.random.default_rng([seed, stream])
        self._thermostat: Thermostat | None = None

    def construct(self) -> Loading:
        """The first plan by dispatching that keeps the rules, or else one that does not."""
        bundles = Bundles(self._lots, Loading.empty(), uncut)
        sequencer = Sequencer(bundles.shop, Incumbent(bundles.shop), 0, 0)
        for _ in sequencer.construct(None):
            if not sequencer.annealer.faults:
                break
        return self._offer(bundles, sequencer)

    def improve(self, loading: Loading, budget: Budget) -> Generator[None, None, Loading]:
        """One round of annealing, on pieces that are cut at random."""
        random = self._random
        bundles = Bundles(self._lots, loading, self._cut, _loose(self._lots))
        sequencer = Sequencer(bundles.shop, Incumbent(bundles.shop), int(random.integers(2**31)), 0)
        steps = min(_MOST_STEPS, _STEPS_A_BUNDLE * len(bundles.lot))
        warmth = _WARMTH.times(_COOLEST ** random.random())
        self._thermostat = sequencer.thermostat = self._thermostat or sequencer.thermostat
        yield from sequencer.polish(bundles.start, steps, warmth, budget)
        return self._offer(bundles, sequencer)

    def _offer(self, bundles: Bundles, sequencer: Sequencer) -> Loading:
        self._incumbent.offer(loading := bundles.of_lots(sequencer.annealer.best()))
        return loading

    def _cut(self, count: Ints) -> tuple[Ints, Ints]:
        """Half of them lose a part, which is more often small than large."""
        chosen = np.flatnonzero((count > 1) & (self._random.random(len(count)) < 0.5))
        part = (count[chosen] ** self._random.random(len(chosen))).astype(np.int64)
        rest = count.copy()
        rest[chosen] -= part
        return np.append(np.arange(len(count)), chosen), np.append(rest, part)


def _loose(lots: Shop) -> Ints:
    return np.where(lots.required, NEVER, _LOOSE_BATCHES * most_in_a_batch(lots).max(axis=1))


def tidy_bundles(lots: Shop, loading: Loading, out_of_time: Callable[[], bool]) -> Loading:
    """Again and again, since what moves leaves its piece cut differently."""
    while not out_of_time():
        bundles = Bundles(lots, loading, in_doublings, _loose(lots))
        annealer = SequenceAnnealer(bundles.shop, seeded(0, 0))
        before, loading = loading, bundles.of_lots(tidy(annealer, bundles.start, out_of_time))
        if all(map(np.array_equal, before[:4], loading[:4])):
            break
    return loading
