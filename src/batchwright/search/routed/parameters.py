"""The tuning of the search for plants. None of this bears on validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoutedParameters:
    """Prices are shares of what one move puts at stake. Effort counts batches."""

    drift: float = 0.001  # a slope towards early ends, which leave room for others
    homing: float = 0.7  # at most, of the price of a move: a slope back to a step's old time
    work: float = 0.01  # the same towards short batches
    feasible_share: float = 0.3  # of the walk; the price of faults is steered towards it

    burst: int = 150_000  # a few milliseconds

    longest_path: int = 200

    # Choosing places
    reach: int = 8
    push: float = 0.3
    trust: float = 1.0
    noise: float = 0.02
    first_reach: int = 60
    first_push: float = 6.0  # a first plan delays others only unwillingly, which keeps it quick

    # Timing
    give_up: float = 1.0
    caution: float = 0.7
    visits: int = 3
    visits_with_loops: int = 8  # max_wait and tools make later batches hold up earlier ones
    visits_to_load: int = 500


ROUTED = RoutedParameters()
