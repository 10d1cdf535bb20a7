"""The simplest form that can hold an instance."""

from batchwright.model.exact import Number
from batchwright.model.instance import Instance, binding_rules, is_works, stated_rules
from batchwright.model.replanning import Earlier
from batchwright.model.view import PlanView
from batchwright.model.visits import busy_until
from batchwright.scaling.basic import scale
from batchwright.scaling.plant import scale_plant
from batchwright.scaling.scaled import Scaled
from batchwright.scaling.shop import scale_shop


def scale_to_fit(
    instance: Instance,
    earlier: Earlier | None = None,
    *,
    move_cost: Number = 0,
    split: bool = False,
    lots: bool = True,
    shop_lots: bool = False,
) -> Scaled:
    """Large quantities may stay `lots` without shop rules, and `shop_lots` under them."""
    if _is_plant(instance, earlier, move_cost):
        return scale_plant(instance, earlier, move_cost)
    if earlier or binding_rules(instance):
        return scale_shop(instance, earlier and earlier.kept, shop_lots)
    return scale(instance, split, lots and not split)


def _is_plant(instance: Instance, earlier: Earlier | None, move_cost: Number) -> bool:
    """Whether it needs more than the methods for a shop know."""
    stated = set(stated_rules(instance))
    if stated & {"steps", "holds", "pins"} or {"setup", "max_duration"} <= stated:
        return True
    if is_works(instance) or any("machines" in entry for entry in instance.changeovers):
        return True
    if earlier is None:
        return False
    past = PlanView(instance, earlier.kept)
    is_held_up = (busy_until(past) > past.now) & (past.past < past.steps.quantity)
    return bool(move_cost or is_held_up.any() or (past.aborted & (past.end > past.now)).any())
