"""The tuning of the search over one list. None of this bears on validity."""

import json
import os
from dataclasses import dataclass


@dataclass(frozen=True)
class ListedParameters:
    """A span is a typical length, and a delay is the price of a time step by which an order is late."""

    # Choosing places
    haste: float = 2.0  # delays
    depth: int = 12
    most_pulls: int = 6
    # Moves
    reaches: tuple[float, ...] = (6, 30, 150)  # places in the list
    moves_a_place: int = 3
    flips: float = 0.2  # the share of the moves taken after which time turns round
    # Giving up a move before all is booked
    memory: float = 10  # batches, over which their delays are averaged
    trust: float = 0.5
    doubt: float = 1.0
    hope: float = 0.0
    # Rounds
    burst: int = 60_000
    drift: float = 0.001
    work: float = 0.01
    first: float = 0.1
    last: float = 0.004
    effort: float = 150_000
    dispatching: float = 0.02  # of the budget, for first lists
    most_dispatches: int = 40


LISTED = ListedParameters(**json.loads(os.environ.get("LP", "{}")))
