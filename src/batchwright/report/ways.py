"""The ways of orders through the shop, and what each work centre has to bear."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from batchwright.model.instance import Instance, calendars_of
from batchwright.model.machines import Machine
from batchwright.model.result import Result
from batchwright.model.view import PlanView
from batchwright.model.visits import waits
from batchwright.model.wording import due_date, moment, printable, rough_span
from batchwright.report.overview import Line, Load


class Leg(NamedTuple):
    """An order's step in a load."""

    load: Load
    line: Line
    came_from: list[Load]
    goes_to: list[Load]
    by: float | None  # when its next step must have begun

    @property
    def wait(self) -> float:
        since = min((load.end for load in self.came_from), default=float(self.line.job.release))
        return max(0, round(self.load.start - since, 9))


class Centre(NamedTuple):
    name: str
    machines: int
    batches: int
    busy: float  # the share of its open hours until the plan's end
    fill: float
    mean_wait: float
    longest_wait: float


def legs(result: Result, loads: list[Load]) -> list[list[Leg]]:
    """By load and line."""
    found = [[Leg(load, line, [], [], None) for line in load.lines] for load in loads]
    if not result.instance.jobs.routes:
        return found
    view = PlanView(result.instance, result.schedule)
    names, (most, limited) = view.jobs.steps.names, view.steps.rule("max_wait")
    at = {
        (batch, leg.line.entry.id, leg.line.entry.step): index
        for batch, own in enumerate(found)
        for index, leg in enumerate(own)
    }
    for step, before, after, _ in waits(view):
        found[after][at[after, view.steps.ids[step], names[step]]].came_from.append(loads[before])
        leg = found[before][index := at[before, view.steps.ids[step], names[step - 1]]]
        leg.goes_to.append(loads[after])
        found[before][index] = leg._replace(
            by=loads[before].end + float(most[step]) if limited[step] else None
        )
    return found


def from_and_to(instance: Instance, leg: Leg) -> tuple[str, str]:
    came = ", ".join(f"{load.machine} (batch {load.number})" for load in leg.came_from)
    goes = ", ".join(
        f"{load.machine} at {short_moment(instance, load.start)}" for load in leg.goes_to
    )
    if leg.by is not None:
        goes += f", by {short_moment(instance, leg.by)} at the latest"
    done = "done" if leg.line.entry.step and leg.load.state != "aborted" else ""
    return printable(came), printable(goes or done)


def short_moment(instance: Instance, time: float) -> str:
    text = moment(instance, time)
    return f"{text[:4]}{text[12:]}" if instance.start and text[:1].isalpha() else text


def travellers(all_legs: list[list[Leg]]) -> dict[int, list[Leg]]:
    """By position of each job with steps."""
    found = defaultdict(list)
    for leg in (
        leg for own in all_legs for leg in own if leg.line.entry.step and leg.line.position >= 0
    ):
        found[leg.line.position].append(leg)
    return {
        position: sorted(found[position], key=lambda leg: leg.load.start)
        for position in sorted(found)
    }


def promise(instance: Instance, way: list[Leg]) -> str:
    due = way[-1].line.job.due
    return "" if due is None else f"due {due_date(instance, float(due))}"


def by_centre(instance: Instance) -> dict[str, list[Machine]]:
    centres = defaultdict(list)
    for machine in instance.machines:
        centres[machine.group or machine.name].append(machine)
    return centres


def work_centres(result: Result, all_legs: list[list[Leg]]) -> list[Centre]:
    """Only for a plan with routes."""
    instance, end, found = result.instance, Fraction(result.makespan), []
    hours = {
        m.name: calendar.available
        for m, calendar in zip(instance.machines, calendars_of(instance), strict=True)
    }
    by_machine = defaultdict(list)
    for own in filter(None, all_legs):
        by_machine[own[0].load.machine].append(own)
    for name, machines in by_centre(instance).items() if instance.jobs.routes else ():
        batches = [own for machine in machines for own in by_machine[machine.name]]
        own_hours = [hours[machine.name] for machine in machines]
        open_for = float(sum(h.time_within(Fraction(), end) if h else end for h in own_hours))
        busy = sum(own[0].load.end - own[0].load.start + own[0].load.changeover for own in batches)
        fill = sum(own[0].load.fill for own in batches) / max(1, len(batches))
        waited = [leg.wait for own in batches for leg in own] or [0]
        figures = (
            min(1, busy / open_for) if open_for else 0,
            fill,
            sum(waited) / len(waited),
            max(waited),
        )
        found.append(Centre(printable(name), len(machines), len(batches), *figures))
    return found


def bottleneck(centres: list[Centre]) -> str:
    if len(centres) < 2:
        return ""
    busiest, slowest = max(centres, key=lambda c: c.busy), max(centres, key=lambda c: c.mean_wait)
    waiting = "it" if slowest is busiest else slowest.name
    return (
        f"{busiest.name} is the busiest work centre, at {busiest.busy:.0%}. "
        f"Orders wait longest before {waiting}."
    )


def centre_rows(instance: Instance, centres: list[Centre]) -> list[list[str]]:
    return [
        [
            c.name,
            str(c.machines),
            str(c.batches),
            f"{c.busy:.0%}",
            f"{c.fill:.0%}",
            *(rough_span(instance, w) for w in c[-2:]),
        ]
        for c in centres
    ]


CENTRE_HEADERS = (
    "Work centre",
    "Machines",
    "Batches",
    "Busy",
    "Fill",
    "Mean wait before",
    "Longest wait",
)
