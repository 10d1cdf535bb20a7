"""The ways of orders through the shop, and what each work centre has to bear."""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from batchwright.model.assemblies import wait_origins
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance, calendars_of
from batchwright.model.machines import Machine
from batchwright.model.result import Result
from batchwright.model.view import PlanView
from batchwright.model.visits import arrivals, batches_by_step, last_parts, waits
from batchwright.model.wording import due_date, listed, printable, rough_span, short_moment
from batchwright.report.overview import Line, Load, since


class Leg(NamedTuple):
    """An order's step in a load."""

    load: Load
    line: Line
    came_from: list[Load]
    goes_to: list[Load]
    by: float | None  # when its next step must have begun
    arrival: float  # if it comes from no load of its route
    parts: list[tuple[str, Load]]  # that it waits for, each with the load that completes it
    used_in: list[tuple[str, Load]]

    @property
    def wait(self) -> float:
        since = min((load.end for load in self.came_from), default=self.arrival)
        since = max([since, *(load.end for _, load in self.parts)])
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
    found = [
        [Leg(load, line, [], [], None, float(line.job.release), [], []) for line in load.lines]
        for load in loads
    ]
    if not result.instance.jobs.routes and "after" not in result.instance.jobs.details:
        return found
    view = PlanView(result.instance, result.schedule)
    names, (most, limited) = view.jobs.steps.names, view.steps.rule("max_wait")
    at = {
        (batch, leg.line.entry.id, leg.line.entry.step or ""): index
        for batch, own in enumerate(found)
        for index, leg in enumerate(own)
    }
    visits = batches_by_step(view)
    for step, before in arrivals(view).items():
        for after in visits[step]:
            index = at[after, view.steps.ids[step], names[step]]
            found[after][index] = found[after][index]._replace(arrival=loads[before].end)
    for step, parts in last_parts(view).items():
        for (part, before), after in product(parts, dict.fromkeys(visits[step])):
            name, assembly = view.jobs.ids[part], view.steps.ids[step]
            found[after][at[after, assembly, names[step]]].parts.append((name, loads[before]))
            last = found[before][at[before, name, names[view.jobs.steps.of(part)[-1]]]]
            last.used_in.append((assembly, loads[after]))
    origins = wait_origins(view.jobs)
    for step, before, after, _ in waits(view):
        following = found[after][at[after, view.steps.ids[step], names[step]]]
        following.came_from.append(loads[before])
        leg = found[before][index := at[before, view.steps.ids[step], names[step - 1]]]
        leg.goes_to.append(loads[after])
        if (
            limited[step]
            and step not in origins
            and Waiver(view.steps.ids[step], names[step]) not in following.line.waived
        ):
            found[before][index] = leg._replace(by=loads[before].end + float(most[step]))
    return found


def from_and_to(instance: Instance, leg: Leg) -> tuple[str, str]:
    came = ", ".join(f"{load.machine} (batch {load.name})" for load in leg.came_from)
    goes = ", ".join(
        f"{load.machine} at {short_moment(instance, load.start)}" for load in leg.goes_to
    )
    if leg.by is not None:
        goes += f", by {short_moment(instance, leg.by)} at the latest"
    if leg.parts:
        came += "; " * bool(came) + "needs " + listed([name for name, _ in leg.parts])
    if leg.used_in:
        goes = "into " + listed(list(dict.fromkeys(name for name, _ in leg.used_in)))
    done = "done" if leg.line.entry.step and leg.load.state != "aborted" else ""
    return printable(came), printable(goes or done)


def travellers(all_legs: list[list[Leg]]) -> dict[int, list[Leg]]:
    """The open steps, by position of each job that has any."""
    found = defaultdict(list)
    for leg in (leg for own in all_legs for leg in own if not leg.load.is_over):
        if leg.line.entry.step and leg.line.position >= 0:
            found[leg.line.position].append(leg)
    return {at: sorted(found[at], key=lambda leg: leg.load.start) for at in sorted(found)}


def promise(instance: Instance, way: list[Leg]) -> str:
    due = way[-1].line.job.due
    return "" if due is None else f"due {due_date(instance, float(due))}"


def by_centre(instance: Instance) -> dict[str, list[Machine]]:
    centres = defaultdict(list)
    for machine in instance.machines:
        centres[machine.group or machine.name].append(machine)
    return centres


def work_centres(result: Result, all_legs: list[list[Leg]]) -> list[Centre]:
    """Of the open work, and only for a plan with routes."""
    instance, found = result.instance, []
    begin, end = max(0, since(result)), result.makespan
    stretch = Fraction(begin), Fraction(max(begin, end))
    calendars = zip(instance.machines, calendars_of(instance, stretch[1]), strict=True)
    hours = {machine.name: calendar.available for machine, calendar in calendars}
    by_machine: dict[str, list[list[Leg]]] = defaultdict(list)
    for own in filter(None, all_legs):
        by_machine[own[0].load.machine] += [] if own[0].load.is_over else [own]
    for name, machines in by_centre(instance).items() if instance.jobs.routes else ():
        batches = [own for machine in machines for own in by_machine[machine.name]]
        loads, own_hours = [own[0].load for own in batches], [hours[m.name] for m in machines]
        open_for = float(sum(h.time_within(*stretch) if h else end - begin for h in own_hours))
        busy = sum(
            max(0, min(load.changeover, load.start - begin))
            + sum(max(0, until - max(begin, resumes)) for resumes, until in load.spans)
            for load in loads
        )
        fill = sum(load.fill for load in loads) / max(1, len(loads))
        waited = [leg.wait for own in batches for leg in own if not leg.load.kept] or [0]
        has_limit = open_for > 0 and not any(machine.unlimited for machine in machines)
        share = min(1, busy / open_for) if has_limit else 0
        figures = share, fill, sum(waited) / len(waited), max(waited)
        found.append(Centre(printable(name), len(machines), len(loads), *figures))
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
            f"{c.busy:.0%}" if c.busy or not c.batches else "",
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
