"""When each method applies, and its share of a thread. None of this bears on validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WiringParameters:
    """Sizes are in units, and a turn is the work between two pauses of a method."""

    # One machine and one release date
    least_for_specialists: int = 16  # with fewer, branch and price is done before they are loaded
    most_for_specialists: int = 20_000  # their tables and graphs grow faster than the list
    most_tried_first: int = 200  # so few are often proven before a first plan would be built
    turns_of_value_correction: int = 60  # in which it finds nearly all that it ever will

    # The path bound without shop rules, for few batches: on many machines, or of many units
    most_on_paths: int = 400  # with more, the LP's pooling of time costs little
    most_small_units: int = 150  # for each machine; with more, branching on counts gains sooner
    most_large_units: int = 40  # the same, where few share a batch
    least_units_a_batch: int = 5  # from which units count as small
    turns_for_prices: int = 600  # the LP goes first for so long, since its prices guide the search

    # A second thread on the tree
    least_nodes_to_share: int = 3
    stalled: float = 0.3  # of the time so far, without a better plan
    helping_share: float = 15

    # Split jobs
    most_grains: int = 300_000  # what column generation can still price
    memory: int = 500 * 10**6  # bytes, for DP1 and DP2
    most_dp2_work: int = 4_000  # units times dates; beyond that DP2 never ends in time
    most_suffix_cells: int = 10**9  # about a second of DP1
    most_tried_whole: int = 200_000  # with more, a second construction takes too much of the time

    # Under shop rules
    tiny: int = 14  # enumeration proves so few at once, which spares compiling the flows
    most_tried_early: int = 35  # up to which enumeration is tried before the prices have settled
    early_tries: tuple[tuple[int, int], ...] = ((30, 8), (90, 25))  # price steps, then tree turns
    early_turns_of_flows: int = 300  # enough for the root of a small LP
    promising_gap: float = 0.015  # the flows' tree soon closes few that are wider
    minor_share: float = 0.15
    most_on_shop_paths: int = 20_000  # with more, one pass takes seconds
    most_poured: int = 300_000  # likewise, for the busy times
    long_queue: float = 3  # batches by which the mean unit is late
    least_units_in_trains: int = 200  # fewer are not worth compiling trains for
    most_units_in_trains: int = 150_000  # they hold a line for each

    # Plants, whose units are operations
    tiny_plant: int = 30  # CP-SAT gets all the time that it wants, and no other bound is compiled
    most_linked: int = 50_000  # the linked bound has several tables by operation and time
    small_job_shop: int = 120  # with no batches, CP-SAT gains more than a second search up to here
    most_for_cpsat: int = 250  # with more, or in a larger model, it neither proves nor improves
    largest_model: int = 8_000  # Booleans
    before_links: float = 0.03  # of the budget
    before_cpsat: float = 0.15  # likewise; the linked bound then has got most of its way
    share_of_cpsat: float = 0.3  # of what is left, after which its thread joins the search
    share_of_links: float = 0.45  # of the budget, likewise, besides what CP-SAT has taken
    cpsat_work_a_step: float = 2e-6  # with a limit on the steps; about equal in time


WIRING = WiringParameters()
