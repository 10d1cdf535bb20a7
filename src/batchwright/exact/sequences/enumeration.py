"""Setting up the tree for a small shop, and running it against the incumbent."""

from collections.abc import Iterator

import numpy as np

from batchwright.bounds.paths.bounding import PathBound
from batchwright.bounds.paths.relaxation import Relaxation
from batchwright.exact.sequences import depth_first as search
from batchwright.exact.sequences.catalogue import MOST_UNITS, Catalogue, catalogue_of
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, REJECTED, Loading
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import Shop
from batchwright.model.exact import Ints

_MOST_VISITS = 1 << 22
_WORK_AT_ONCE = 400_000


class Enumeration:
    def __init__(self, shop: Shop, incumbent: Incumbent) -> None:
        self._incumbent, self._sizes = incumbent, shop.units["size"]
        lines = np.column_stack(
            [shop.units.view("i8").reshape(len(shop.units), -1), shop.length, shop.uses]
        )
        self._order = np.lexsort((*lines.T, shop.units["family"]))
        self._shop = shop.only(self._order)
        self._catalogue = catalogue_of(self._shop) if len(shop.units) <= MOST_UNITS else None

    def run(self, paths: PathBound | None, bursts: int | None = None) -> Iterator[None]:
        """With a limit on the bursts it is a quick try, and needs no path bound."""
        shop, catalogue, incumbent = self._shop, self._catalogue, self._incumbent
        if catalogue is None:
            return
        relaxations = (yield from paths.frozen()) if paths else []
        count, machines = len(shop.units), len(shop.machines)
        visits = min(
            _MOST_VISITS if bursts is None else 1 << 16,
            16 << min(count, 40) << machines.bit_length(),
        )
        nodes = (
            min(2_000_000, (count + machines + 1) * (int(np.diff(catalogue.first).max()) + 2)) + 4
        )
        tree = search.Tree(
            shop,
            catalogue,
            self._completions(catalogue, relaxations),
            _later_lateness(shop),
            search.Node.zeros(nodes),
            np.zeros(count + machines + 1, np.int64),
            search.Visit.zeros(visits),
            search.Cursor.zeros(1),
        )
        first = shop.machines[0]
        ends = earliest_ends(shop).min(axis=1)[shop.required]
        makespan = ends.max(initial=shop.term("least_makespan"))
        tree.stack[0] = (
            (1 << count) - 1,
            0,
            first["family"],
            first["free"],
            0,
            0,
            makespan,
            0,
            -1,
            0,
        )
        step = relaxations[0].net.step if relaxations else 1
        tree.cursor[0] = (
            1,
            0,
            0,
            paths.fee if paths else 0,
            paths.least_lateness if paths else 0,
            step,
        )
        while bursts is None or (bursts := bursts - 1) >= 0:
            tree.cursor["best"] = best = incumbent.cost
            state = search.explore(tree, _WORK_AT_ONCE)
            if state == search.FOUND:
                incumbent.offer(self._loading(catalogue, tree.path[: tree.cursor["depth"][0] + 1]))
                bursts = bursts and bursts + 1
            elif state == search.OUT_OF_ROOM:
                return
            else:
                incumbent.prove(int(tree.stack["bound"][: tree.cursor["top"][0]].min(initial=best)))
                if state == search.EXHAUSTED:
                    return
            yield

    def _loading(self, catalogue: Catalogue, path: Ints) -> Loading:
        batches, batch_of = catalogue.batches[path[path >= 0]], np.full(len(self._order), REJECTED)
        for number, members in enumerate(batches["members"].tolist()):
            batch_of[self._order[(members >> np.arange(len(batch_of)) & 1) > 0]] = number
        unit = np.flatnonzero(batch_of != REJECTED)
        return Loading(unit, batch_of[unit], self._sizes[unit], batches["machine"].copy())

    def _completions(self, catalogue: Catalogue, chosen: list[Relaxation]) -> search.Completions:
        machines = len(self._shop.machines)
        prices = np.zeros((len(chosen), len(self._order)))
        constant, closed = np.zeros((2, len(chosen), machines))
        for row, relaxation in enumerate(chosen):
            profit, shares = relaxation.paths.profit, relaxation.net.time_prices
            prices[row] = relaxation.net.prices[self._order]
            constant[row] = profit.sum() - np.cumsum(profit) + 4 * relaxation.margin + 1e-9
            rest = max(0, relaxation.others * self._shop.term("time_cost") - shares.sum())
            closed[row] = (np.cumsum(shares) - shares + rest) * (1 - 1e-9)
        batch_prices = np.zeros((len(catalogue.batches), len(chosen)))
        for unit in range(len(self._order) if chosen else 0):
            batch_prices[(catalogue.batches["members"] >> unit & 1) > 0] += prices[:, unit]
        onward = np.stack([r.paths.onward for r in chosen]) if chosen else np.zeros((0, 1, 1, 1))
        weights = np.array([r.lateness if r.others else -1.0 for r in chosen])
        return search.Completions(
            prices, onward, constant, closed, weights, np.zeros(len(chosen)), batch_prices
        )


def _later_lateness(shop: Shop) -> Ints:
    units, ends = shop.units, earliest_ends(shop)
    late = np.maximum(0, np.where(shop.length < NEVER, ends, -NEVER) - units["due"][:, None])
    cost = units["late_fee"][:, None] * (late > 0) + units["late_cost"][:, None] * late
    options = np.column_stack([np.where(shop.length < NEVER, cost, NEVER), shop.required * NEVER])
    return np.ascontiguousarray(np.minimum.accumulate(options[:, :0:-1], axis=1)[:, ::-1].T)
