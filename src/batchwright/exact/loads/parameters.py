"""The tuning of the LP for lots. None of it bears on whether a bound is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoadParameters:
    # How many periods each stage has, and whether it is cautious and so for a plan alone
    stages: tuple[tuple[int, bool], ...] = (
        (1, False),
        (14, True),
        (30, False),
        (36, True),
        (90, False),
        (80, True),
    )
    most_slots: int = 600  # periods times machines; the LP is dense in them
    smoothing: float = 0.5  # the weight of the earlier prices
    new_loads: int = 60  # from one pass, or more if there are more periods, machines and families
    kept_loads: int = 4  # for each row of the LP
    quick_nodes: int = 150  # in a knapsack; ten times as many each time that the LP stalls
    most_nodes: int = 20_000_000  # in all knapsacks of a pass
    least_gain: float = 1e-4  # of the LP's value, in a round
    close_enough: float = 2e-3  # the bound, to the LP's value
    diving_rounds: int = 2  # of pricing, after each step of a dive


PARAMETERS = LoadParameters()
