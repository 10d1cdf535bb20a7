"""The tuning of the search over one list. None of this bears on validity."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ListedParameters:
    """A span is a typical length. A delay is the price of a time step by which an order is late."""

    # Choosing places
    haste: float = 0.5  # delays, for a time step by which a batch ends later
    depth: int = 12  # batches of a machine, among which a gap is looked for
    most_pulls: int = 6  # of one batch in one move, to keep a max_wait
    # Moves
    reaches: tuple[float, ...] = (3, 10, 30)  # places in the list
    moves_a_place: int = 3
    rigidity: float = 10  # temperatures, for each choice that a move takes from the booking
    flips: float = 0.0  # the share of the moves taken after which time turns round
    # Giving up a move before all is booked
    memory: float = 10  # batches, over which their delays are averaged
    trust: float = 0.5  # in the loss that those delays foretell
    doubt: float = 6.0  # spans, that the rest of the list may gain beyond that
    # Rounds
    burst: int = 60_000  # effort between two settings of the temperature
    drift: float = 0.01  # delays, for a time step by which any operation ends later
    work: float = 0.01  # the same for a time step of running
    first: float = 0.03  # the warmth
    last: float = 0.004
    effort: float = 150_000  # for each operation
    # The race
    dispatching: float = 0.02  # of the budget, for the first lists of one entrant
    most_dispatches: int = 5
    heats: float = 0.25  # of the budget, for the entrants' first rounds
    heat_effort: float = 4_000  # for each operation
    stages: int = 3
    thinning: float = 3  # by which each stage divides the field


LISTED = ListedParameters()
# The makespan alone, with no dates or hours: many plans cost the same, and time may run backward.
MIRRORED = replace(
    LISTED,
    haste=2,
    reaches=(6, 20),
    rigidity=0,
    flips=0.4,
    doubt=2,
    drift=0.001,
    work=1,
    first=0.09,
    heats=0,
)
