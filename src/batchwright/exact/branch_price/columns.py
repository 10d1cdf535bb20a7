"""Columns of the master LP: batches described by kinds of unit."""

from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.kinds import Kinds
from batchwright.forms.lots import joined, spread, within_quantities
from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.search.lots.construction import construct_loads

# Traits of a column. Its date may be later than its units need, where a branch asks for that.
# Under the shop rules there is one more: the family that its machine ran before.
GROUP, FAMILY, DATE, LENGTH, BEFORE = range(5)


class Columns(NamedTuple):
    start: Ints  # column c holds members[start[c] : start[c + 1]]
    members: Ints  # a kind per unit, so kinds may repeat
    traits: Ints  # [column, trait]

    @property
    def total(self) -> int:
        return len(self.traits)

    @property
    def owner(self) -> Ints:
        """The column of each member."""
        return np.repeat(np.arange(self.total), self.start[1:] - self.start[:-1])

    @property
    def leaders(self) -> Ints:
        """The last kind of each column, which is one of its longest."""
        return np.maximum.reduceat(self.members, self.start[:-1]) if self.total else self.members

    @classmethod
    def empty(cls) -> "Columns":
        return cls(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros((0, 4), np.int64))

    @classmethod
    def joined(cls, parts: "list[Columns]") -> "Columns":
        parts = [part for part in parts if part.total]
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        sizes = np.concatenate([[0], *(part.start[1:] - part.start[:-1] for part in parts)])
        members = np.concatenate([part.members for part in parts])
        return cls(sizes.cumsum(), members, np.concatenate([part.traits for part in parts]))

    @classmethod
    def of_loading(cls, problem: Problem, kinds: Kinds, loading: Loading) -> "Columns":
        order = np.argsort(loading.batch, kind="stable")
        if problem.quantity is not None:
            order = np.repeat(order, (loading.amount // problem.size[loading.unit])[order])
        start = np.searchsorted(loading.batch[order], np.arange(len(loading.machine) + 1))
        largest = map(loading.largest, (problem.family, problem.release, problem.duration))
        traits = np.column_stack([kinds.group_of[loading.machine], *largest])
        return cls(start, kinds.kind_of[loading.unit[order]], traits)

    @classmethod
    def singles(cls, kinds: Kinds) -> "Columns":
        """Each kind alone on a largest machine."""
        count = len(kinds.demand)
        group = np.full(count, np.argmax(kinds.capacity))
        traits = np.column_stack([group, kinds.family, kinds.release, kinds.duration])
        return cls(np.arange(count + 1), np.arange(count), traits)

    def take(self, chosen: Ints | Mask) -> "Columns":
        begin = self.start[:-1][chosen]
        sizes = self.start[1:][chosen] - begin
        start = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=start[1:])
        positions = np.repeat(begin - start[:-1], sizes) + np.arange(start[-1])
        return Columns(start, self.members[positions], self.traits[chosen])

    def sum(self, per_kind: Floats | Ints) -> Floats:
        if not self.total:
            return np.zeros(0)
        return np.add.reduceat(per_kind[self.members], self.start[:-1], dtype=np.float64)

    def fingerprints(self) -> Ints:
        """Equal for equal columns. A rare clash only withholds a column, which is safe."""
        if not self.total:
            return np.zeros(0, np.int64)
        total = np.add.reduceat(_mixed(self.members + 1), self.start[:-1])
        place = ~self.traits[:, DATE] * 1024 - self.traits[:, GROUP]
        return total + _mixed(place + _mixed(self.traits[:, BEFORE:].sum(axis=1)))

    def to_loading(self, problem: Problem, kinds: Kinds, uses: Ints | None = None) -> Loading:
        """Load these batches, each so often. Surplus members go, and missing required ones come."""
        if problem.quantity is not None:
            return self._to_loads(
                problem, kinds, np.ones(self.total, np.int64) if uses is None else uses
            )
        if uses is not None:
            return self.take(np.repeat(np.arange(self.total), uses)).to_loading(problem, kinds)
        order = np.argsort(self.members, kind="stable")
        kind = self.members[order]
        rank = np.arange(len(kind)) - np.searchsorted(kind, kind)
        wanted = rank < kinds.demand[kind]
        first_unit = np.cumsum(kinds.demand) - kinds.demand
        unit = np.argsort(kinds.kind_of, kind="stable")[(first_unit[kind] + rank)[wanted]]
        batch_of = np.full(problem.units, REJECTED, np.int64)
        batch_of[unit] = self.owner[order][wanted]
        missing = np.flatnonzero((batch_of == REJECTED) & (problem.penalty >= NEVER))
        batch_of[missing] = self.total + np.arange(len(missing))
        traits = np.concatenate(
            [self.traits[:, :BEFORE], Columns.singles(kinds).traits[kinds.kind_of[missing]]]
        )
        return Loading.of_whole(problem, batch_of, _spread(kinds, traits))

    def _to_loads(self, lots: Problem, kinds: Kinds, uses: Ints) -> Loading:
        """Each lot is a kind."""
        used = self.take(np.flatnonzero(uses))
        lot = np.argsort(kinds.kind_of)[used.members]
        loads = Loading.of_pieces(lot, used.owner, lots.size[lot], used.traits[:, GROUP])
        loads = loads._replace(repeats=uses[uses > 0][np.diff(used.start) > 0])
        loads = spread(lots, within_quantities(lots, loads), kinds.group_of)
        missing = loads.left_out(lots) * lots.required
        return joined(loads, construct_loads(lots, missing)) if missing.any() else loads


def _mixed(values: Ints) -> Ints:
    bits = values.astype(np.uint64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits *= np.uint64(factor)
        bits ^= bits >> np.uint64(31)
    return bits.astype(np.int64)


def _spread(kinds: Kinds, traits: Ints) -> Ints:
    """A machine of its group for each batch: latest date first, to the one with least work."""
    machines = [np.flatnonzero(kinds.group_of == group) for group in range(len(kinds.capacity))]
    if kinds.machines.max() == 1:
        return np.concatenate(machines)[traits[:, GROUP]]
    chosen, work = np.zeros(len(traits), np.int64), np.zeros(len(kinds.group_of), np.int64)
    for batch in np.lexsort((-traits[:, LENGTH], -traits[:, DATE])):
        group = machines[traits[batch, GROUP]]
        chosen[batch] = group[np.argmin(work[group])]
        work[chosen[batch]] += traits[batch, LENGTH]
    return chosen
