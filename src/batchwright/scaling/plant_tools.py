"""What steps hold, as the `Hold`s of a plant."""

from dataclasses import dataclass

import numpy as np

from batchwright.forms.plant import NONE, Hold, Operation, Tool
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints, product, to_fraction
from batchwright.model.visits import holdings
from batchwright.scaling.basic import in_steps, within_range
from batchwright.scaling.shop_builder import ShopBuilder

Row = tuple[int, int, int, int, int]  # of a `Hold`


@dataclass
class ToolTables:
    shop: Shop  # in which no batch can hold more of a tool than there is
    builder: ShopBuilder
    counts: list[int]
    amounts: list[Ints]  # by tool and step

    def for_operations(
        self, operations: Records[Operation], step: Ints
    ) -> tuple[Records[Tool], Records[Hold], Ints]:
        """Also notes in `operations` what each handles."""
        tools, rows = Tool.zeros(len(self.counts)), list[Row]()
        for number, (tool, amounts) in enumerate(zip(tools, self.amounts, strict=True)):
            tool["count"], tool["holds_from"] = self.counts[number], len(rows)
            own = self._of_kept_batches(number, amounts)
            own += self._along_routes(number, amounts, operations["follows"], step)
            tool["taken_to"] = len(rows) + sum(taker == NONE for _, _, taker, _, _ in own)
            rows += sorted(own, key=lambda row: row[2])
            tool["holds_to"] = len(rows)
        pairs = {(who, hold) for hold, row in enumerate(rows) for who in row[2:4] if who != NONE}
        handler, handled = np.array(sorted(pairs), np.int64).reshape(-1, 2).T.copy()
        operations["holds_from"] = np.searchsorted(handler, np.arange(len(step)))
        operations["holds_to"] = np.searchsorted(handler, np.arange(len(step)), "right")
        return tools, Hold.of(rows), handled

    def _of_kept_batches(self, tool: int, amounts: Ints) -> list[Row]:
        """Whatever they have yet to take counts as taken."""
        past, rows, held, most = self.builder.past, list[Row](), 0, 0
        for time, change, _ in reversed(holdings(past, amounts.tolist())):
            held -= change  # beyond what stays held after the last of them
            if time > past.now and held > most:
                until = int(-(-time // (past.ticks * self.builder.time_step)))
                rows.append((tool, held - most, NONE, NONE, until))
                most = held
        return rows

    def _along_routes(self, tool: int, amounts: Ints, follows: Ints, step: Ints) -> list[Row]:
        """What is taken last is given back first."""
        stays_held, rows, taken = self.builder.past.stays_held, list[Row](), list[list[int]]()
        own = amounts[step]
        for at in np.flatnonzero(own).tolist():
            if not follows[at] and stays_held[step[at]]:
                brought = min(own[at], amounts[step[at] - 1])
                taken += [[NONE, int(brought)]] if brought else []
            if (more := int(own[at]) - sum(amount for _, amount in taken)) > 0:
                taken.append([at, more])
            goes_on = follows[at + 1 : at + 2].any() and stays_held[step[at + 1]]
            surplus = int(own[at]) - int(own[at + 1] if goes_on else 0)
            while surplus > 0:
                taker, amount = taken.pop()
                rows.append((tool, min(amount, surplus), taker, at, 0))
                taken += [[taker, amount - surplus]] if amount > surplus else []
                surplus -= amount
        return rows


def tool_tables(builder: ShopBuilder, by_step: Shop) -> ToolTables:
    counts, amounts = [], []
    for name, rule in builder.jobs.keyed("holds").items():
        (amount,), step = in_steps([rule.values])
        within_range(builder.instance, ("size",), int(product(amount, builder.jobs.quantity).sum()))
        counts.append(min(NEVER, to_fraction(builder.instance.tools[name]) // step))
        amounts.append(amount)
    uses = np.column_stack([by_step.uses, *amounts])
    limits = np.column_stack([by_step.limits, *(np.full(len(by_step.limits), n) for n in counts)])
    length = by_step.length.copy()
    for count, amount in zip(counts, amounts, strict=True):
        length[amount > count] = NEVER
    shop = by_step._replace(length=length, uses=uses, limits=limits)
    return ToolTables(shop, builder, counts, amounts)
