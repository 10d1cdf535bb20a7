"""Prices that nobody gave. Money decides what is turned away, so it is never made up for that."""

from fractions import Fraction
from typing import Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError, advice
from batchwright.model.exact import plain, to_fraction
from batchwright.model.notices import Choice
from batchwright.model.wording import figure
from batchwright.reading.columns.reader import Columns
from batchwright.reading.findings import Findings
from batchwright.reading.options import Options
from batchwright.reading.orders.pieces import share_out

LATENESS = ("late_cost", "late_fee")
_WEIGHT_OF_LATENESS = 10


def _given(columns: Columns, name: str) -> bool:
    return any(value is not None for value in columns.get(name, ()))


def usual_late_cost(settings: dict[str, Any], unit: str) -> Fraction:
    """For a whole order that has no price of lateness, and is to be on time first of all."""
    machines = (m for m in settings.get("machines") or () if isinstance(m, dict))
    running = max((to_fraction(machine.get("run_cost") or 0) for machine in machines), default=0)
    price = _WEIGHT_OF_LATENESS * (to_fraction(settings.get("time_cost", 1)) + running)
    return price or Fraction(SECONDS_IN[unit], SECONDS_IN["hours"])


class Prices:
    """Of the orders in `columns`, once their pieces are settled."""

    def __init__(
        self, columns: Columns, settings: dict[str, Any], options: Options, findings: Findings
    ) -> None:
        self._columns, self._settings = columns, settings
        self._options, self._findings = options, findings

    def settle(self, unit: str, is_dated: bool, may_reject: bool) -> None:
        columns, options = self._columns, self._options
        may_reject &= _given(columns, "penalty")
        if may_reject and is_dated and options.time_cost is None:
            self._ask_for_time(unit[:-1])
        is_priced = any(_given(columns, name) for name in LATENESS)
        if not _given(columns, "due"):
            self._tell_of_no_due_dates(is_priced)
        elif is_priced:
            self._share_among_pieces()
        elif may_reject and not options.on_time:
            self._ask_for_lateness(unit[:-1])
        elif not options.on_time:
            self._meet_due_dates_first(unit)

    def _ask_for_time(self, unit: str) -> None:
        self._findings.ask(
            "price of time",
            "Orders can be turned away, so what is time worth? "
            + advice(
                f"--time-cost X is the price of each {unit} until the last load ends, and counts "
                f"idle {unit}s too. With --time-cost 0, --run-cost X is the price of each {unit} "
                "that a machine runs.",
                f"Give a price for each {unit} until the last load ends, which counts idle "
                f"{unit}s too. Or make that 0, and give one for each {unit} that a machine runs.",
            ),
            Choice("waiting costs nothing", {"time_cost": 0}),
        )

    def _ask_for_lateness(self, unit: str) -> None:
        columns = self._columns
        pairs = zip(columns["due"], columns["penalty"], strict=True)
        on_time = Choice("no order may be late", {"on_time": True})
        choices = [Choice(f"an {unit} late costs 1, or your own price", {"late_cost": 1})]
        is_safe = all(penalty is not None for due, penalty in pairs if due is not None)
        self._findings.ask(
            "price of lateness",
            "Orders can be turned away, so what does lateness cost? "
            + advice(
                f"--late-cost X is the price of each {unit} late, and --late-fee X that of being "
                "late at all.",
                f"Give a price for each {unit} late, or a fee for being late at all.",
            ),
            *([on_time, *choices] if is_safe else [*choices, on_time]),
            Choice("due dates only break ties", {"late_cost": 0}),
        )

    def _tell_of_no_due_dates(self, is_priced: bool) -> None:
        options, has_orders = self._options, any(map(len, self._columns.values()))
        remedy = advice("name their column with --column due=HEADER", "say which column has them")
        if options.on_time and has_orders:
            rule = advice("--on-time", "on_time")
            raise InputError(f"{rule} needs due dates, and no job has one; {remedy}")
        if has_orders and (is_priced or options.late_cost or options.late_fee):
            self._findings.tell(
                "no due dates", f"No job has a due date, so nothing can be late; {remedy}."
            )

    def _share_among_pieces(self) -> None:
        columns, per = self._columns, self._options.late_cost_per
        counted = [not is_bulk for is_bulk in columns.get("bulk", [None] * len(columns["due"]))]
        names = [name for name in LATENESS if name in columns]
        rows = zip(
            columns.get("quantity", ()), counted, *(columns[name] for name in names), strict=False
        )
        if per == "order":
            share_out(columns, names, counted)
        elif per is None and any(
            own and (pieces or 1) > 1 and any(prices) for pieces, own, *prices in rows
        ):
            self._findings.tell(
                "lateness per piece",
                "The price of lateness counts for each piece of an order.",
                Choice("if it is for the whole order", {"late_cost_per": "order"}),
            )

    def _meet_due_dates_first(self, unit: str) -> None:
        columns, price = self._columns, usual_late_cost(self._settings, unit)
        hour = Fraction(SECONDS_IN["hours"], SECONDS_IN[unit])
        each = plain(price) if price.denominator == 1 else price
        columns["late_cost"] = [None if due is None else each for due in columns["due"]]
        share_out(columns, ["late_cost"], [True] * len(columns["due"]))
        self._findings.tell(
            "price of lateness",
            f"Due dates have no price, so they are met first: an hour by which a whole order is "
            f"late costs {figure(plain(price * hour))}. "
            + advice("--late-cost X gives your own price.", "The shop may have its own price."),
        )
