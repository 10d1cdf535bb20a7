"""The schedule of every annealer: the temperature is steered by how often moves go uphill.

Temperatures that suit two shops can differ a thousandfold, and prices do not foretell them. But in
all, a plan melts when about one uphill move in ten is taken, and has set at a few in a thousand.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.parallel.workers import Budget

_SLIGHT = 0.2  # of the temperature; a smaller rise says nothing about it
_MELTING_PART = 0.2  # of a round, from which the next takes its first temperature
_LEAST_NEAR_MISS = 0.7
_MOST_NEAR_MISS = 1.4
_LATENESS_OF_SLIGHT = 4  # the power by which slight rises come to count
_LEAST_MISS = 0.2
_MOST_MISS = 3.0


class Warmth(NamedTuple):
    """The share of the uphill moves that are taken, as a round begins and as it ends."""

    first: float
    last: float

    def times(self, factor: float) -> "Warmth":
        return Warmth(self.first * factor, self.last * factor)


@dataclass(frozen=True)
class CoolingParameters:
    melting: float = 0.1  # the warmth whose temperature is remembered
    response: float = 0.7  # the temperature goes about as this power of the warmth
    gain: float = 0.3  # the power of a miss that is made up after each burst
    agility: float = 8  # at most so many such powers in a round, or a good plan would be melted out
    doubt: float = 3.0  # moves, which are added to both sides of a miss
    quench: float = 0.04  # the last part of a round, in which the temperature goes to 0
    most_probes: int = 20  # bursts, to get from the first guess to the right temperature
    farthest: float = 1e6  # from the first guess, either way; a flat walk has nothing to measure


COOLING = CoolingParameters()


class Uphill(Record):
    """Moves since the temperature was last set."""

    refused: int
    taken: int
    slight: int  # taken too, and dearer, but hardly a rise at this temperature


@subkernel
def count_taken(uphill: Uphill, rise: float, is_dearer: bool, temperature: float) -> None:
    if rise > _SLIGHT * temperature:
        uphill.taken += 1
    elif rise > 0 and is_dearer:
        uphill.slight += 1


class Thermostat:
    """It remembers from round to round at which temperature the plan melts."""

    def __init__(self, guess: float) -> None:
        self.melting, self._limits = guess, (guess / COOLING.farthest, guess * COOLING.farthest)
        self.ceiling = math.inf  # on that temperature
        self._probes = COOLING.most_probes
        self.progress = 0.0

    def cool(
        self,
        uphill: Records[Uphill],
        bursts: float,
        warmth: Warmth,
        budget: Budget,
        until: float = 1,
    ) -> Iterator[float]:
        """A temperature for each burst of a round.

        The round is shorter if the share `until` of the budget would be spent first. The first
        one is longer by the bursts that it takes to come near the right temperature.
        """
        began, done, step, self.progress = budget.spent, 0, 1 / bursts, 0.0
        melting = self.melting
        while self.progress < 1:
            wanted = warmth.first * (warmth.last / warmth.first) ** self.progress
            left = min(1.0, (1 - self.progress) / COOLING.quench)
            uphill[:] = 0
            yield melting * (wanted / COOLING.melting) ** COOLING.response * left
            miss = self._miss(uphill[0], wanted) if left == 1 else 1
            gain = COOLING.gain if self._probes else min(COOLING.gain, COOLING.agility * step)
            melting = min(max(melting * miss**gain, self._limits[0]), self._limits[1], self.ceiling)
            self.melting = melting if self.progress < _MELTING_PART else self.melting
            self._probes = (
                0 if _LEAST_NEAR_MISS < miss < _MOST_NEAR_MISS else max(0, self._probes - 1)
            )
            done += not self._probes
            progress = max(done / bursts, (budget.spent - began) / max(1e-9, until - began))
            self.progress, step = progress, progress - self.progress

    def _miss(self, uphill: Uphill, wanted: float) -> float:
        """Slight rises count more and more, so that small costs settle after the large ones."""
        refused, taken, slight = (int(uphill[name]) for name in ("refused", "taken", "slight"))
        found = taken + slight * (1 if slight > refused else self.progress**_LATENESS_OF_SLIGHT)
        miss = (wanted * (refused + taken + slight) + COOLING.doubt) / (found + COOLING.doubt)
        return min(max(miss, _LEAST_MISS), _MOST_MISS)
