"""Prices for the rows of the master LP, and the bounds that they give."""

from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.kinds import Kinds
from batchwright.model.exact import Floats, Ints


class Duals(NamedTuple):
    cover: Floats  # by kind
    side: Floats  # by row, never negative
    links: Floats  # of the rows that tie batches to time; each master has its own

    def towards(self, centre: "Duals", weight: float) -> "Duals":
        """Part of the way to older duals, which may lack the newest side rows."""
        side = (1 - weight) * self.side
        side[: len(centre.side)] += weight * centre.side
        side[side < 1e-6 * side.max(initial=0)] = 0
        return Duals(
            weight * centre.cover + (1 - weight) * self.cover,
            side,
            weight * centre.links + (1 - weight) * self.links,
        )


def cover_terms(kinds: Kinds, rejections: tuple[Ints, Ints], cover: Floats) -> tuple[Floats, Ints]:
    """By kind: its part of the Lagrangian bound, and the rejections at which that is least."""
    rejected = np.where(kinds.penalty > cover, *rejections)
    return cover * (kinds.demand - rejected) + kinds.penalty * rejected.astype(float), rejected


class Curve(NamedTuple):
    """A bound for each stretch of makespans, from one listed makespan to just before the next."""

    makespans: Ints
    bounds: Floats

    def raised_by(self, other: "Curve") -> "Curve":
        """The better of two curves, stretch by stretch."""
        return Curve(self.makespans, np.maximum(self.bounds, other.bounds))

    def hopeful(self, below: int) -> tuple[int, int]:
        """The range of makespans at which a plan might cost less than `below`."""
        stretches = np.flatnonzero(self.bounds <= below - 1)
        if not len(stretches):
            return 1, 0
        return int(self.makespans[stretches[0]]), int(self.makespans[stretches[-1] + 1]) - 1
