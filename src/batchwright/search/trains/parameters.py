"""The tuning of the search over trains. None of this bears on validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrainParameters:
    """A plant's width is the number of machines in its largest work centre.

    A span is a typical length, and a delay is the price of a time step by which one lot is late.
    """

    # Dispatching
    patience: float = 0.5  # the share of its slack for which a lot waits for mates
    longest_slack: int = 8  # spans
    sight: int = 40  # lots that do not fit, and are passed over

    # Choosing places
    haste: float = 2.0  # delays
    depth: int = 1  # batches of a machine, from its last, among which a place is looked for
    first_depth: int = 12  # more of them in dispatching
    depth_a_step: int = 2  # more of them where routes return or cross, which leaves gaps far back

    # The window
    window: int = 56  # trains, beside twice the width and the number of kinds
    most_kinds: int = 60
    slide: float = 0.25  # the share of it that is fixed each time
    ample: int = 50_000  # effort for each lot; with less, the window and the warmth shrink
    scant: float = 0.06  # the share of that at which they are least
    most_growth: float = 2  # times its length, for the sake of a train that breaks a rule
    most_heating: float = 6  # times the temperature of the coolest window so far
    reaches: tuple[float, ...] = (0.02, 0.1, 0.5)  # shares of it, for a move
    burst: int = 20_000  # of effort, which counts trains and legs
    least_bursts: int = 8
    lenient: float = 0.2  # the share of its round before faults get dearer
    after_a_fault: float = 5  # the factor on the prices for the next sweep
    strictness: float = 200  # the factor by which they would over a whole round

    # The price of delaying the trains that follow
    memory: float = 2.0  # trains for each machine of the width, over which a delay dies away
    least_pressure: float = 1.5  # delays

    # Slopes where the cost is flat. They are in temperatures, and so vanish as a round ends.
    clutter: float = 1.5  # for each needless lot or habit; the next two are in clutters
    tidiness: float = 3.0  # gathers spare room in few batches, until one can be given up
    earliness: float = 0.03  # for a span by which a lot ends later: it may take room from others

    # Giving up a move before all is booked
    hope: float = 0.3  # spans by which the trains that follow may yet gain
    doubt: float = 0.4  # delays times a span
    caution: float = 0.5  # the share of a foreseen delay that counts


TRAINS = TrainParameters()
