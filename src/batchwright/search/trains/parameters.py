"""The tuning of the search over trains. None of this bears on validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrainParameters:
    """The width of a plant is the number of machines in its largest work centre."""

    # Dispatching
    patience: float = 0.5  # the share of its slack for which an order waits for mates
    longest_slack: int = 8  # in typical lengths, for an order with no due date
    sight: int = 40  # orders that do not fit, and are passed over

    # Timing
    depth: int = 1  # batches of a machine, from its last, among which a gap is looked for
    depth_a_step: int = 2  # more of them, since a long route leaves gaps far back

    # The window, in trains
    window: int = 56  # beside twice the width, and the number of kinds
    most_kinds: int = 60
    slide: float = 0.25  # the share that is fixed, each time
    lenient: float = 0.2  # the share of a window's round before faults get dearer
    strictness: float = 200  # the factor by which they would over a whole round
    burst: int = 20_000
    least_bursts: int = 8

    # The price of delaying what lies beyond the window
    memory: float = 2  # trains for each machine of the width, over which a delay dies away
    least_pressure: float = 1.5  # of the price of one lot's delay

    hope: float = 0.3
    haste: float = 2
    z: float = 0.5
    k: float = 0.5
    strict: float = 0.6
    reaches: tuple[float, ...] = (0.02, 0.1, 0.5)
    tidiness: float = 3
    x: float = 0.2
    y: float = 0.03
    clutter: float = 1.5  # temperatures, for each lot, or an order's pieces would scatter


TRAINS = TrainParameters()
