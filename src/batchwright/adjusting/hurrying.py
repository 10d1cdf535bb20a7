"""What it would cost the other jobs to put a late one on time."""

import numpy as np

from batchwright.adjusting.standing import Standing
from batchwright.forms.plant import NONE, priced
from batchwright.forms.problem import NEVER
from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import plain
from batchwright.model.result import Result
from batchwright.model.wording import figure, moment
from batchwright.scaling.timetables import to_timetable

_STAGES, _EFFORT_A_STAGE = 12, 200_000
_NEIGHBOURS = 80  # operations, which may move to make room


def price_of_hurrying(result: Result, name: str) -> str:
    instance = result.instance
    if name not in instance.jobs.ids:
        raise InputError(unknown("job", name, instance.jobs.ids))
    standing = Standing(instance, result.schedule)
    scaled, plant = standing.scaled, standing.plant
    routes = np.flatnonzero(plant.routes["job"] == instance.jobs.ids.index(name))
    last, units, operations = plant.routes["last"][routes], plant.shop.units, plant.operations
    if not len(routes):
        return "Its last step has begun, so nothing can hurry it."
    soonest = int((operations["head"] + operations["shortest"])[last].max())
    if soonest > units["due"][last].min():
        at = moment(instance, plain(soonest * scaled.time_step))
        return f"It cannot be on time: even with the shop to itself it would not end before {at}."
    old = to_timetable(scaled, standing.rest)
    operations["was_on"] = NONE
    units["late_cost"][last] = units["late_fee"][last] = 0
    others = priced(plant, old).cost
    annealer, own = standing.annealer(), np.flatnonzero(np.isin(operations["route"], routes))
    units["late_cost"][last], units["late_fee"][last] = (
        1 + int(200 * annealer.delay),
        1 + int(200 * annealer.stake),
    )
    plant.routes["penalty"][routes[np.isin(last, old.loading.unit)]] = NEVER
    start = np.full(len(operations), NEVER)
    start[old.loading.unit] = old.start[old.loading.batch]
    near = np.argsort(np.abs(start - units["due"][last].min()), kind="stable")[:_NEIGHBOURS]
    annealer.start_from(old)
    for stage in range(_STAGES):
        focus = own if stage < 3 else np.concatenate([np.repeat(own, 5), near[start[near] < NEVER]])
        annealer.walk(_EFFORT_A_STAGE, annealer.stake * 0.6**stage, focus)
    best = annealer.best()
    units["late_cost"][last] = units["late_fee"][last] = 0
    if annealer.fault or (cost := priced(plant, best).cost) < best.cost:
        return "No way to put it on time was found."
    extra = figure(plain(max(0, cost - others) * scaled.cost_step))
    return f"Putting it on time would cost the rest of the plan about {extra}."
