"""The sizes of things in a plant, by which its searches choose places and price faults."""

from typing import NamedTuple

from batchwright.forms.plant import Plant

_SHARE_OF_TIME_COST = 0.15  # that a delay of one batch is taken to cost
_FAULT = 4.0  # stakes, for breaking a rule by a typical length
_SPANS_OF_A_FEE = 4  # over which a late fee is spread, to compare it with a rate
_LEAST_DELAY = 0.05  # of the stake, for each span


class Stakes(NamedTuple):
    span: int  # a typical length
    stake: float  # what one move can win or lose
    delay: float  # the price of a time step by which an order is delayed
    fault: float  # the least price of one by which a rule is broken

    @classmethod
    def of(cls, plant: Plant, units: float = 1) -> "Stakes":
        """For moves of so many units at a time."""
        shop, span = plant.shop, max(1, round(float(plant.operations["shortest"].mean())))
        last, machines = shop.units[plant.routes["last"]], shop.machines
        delay = units * float(
            (last["late_cost"] + last["late_fee"] / (_SPANS_OF_A_FEE * span)).mean()
        )
        delay += shop.term("time_cost") * _SHARE_OF_TIME_COST
        running = float((machines["run_cost"] * span + machines["batch_cost"]).mean())
        running += float(plant.changeovers["cost"].mean())
        penalties = plant.routes["penalty"][~plant.required]
        stake = delay * span + running or (float(penalties.mean()) if len(penalties) else 0) or 1.0
        fault = _FAULT * (stake + units * plant.move_cost) / span
        return cls(span, stake, max(delay, _LEAST_DELAY * stake / span), fault)
