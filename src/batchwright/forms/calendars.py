"""All arithmetic with a machine's hours: from a ready time and a length to a start and an end."""

from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.kernels.compiling import int64, subkernel


@subkernel
def first_run(
    shop: Shop, machine: int, ready: int, least_end: int, change: int, length: int
) -> tuple[int, int]:
    """The first start from `ready` on that ends no sooner than `least_end`, and its end.

    The end is at least NEVER if the hours allow none.
    """
    start = earliest_start(shop, machine, max(ready, least_end - length), change, length)
    return start, start + length


@subkernel
def earliest_start(shop: Shop, machine: int, ready: int, change: int, length: int) -> int:
    """The first start from `ready` on that the calendars allow, or NEVER.

    `ready` already leaves room for the changeover.
    """
    oven = shop.machines[machine]
    if not oven.timed:
        return ready
    give_up = max(ready, oven.settled + change) + oven.period
    while ready <= give_up:
        begin = first_fit(shop, machine, int64(0), ready - change, change + length)
        ready = first_fit(shop, machine, int64(1), begin + change, int64(0))
        if ready == begin + change:
            return min(ready, NEVER)
    return NEVER


@subkernel
def can_run(shop: Shop, machine: int, time: int) -> bool:
    """Whether a new batch may be running in the time step that begins then."""
    oven = shop.machines[machine]
    return time >= oven.free and first_fit(shop, machine, int64(0), time, int64(1)) == time


@subkernel
def first_fit(shop: Shop, machine: int, kind: int, time: int, needed: int) -> int:
    """The first time from `time` on at which a window has that much left."""
    calendar, windows, shift = shop.calendars[machine, kind], shop.windows, 0
    if calendar.first < 0 or time >= NEVER:
        return time
    if calendar.period and time > calendar.settled:
        shift = (time - calendar.settled) // calendar.period * calendar.period
    bucket = min(max(0, time - shift) >> calendar.bits, shop.open_from.shape[2] - 1)
    for row in range(shop.open_from[machine, kind, bucket], calendar.last):
        begin = max(time, windows[row, 0] + shift)
        if begin + needed <= windows[row, 1] + shift:
            return begin
    return NEVER
