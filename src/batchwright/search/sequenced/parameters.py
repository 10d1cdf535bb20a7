"""The tuning of the search under the shop rules. A span is twice the mean length of a batch."""

from dataclasses import dataclass

from batchwright.search.cooling import Warmth


@dataclass(frozen=True)
class SequenceParameters:
    # First plans: how far the queue follows due dates, and the spans that a batch waits for mates
    queues: tuple[tuple[float, float], ...] = ((0.0, 0.0), (0.3, 0.2), (0.0, 0.5), (0.8, 0.2))
    latest_due: int = 20  # spans after the last release, for a unit that has no due date

    # The stake is what a batch's running and a unit's lateness usually cost.
    running_if_free: float = 0.25  # of the other costs
    first_heat: float = 1 / 3  # of the stake

    first: Warmth = Warmth(0.005, 0.001)
    melting: Warmth = Warmth(0.16, 0.004)  # for the brief rounds, which may find a new outline
    short: Warmth = Warmth(0.09, 0.012)  # for one of several rounds, of which the best counts
    long: Warmth = Warmth(0.035, 0.003)  # for the one round that a large plan gets
    warmth_spread: tuple[float, float] = (-0.8, 0.7)  # of its logarithm, once rounds repeat

    # A late fee is a cliff, which the many small rises hide from the thermostat.
    fee_heat: float = 0.3  # of the mean fee: the least temperature as a whole round begins
    fee_time: float = 0.7  # the share of the round in which that dies away
    fee_decay: int = 3  # the power by which it does

    # Rounds over the whole plan, in steps per unit
    first_round: int = 150
    longest_round: int = 12_000
    large_round: int = 48_000  # a large plan gains more from one such round than from several
    most_restarted: int = 200  # units; with more, a plan is large
    least_counted: int = 10  # units
    growth: int = 5
    brief: float = 0.03  # of the budget; after a round that took more, the next is the longest
    whole_share: float = 0.85  # of the budget that is left, for one round over a large plan
    in_time: float = 0.985  # a round is cold once this share of its time is spent
    nearly: float = 0.98  # and from this share on, it counts as having used it all
    forgetting: float = 0.25  # of a round, before which its best plan is just its start
    odds_to_accept_all: float = 0.6  # for a restart from a plan that rejects most units

    # Bursts of steps, between which the temperature and the prices change
    bursts: int = 20  # to a round
    usual_burst: int = 10_000
    burst_a_unit: int = 4  # the least
    longest_burst: int = 100_000

    # Rounds focused on a stretch of time or on one family
    least_mended: int = 70  # units in the plan
    focus: tuple[int, int] = (8, 35)  # the fewest and the most units
    strangeness: tuple[int, ...] = (1, 1, 4, 1000)  # how much further off other families seem
    focused_round: int = 300
    patience: float = 0.15  # rounds without a gain, for each unit
    last_to_catch_up: float = 0.9  # of the budget
    focused: Warmth = Warmth(0.08, 0.008)

    # See `Energy`. Each slope has plans that it steers away from, so rounds vary them.
    forgiven: float = 0.4
    spread: float = 0.2
    fading: float = 0.25  # the last share of a round, in which the slopes vanish
    hopeless: float = 0.4  # of the stake
    hopeless_temperatures: int = 4
    variety: float = 0.9

    # The odds of shift, new batch, relocate, exchange, dissolve, repack and reject
    odds: tuple[float, ...] = (30, 16, 28, 14, 4, 6, 2)


@dataclass(frozen=True)
class TieParameters:
    """For choosing among plans of equal cost."""

    share: float = (
        0.005  # of a batch's running: the price of a span late, and the first temperature
    )
    work: float = 0.05  # the price of work, beside that of lateness
    fault: float = 1e3  # times the usual price
    reach: int = 8
    stages: int = 8
    cooling: float = 0.45
    steps_a_unit: int = 40
    most_steps: int = 7_500


SEQUENCED, TIES = SequenceParameters(), TieParameters()
