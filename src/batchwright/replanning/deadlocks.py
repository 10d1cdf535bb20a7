"""Orders that facts have left waiting for each other's tools, so that none could go on."""

import numpy as np

from batchwright.model.exact import Ints, to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance
from batchwright.model.replanning import Earlier
from batchwright.model.view import PlanView


def deadlocked(instance: Instance, earlier: Earlier) -> list[Waiver]:
    """Enough of them that the rest can go on, if these give up their tools while they wait."""
    past, steps = PlanView(instance, earlier.kept), instance.jobs.steps
    if not earlier.upset or not (tools := past.steps.keyed("holds")):
        return []
    needs = np.column_stack([rule.values.numerators for rule in tools.values()])
    counts = [to_fraction(instance.tools[t]) * own.values.denominator for t, own in tools.items()]
    # What a unit holds while it waits for each step, with a last row for one that is done
    brought = np.minimum(needs, np.roll(needs, 1, axis=0)) * past.stays_held[:, None]
    brought = np.vstack([brought, 0 * brought[:1]])
    waiting = (np.roll(past.past, 1) - past.past) * brought[:-1].any(axis=1)
    units, waived = np.repeat(np.arange(len(needs)), np.maximum(waiting, 0)).tolist(), []
    while stuck := _stuck(units, needs, brought, np.array(list(map(int, counts)))):
        step = max(stuck, key=lambda at: brought[at].sum())
        units = [at for at in units if at != step]
        waived.append(Waiver(steps.table.ids[step], steps.names[step], holds=True))
    return waived


def _stuck(units: list[int], needs: Ints, brought: Ints, counts: Ints) -> list[int]:
    """The banker's algorithm. A unit goes on if it can reach a step where it holds no more."""
    places, has_moved = dict(enumerate(units)), True
    free = counts - brought[units].sum(axis=0)
    while has_moved:
        has_moved = False
        for unit, step in list(places.items()):
            held, at = brought[step], step
            while (needs[at] <= np.maximum(held, held + free)).all():
                at += 1
                if (brought[at] <= held).all():
                    places[unit], free, has_moved = at, free + held - brought[at], True
                    break
            if not brought[places[unit]].any():
                del places[unit]
    return [units[unit] for unit in places]
