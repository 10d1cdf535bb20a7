"""The last things that happen to the columns of jobs or steps, before they are checked."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from batchwright.model.clock import SECONDS_IN
from batchwright.model.machines import Machine
from batchwright.reading.columns.reader import Columns
from batchwright.reading.orders.lead_days import add_lead_days
from batchwright.reading.orders.lengths import add_setups, add_speeds
from batchwright.reading.orders.pieces import PRICES

_FINEST_DIVISION = 100_000
_DIGITS = 6
_DECIMALS = 10**15


@dataclass
class Finisher:
    machines: Sequence[Machine]
    speeds: Mapping[str, Fraction]
    time_unit: str
    longer_setups: int = 0  # how many took a load-mate's
    resting: set[str] = field(default_factory=set)  # machines that count days, and have no hours

    def finish(self, columns: Columns) -> Columns:
        add_speeds(columns, self.machines, self.speeds)
        self.resting |= add_lead_days(columns, self.machines, self.time_unit)
        self.longer_setups = add_setups(columns, self.machines)
        return self.tamed(columns)

    def tamed(self, columns: Columns) -> Columns:
        """Dividing by many different quantities or rates leaves numbers with no common step.

        Times are then rounded up to a second, and sizes down, so that what fitted still does.
        """
        second = Fraction(1, SECONDS_IN[self.time_unit])
        _round(
            columns,
            [n for n in columns if n.startswith(("duration", "max_duration"))],
            math.ceil,
            second,
        )
        for name in (n for n in columns if n == "size" or n.startswith("uses.")):
            _round(columns, [name], math.floor)
        _round(columns, [name for name in columns if name in PRICES], round)
        return columns


def _round(
    columns: Columns,
    names: list[str],
    whole: Callable[[Fraction], int],
    step: Fraction | None = None,
) -> None:
    """Without a `step`, to some digits of the smallest value. Decimals stay as they are."""
    lists = {name: columns[name] for name in names if isinstance(columns[name], list)}
    fractions = (value for own in lists.values() for value in own if type(value) is Fraction)
    usual = _DECIMALS * (step.denominator if step else 1)
    odd = {value for value in fractions if usual % value.denominator}
    if math.lcm(*{value.denominator for value in odd}) <= _FINEST_DIVISION:
        return
    step = step or Fraction(10) ** (math.floor(math.log10(min(map(abs, odd)))) + 1 - _DIGITS)
    rounded = {value: whole(value / step) * step for value in odd}
    for name, own in lists.items():
        columns[name] = [
            rounded.get(value, value) if type(value) is Fraction else value for value in own
        ]
