"""The rules that tie batches together: waits, tools and pins."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from batchwright.model.assemblies import wait_origins
from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.pins import pin_name, pinned_units
from batchwright.model.view import PlanView
from batchwright.model.visits import Wait, arrivals, batches_by_step, busy_until, holdings, waits

Faults = Iterator[tuple[int, str]]  # a batch, and what is wrong with it


def waiting(view: PlanView) -> Faults:
    if not view.jobs.routes:
        return
    least, most = (view.steps.rule(name) for name in ("min_wait", "max_wait"))
    shortest, longest = least.values.over(view.ticks), most.values.over(view.ticks)
    waived = view.plan.waived if view.replanned else ()
    came = arrivals(view)
    visits = batches_by_step(view) if came else {}
    resumed = (Wait(step, came[step], batch, 1) for step in came for batch in visits[step])
    direct, origins = [*waits(view), *resumed], wait_origins(view.jobs)
    for step, before, after, _ in direct:
        if (wait := view.start[after] - view.end[before]) < shortest[step]:
            why = "its min_wait after" if wait >= 0 else "the end of its step in"
            yield after, f"starts {view.step_name(step)} before {why} batch {before + 1}"
    further = [*waits(view, origins)] if origins else []
    for step, before, after, _ in [own for own in direct if own.step not in origins] + further:
        if not most.given[step] or view.start[after] - view.end[before] <= longest[step]:
            continue
        is_waived = Waiver(view.steps.ids[step], view.jobs.steps.names[step]) in waived
        if not (is_waived and view.kept[before]):
            yield after, f"starts {view.step_name(step)} past its max_wait after batch {before + 1}"


def still_in_a_batch(view: PlanView) -> Faults:
    if view.kept.any():
        for entry in np.flatnonzero(view.start[view.batch] < busy_until(view)[view.job]).tolist():
            yield (
                view.batch[entry],
                f"starts {view.step_name(view.step[entry])} while it is in a kept batch",
            )


def restarting(view: PlanView) -> Faults:
    """The units of an aborted batch are in it until its end."""
    entries = np.flatnonzero(view.aborted[view.batch]).tolist()
    visits = batches_by_step(view) if entries else {}
    for entry in entries:
        step, end = int(view.step[entry]), view.end[view.batch[entry]]
        sooner = [batch for batch in visits[step] if view.start[batch] < end]
        if len(sooner) > view.steps.quantity[step] - view.quantity[entry] and sooner:
            yield sooner[-1], f"starts {view.step_name(step)} before its aborted batch has ended"


def short_of_tools(view: PlanView) -> Faults:
    """Whatever kept batches have yet to take counts as taken."""
    for tool, (each, _) in view.steps.keyed("holds").items():
        count, held = to_fraction(view.instance.tools[tool]) * each.denominator, 0
        changes = holdings(view, each.numerators.tolist())
        of_kept = [change * (batch < 0 or bool(view.kept[batch])) for _, change, batch in changes]
        reserved = [*accumulate(reversed([*accumulate(of_kept)]), max)][::-1]
        for (_, change, batch), own, most in zip(changes, of_kept, reserved, strict=True):
            held += change - own
            if held + most > count and change > own:
                yield batch, f"starts with too many of the tool {shown(tool)} held"


def broken_pins(view: PlanView) -> Iterator[str]:
    pins = view.instance.pins
    wanted = [number for number in range(len(pins)) if number not in view.waived_pins]
    found = batches_of_pins(view, wanted)
    yield from (f"{pin_name(pins, n)} does not hold" for n in wanted if n not in found)


def batches_of_pins(view: PlanView, numbers: Sequence[int]) -> dict[int, int]:
    """A batch for each of these pins that holds, with no unit counted for two."""
    if not numbers:
        return {}
    pins, units = view.instance.pins, pinned_units(view.instance.pins, view.jobs)
    loads: dict[int, Counter[int]] = defaultdict(Counter)
    holding: dict[int, list[int]] = defaultdict(list)
    for step, batch, count in zip(
        view.step.tolist(), view.batch.tolist(), view.done.tolist(), strict=True
    ):
        loads[batch][step] += count
        holding[step].append(batch)

    def suits(number: int, batch: int) -> bool:
        pin, machine = pins[number], view.plan.machine[batch]
        return (
            units[number] <= loads[batch]
            and pin.get("machine", machine) == machine
            and ("start" not in pin or to_fraction(pin["start"]) * view.ticks == view.start[batch])
            and (units[number] == loads[batch] or not pin.get("closed"))
        )

    options = {n: [b for b in holding[next(iter(units[n]))] if suits(n, b)] for n in numbers}
    found: dict[int, int] = {}
    for rivals in _sharing_steps([n for n in numbers if options[n]], units):
        while rivals and not _assign(rivals, options, units, loads, found):
            rivals.pop()
    return found


def _sharing_steps(numbers: list[int], units: list[Counter[int]]) -> list[list[int]]:
    """Only pins that name the same steps compete for units."""
    group_of: dict[int, list[int]] = {}
    for number in numbers:
        joined = {n for step in units[number] for n in group_of.get(step, ())}
        group = sorted({number, *joined})
        group_of |= {step: group for n in group for step in units[n]}
    return list({group[0]: group for group in group_of.values()}.values())


def _assign(
    numbers: list[int],
    options: dict[int, list[int]],
    units: list[Counter[int]],
    left: dict[int, Counter[int]],
    found: dict[int, int],
) -> bool:
    """By backtracking, the most choosy pin first."""
    order = sorted(numbers, key=lambda number: len(options[number]))
    trials = [iter(options[order[0]])]
    while trials:
        number = order[len(trials) - 1]
        if number in found:
            left[found.pop(number)].update(units[number])
        batch = next((b for b in trials[-1] if units[number] <= left[b]), None)
        if batch is None:
            trials.pop()
            continue
        found[number] = batch
        left[batch].subtract(units[number])
        if len(trials) == len(order):
            return True
        trials.append(iter(options[order[len(trials)]]))
    return False
