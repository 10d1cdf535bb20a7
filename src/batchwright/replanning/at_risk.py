"""The operations of a plant whose rules may have to give way, and those whose rules have."""

import numpy as np

from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Ints, to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance
from batchwright.model.pins import pinned_units
from batchwright.model.replanning import Earlier
from batchwright.model.view import PlanView
from batchwright.replanning.giving_way import waiver_of_pin
from batchwright.scaling.scaled import ScaledPlant


def may_give_way(
    instance: Instance, earlier: Earlier, plant: Plant, operations: Ints
) -> list[Waiver]:
    """The rules of these operations."""
    own, steps = plant.operations[operations], instance.jobs.steps
    waits = own["step"][own["latest"] < NEVER].tolist()
    pins = plant.pins["number"][own["pin"][own["pin"] != NONE]].tolist() if earlier.upset else []
    rules = [Waiver(steps.table.ids[step], steps.names[step]) for step in waits]
    return rules + [waiver_of_pin(instance, number) for number in pins]


def out_of_reach(instance: Instance, earlier: Earlier, plant: Plant) -> list[Waiver]:
    """The rules that an operation would break even with the plant to itself."""
    own = plant.operations
    start = np.append(plant.pins["start"], NONE)[own["pin"]]
    waits = may_give_way(instance, earlier, plant, np.flatnonzero(own["head"] > own["latest"]))
    pins = may_give_way(
        instance, earlier, plant, np.flatnonzero((start != NONE) & (own["head"] > start))
    )
    return [rule for rule in waits if not rule.pin] + [rule for rule in pins if rule.pin]


def soonest_starts(scaled: ScaledPlant, earlier: Earlier) -> Ints:
    """By operation whose wait or pinned start has given way, and NEVER for the others."""
    instance, own = scaled.instance, scaled.plant.operations
    past, steps = PlanView(instance, earlier.kept), instance.jobs.steps
    soonest, waived = np.full(len(own), NEVER), set(past.plan.waived)
    for at in np.flatnonzero(own["follows"] == 0).tolist() if waived else ():
        step = own["step"][at]
        is_resumed = steps.first[steps.job[step]] < step or past.jobs.quantity[steps.job[step]] == 1
        if is_resumed and Waiver(steps.table.ids[step], steps.names[step]) in waived:
            soonest[at] = own["head"][at]
    for number in (n for n in past.waived_pins if "start" in instance.pins[n]):
        start = to_fraction(instance.pins[number]["start"]) // scaled.time_step
        for step, units in pinned_units([instance.pins[number]], instance.jobs)[0].items():
            chosen = np.flatnonzero(own["step"] == step)[: max(0, units - past.past[step])]
            soonest[chosen] = np.maximum(own["head"][chosen], start)
    return soonest
