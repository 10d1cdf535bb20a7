"""Climbing a concave function by subgradients, with Adam (Kingma and Ba, 2015) and averaging.

Each coordinate has a step of its own, which suits prices that differ by orders of magnitude.
"""

from dataclasses import dataclass

import numpy as np

from batchwright.model.exact import Floats


@dataclass(frozen=True)
class AscentParameters:
    momentum: float = 0.8
    memory: float = 0.999  # for the size of the slopes; rare steep ones must not be forgotten
    least_slope: float = 0.1  # a coordinate whose slopes are smaller moves less than a full step
    averaged: float = 0.05  # about this last share of the points makes up the mean


PARAMETERS = AscentParameters()


class Ascent:
    """One round, whose steps shrink from the first rate to the last."""

    def __init__(
        self,
        start: Floats,
        steps: int,
        first_rate: float,
        last_rate: float,
        floor: Floats | float = -np.inf,
        ceiling: Floats | float = np.inf,
    ) -> None:
        self._limits = floor, ceiling
        self.point = self.mean = start
        self.steps, self.taken = steps, 0
        self._rates = np.geomspace(first_rate, last_rate, steps)
        self._drift, self._square = np.zeros((2, len(start)))

    def step(self, slope: Floats, scale: Floats) -> None:
        """A coordinate moves by at most about its `scale` times the rate."""
        rate, self.taken = self._rates[self.taken], self.taken + 1
        self._drift += (1 - PARAMETERS.momentum) * (slope - self._drift)
        self._square += (1 - PARAMETERS.memory) * (slope**2 - self._square)
        size = np.sqrt(self._square / (1 - PARAMETERS.memory**self.taken)) + PARAMETERS.least_slope
        self.point = np.clip(self.point + rate * scale * self._drift / size, *self._limits)
        weight = min(1.0, 1 / (PARAMETERS.averaged * self.taken))
        self.mean = np.clip(self.mean + weight * (self.point - self.mean), *self._limits)
