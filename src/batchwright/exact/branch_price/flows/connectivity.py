"""Connectivity cuts: a machine must reach a set of families before it can run any of them.

Without them, batches within one period could change over among themselves in a closed loop, as
subtours do in the travelling salesman problem (Dantzig, Fulkerson and Johnson, 1954).
"""

from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.flows.periods import Arc, Periods
from batchwright.forms.problem import NEVER
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints, Mask

_MOST_STATES_IN_ALL_SETS = 8
_MOST_LOOPING_PERIODS = 100
_LEAST_VIOLATION = 0.02


class Connection(NamedTuple):
    """If the kind starts on the machine from `begin` and before `end`, that is in one of `states`.

    So the machine began there, or came in before `end`, more often than it left before `begin`,
    and no batch of theirs keeps it busy throughout.
    """

    machine: int
    kind: int
    begin: int
    end: int
    states: Mask


def connection_coefficients(cuts: list[Connection], columns: Columns, demand: Ints) -> Floats:
    """[cut, column]"""
    machine, kind, begin, end, states = (np.array(field) for field in zip(*cuts, strict=True))
    traits = columns.traits
    mine = traits[:, GROUP] == machine[:, None]
    early, timely = traits[:, DATE] < begin[:, None], traits[:, DATE] < end[:, None]
    was_in, is_in = states[:, traits[:, BEFORE]], states[:, traits[:, FAMILY] % states.shape[1]]
    busy = early & (traits[:, DATE] + traits[:, LENGTH] >= end[:, None])
    held = np.add.reduceat(columns.members == kind[:, None], columns.start[:-1], 1, np.int64)
    crossings = 1.0 * (timely & is_in & ~was_in) - (early & was_in & ~is_in) - (busy & is_in)
    matrix: Floats = mine * (crossings - (timely & ~early) * held / demand[kind, None])
    return matrix


def violated_connections(
    periods: Periods, columns: Columns, arcs: Records[Arc], usage: Floats, demand: Ints
) -> list[Connection]:
    """The worst for each stretch of a machine's time in which batches could form a loop."""
    looping = np.unique(arcs["period"][arcs["tail"] == arcs["head"]])[-_MOST_LOOPING_PERIODS:]
    if not len(looping) or (periods.states == 1 and columns.traits[:, LENGTH].all()):
        return []
    owners, begins = periods.machine[looping].tolist(), periods.begins[looping].tolist()
    stretches = {(machine, 0, NEVER) for machine in owners}
    for machine, begin, end in zip(owners, begins, periods.ends[looping].tolist(), strict=True):
        stretches |= {
            (machine, begin, NEVER),
            (machine, begin, end if end < periods.ends[-1] else NEVER),
        }
    machine, begin, end = np.array(sorted(stretches)).T
    traits, owner = columns.traits.copy(), columns.owner
    family = periods.state_of(periods.shop.units["family"])
    traits[:, FAMILY] = periods.state_of(traits[:, FAMILY])
    flow = (traits[:, GROUP] == machine[:, None]) * usage
    early, timely = (
        flow * (traits[:, DATE] < begin[:, None]),
        flow * (traits[:, DATE] < end[:, None]),
    )
    sets = _candidate_sets(periods.states, traits)
    was_in, is_in = sets.T[traits[:, BEFORE]], sets.T[traits[:, FAMILY]]
    initial = periods.state_of(periods.shop.machines["family"])[machine]
    presence = sets.T[initial] + timely @ (is_in & ~was_in) - early @ (was_in & ~is_in)
    presence -= (early * (traits[:, DATE] + traits[:, LENGTH] >= end[:, None])) @ is_in
    holds = np.zeros((columns.total, len(demand)))
    np.add.at(holds, (owner, columns.members), 1 / demand[columns.members])
    cuts = []
    for stretch, share in enumerate((timely - early) @ holds):
        present = np.flatnonzero(share > _LEAST_VIOLATION)
        violation = sets[:, family[present]] * share[present] - presence[stretch, :, None]
        if violation.max(initial=0) > _LEAST_VIOLATION:
            merit = violation - 1e-6 * sets.sum(axis=1)[:, None]
            chosen, kind = np.unravel_index(merit.argmax(), merit.shape)
            where = (
                int(machine[stretch]),
                int(present[kind]),
                int(begin[stretch]),
                int(end[stretch]),
            )
            cuts.append(Connection(*where, sets[chosen]))
    return cuts


def _candidate_sets(states: int, traits: Ints) -> Mask:
    """[set, state]: every set, or else what each machine can reach from each family."""
    if states <= _MOST_STATES_IN_ALL_SETS:
        return (np.arange(1, 1 << states)[:, None] >> np.arange(states) & 1) > 0
    sets = [np.eye(states, dtype=bool)]
    for machine in np.unique(traits[:, GROUP]):
        reached, mine = np.eye(states, dtype=np.float32), traits[traits[:, GROUP] == machine]
        reached[mine[:, FAMILY], mine[:, BEFORE]] = 1  # backwards, so that nothing enters a set
        for _ in range(states.bit_length()):
            reached = np.minimum(reached @ reached, 1)
        sets.append(reached > 0)
    return np.unique(np.concatenate(sets), axis=0)
