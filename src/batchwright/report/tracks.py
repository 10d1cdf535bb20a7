"""Rows within one lane of a chart, for things that overlap in time."""

from collections.abc import Sequence


def tracks(stretches: Sequence[tuple[float, float]]) -> list[tuple[int, int]]:
    """For each: its row, and how many rows there are in its run of overlapping stretches."""
    found, free_from, run = [(0, 1)] * len(stretches), list[float](), dict[int, int]()
    for at in [*sorted(range(len(stretches)), key=stretches.__getitem__), None]:
        if at is None or all(time <= stretches[at][0] for time in free_from):
            for member, row in run.items():
                found[member] = row, len(free_from)
            free_from, run = [], {}
        if at is not None:
            begin, end = stretches[at]
            run[at] = next((n for n, time in enumerate(free_from) if time <= begin), len(free_from))
            free_from[run[at] : run[at] + 1] = [end]
    return found
