"""The tuning of the search for plants. None of this bears on validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoutedParameters:
    """Prices and temperatures are shares of what one move puts at stake. Effort counts batches."""

    hot: float = 2.2
    cold: float = 0.15
    fault: float = 4.0  # the least price of breaking a rule by a typical length
    share_of_time_cost: float = 0.15  # that a delay of one batch is taken to cost
    drift: float = 0.001  # a slope towards early ends, which leave room for others
    homing: float = 0.7  # at most, of the price of a move: a slope back to a step's old time
    work: float = 0.01  # the same towards short batches
    feasible_share: float = 0.3  # of the walk; the price of faults is steered towards it

    # Rounds, in effort for each operation
    first_round: int = 1_000
    longest_round: int = 150_000  # a small plan gains more from several rounds than from one
    growth: int = 6
    brief: float = 0.004  # of the budget; after a round that took more, the next is the longest
    burst: int = 150_000  # a few milliseconds

    # The odds of each move follow what it has lately gained for its effort
    memory: float = 0.97
    greed: float = 1.0
    even_odds: float = 0.15  # shared equally, since rare moves open the way for the others
    thrift: float = 0.7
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
