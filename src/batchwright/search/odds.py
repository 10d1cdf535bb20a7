"""The odds of each kind of move follow what it has lately gained for its effort."""

from typing import TypeVar

import numpy as np

from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.search.rng import Rng, uniform

_MEMORY = 0.97  # from one burst to the next
_EVEN_SHARE = 0.15  # of the effort, since rare moves open the way for the others
_THRIFT = 0.7  # at 1, cheap moves would be drawn so often as to fill their whole share
_GREATEST_GAIN = 5  # temperatures, so that one lucky move does not settle the odds
_PRIOR = 1e-3


class Fared(Record):
    """How a kind of move has fared."""

    odds: float  # summed over the kinds so far
    gain: float
    effort: float
    tries: float


Kind = TypeVar("Kind", bound=Fared)


def renew_odds(kinds: Records[Kind]) -> None:
    for name in ("gain", "effort", "tries"):
        kinds[name] *= _MEMORY
    gain, effort, tries = (kinds[name] + _PRIOR for name in ("gain", "effort", "tries"))
    merit = gain / effort
    share = _EVEN_SHARE / len(kinds) + (1 - _EVEN_SHARE) * merit / merit.sum()
    odds = share * (tries / effort) ** _THRIFT
    kinds["odds"] = np.cumsum(odds) / odds.sum()


@subkernel
def draw_kind(kinds: Records[Kind], rng: Rng) -> Kind:
    draw, chosen = uniform(rng), 0
    while chosen < len(kinds) - 1 and kinds[chosen].odds < draw:
        chosen += 1
    return kinds[chosen]


@subkernel
def note_gain(kind: Fared, gain: float, temperature: float) -> None:
    kind.gain += min(max(0.0, gain), _GREATEST_GAIN * temperature) / temperature
