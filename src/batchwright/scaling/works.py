"""From a plant, and the instance's people, pauses and assemblies, to its `Works`."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.route_times import runs_singly
from batchwright.forms.shop import Changeover, identical_machines
from batchwright.forms.works import Link, Need, Station, Task, Works
from batchwright.kernels.records import Records
from batchwright.model import needs as model
from batchwright.model.assemblies import parts_by_step, parts_first, wait_origins
from batchwright.model.errors import InputError
from batchwright.model.exact import Column, Ints, to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.instance import all_needs
from batchwright.model.machines import needs_of
from batchwright.model.roster import shares_a_person
from batchwright.model.visits import batches_by_step
from batchwright.scaling.shop_builder import ShopBuilder, whole_steps
from batchwright.scaling.timeline import timeline_of

_MOST_LINKS = 3_000_000  # from a unit of a part to a unit of its assembly


def with_works(builder: ShopBuilder, plant: Plant) -> Plant:
    """The plant's own `max_wait`s then leave out those that pauses or origins would make false."""
    plant, instance = _without_unlimited_changeovers(builder, plant), builder.instance
    operations, step = plant.operations, plant.operations["step"]
    skills = sorted({need.skill for need in all_needs(instance)})
    tasks, stations = Task.zeros(len(step)), Station.zeros(len(instance.machines))
    needs = _NeedTable(builder, skills)
    of_steps = np.array(
        [needs.rows_of(builder.jobs.needs(at)) for at in range(len(builder.jobs))], np.int64
    )
    tasks["needs_from"], tasks["needs_to"] = of_steps.reshape(-1, 2)[step].T
    for row, machine in zip(stations, instance.machines, strict=True):
        row["pauses"], row["unlimited"] = machine.pauses, machine.unlimited
        row["needs_from"], row["needs_to"] = needs.rows_of(needs_of(machine))
    stations["singly"] = runs_singly(plant.shop)
    _note_waits(builder, plant, tasks)
    may_pause = (plant.shop.length[:, stations["pauses"] > 0] < NEVER).any(axis=1)
    is_plain = (tasks["origin"] == np.arange(len(step)) - 1) & ~np.roll(may_pause, 1)
    operations["max_wait"] = np.where(is_plain, tasks["max_wait"], NEVER)
    links, links_from = _links(builder, plant)
    rank = np.full(len(instance.jobs), NONE)
    order = parts_first(instance.jobs)
    rank[order] = np.arange(len(order))
    latest_end = _latest_end(builder, plant)
    timeline = timeline_of(builder, skills, latest_end, len(step))
    routes = np.argsort(rank[plant.routes["job"]], kind="stable")
    works = Works(
        stations,
        tasks,
        Need.of(needs.rows),
        links,
        links_from,
        routes,
        latest_end=latest_end,
        **timeline._asdict(),
    )
    _note_twins(plant, works)
    return plant._replace(works=works)


class _NeedTable:
    """Equal lists of needs share their rows."""

    def __init__(self, builder: ShopBuilder, skills: list[str]) -> None:
        self._builder, self._skills, self._shares = (
            builder,
            skills,
            shares_a_person(builder.instance),
        )
        self.rows: list[tuple[int, int, int, bool]] = []
        self._known: dict[tuple[model.Need, ...], tuple[int, int]] = {(): (0, 0)}
        self._most = self._shares * sum(person.count for person in builder.instance.people) + 1

    def rows_of(self, needs: tuple[model.Need, ...]) -> tuple[int, int]:
        if needs not in self._known:
            self._known[needs] = len(self.rows), len(self.rows) + len(needs)
            self.rows += [
                (
                    self._skills.index(need.skill),
                    min(self._most, int(to_fraction(need.amount) * self._shares)),
                    NEVER if need.time is None else self._builder.time(need.time),
                    need.at == model.END and need.time is not None,
                )
                for need in needs
            ]
        return self._known[needs]


def _without_unlimited_changeovers(builder: ShopBuilder, plant: Plant) -> Plant:
    unlimited = np.array([machine.unlimited for machine in builder.instance.machines])
    tables = Changeover.of(
        np.concatenate([plant.changeovers, np.zeros_like(plant.changeovers[:1])])
    )
    table_of = np.where(unlimited, len(plant.changeovers), plant.table_of)
    return plant._replace(changeovers=tables, table_of=table_of) if unlimited.any() else plant


def _note_twins(plant: Plant, works: Works) -> None:
    kinds: dict[object, int] = {}
    rules = zip(works.stations.tolist(), plant.table_of.tolist(), works.is_open, strict=True)
    labels = [
        kinds.setdefault((own, table, hours.tobytes()), len(kinds)) for own, table, hours in rules
    ]
    for first, others in identical_machines(plant.shop, np.array(labels)).items():
        works.stations["twin"][[first, *others]] = first


def _note_waits(builder: ShopBuilder, plant: Plant, tasks: Records[Task]) -> None:
    """A wait from a step that has been done gives a latest start."""
    operations, past, most = plant.operations, builder.past, builder.jobs.rule("max_wait")
    tasks["max_wait"] = operations["max_wait"]
    tasks["origin"] = np.where(operations["max_wait"] < NEVER, np.arange(len(tasks)) - 1, NONE)
    visits, ends = (
        batches_by_step(past),
        whole_steps(Column(past.end, past.ticks), builder.time_step),
    )
    units, longest = _by_step(operations["step"]), whole_steps(most.values, builder.time_step)
    for step, origin in wait_origins(past.jobs).items():
        if not most.given[step] or step not in units:
            continue
        own = np.array(units[step])
        is_open = own - (step - origin) >= plant.routes["first"][operations["route"][own]]
        tasks["origin"][own] = np.where(is_open, own - (step - origin), NONE)
        tasks["max_wait"][own], operations["latest"][own] = (
            np.where(is_open, longest[step], NEVER),
            NEVER,
        )
        if Waiver(past.steps.ids[step], past.jobs.steps.names[step]) not in past.plan.waived:
            came = sorted(ends[visits[origin]].tolist())
            for operation, end in zip(own[~is_open][::-1], reversed(came), strict=False):
                operations["latest"][operation] = end + longest[step]


def _by_step(step: Ints) -> dict[int, list[int]]:
    found = defaultdict(list)
    for operation, own in enumerate(step.tolist()):
        found[own].append(operation)
    return found


def _links(builder: ShopBuilder, plant: Plant) -> tuple[Records[Link], Ints]:
    """Parts in kept batches hold up their assemblies by a release."""
    operations, past, release = plant.operations, builder.past, plant.shop.units["release"]
    later = np.flatnonzero(operations["follows"])
    rows, count = [np.column_stack([later - 1, later, operations["min_wait"][later]])], 0
    assemblies, units = parts_by_step(past.jobs), _by_step(operations["step"])
    visits, ends = (
        batches_by_step(past),
        whole_steps(Column(past.end, past.ticks), builder.time_step),
    )
    for step, parts in assemblies.items():
        own, lasts = units[step], (past.jobs.steps.first[np.array(parts) + 1] - 1).tolist()
        kept = [batch for last in lasts for batch in visits[last]]
        release[own] = np.maximum(release[own], ends[kept].max(initial=0))
        earlier = [operation for last in lasts for operation in units[last]]
        if (count := count + len(own) * len(earlier)) > _MOST_LINKS:
            raise InputError(
                f"units of assemblies times units of their parts may not pass {_MOST_LINKS:,}"
            )
        rows.append(np.array(np.meshgrid(earlier, own, [0]), np.int64).reshape(3, -1).T)
    before, after, wait = np.concatenate(rows).T
    links, links_from = Link.zeros(2 * len(wait)), np.zeros((2, len(operations) + 1), np.int64)
    for direction, (own, other) in enumerate([(after, before), (before, after)]):
        order, half = np.argsort(own, kind="stable"), links[direction * len(wait) :][: len(wait)]
        half["other"], half["wait"] = other[order], wait[order]
        links_from[direction] = direction * len(wait) + np.searchsorted(
            own[order], np.arange(len(operations) + 1)
        )
    return links, links_from


def _latest_end(builder: ShopBuilder, plant: Plant) -> int:
    """Once all hours repeat, each batch in turn may wait a week, and then run in the fewest."""
    shop, operations, calendars = plant.shop, plant.operations, builder.all_hours()
    longest = np.where(shop.length < NEVER, shop.length, 0).max(axis=1)
    work = int(longest.sum()) + int(plant.changeovers["time"].max()) * len(longest)
    times = [
        shop.units["release"],
        shop.machines["free"],
        plant.pins["start"],
        plant.holds["until"],
        operations["was_to"],
    ]
    settled = [
        own.settled if own.period else max((a for a, _ in own.windows), default=0)
        for own in calendars
    ]
    begin = max(
        shop.term("least_makespan"),
        builder.time(max(settled, default=0)),
        *(int(own.max(initial=0)) for own in times),
    )
    if weekly := [own for own in calendars if own.period]:
        week, machines = (
            weekly[0].period,
            zip(builder.instance.machines, builder.calendars, strict=True),
        )
        pausing = [own.available for machine, own in machines if machine.pauses]
        slowing = [
            own for own in (*pausing, *builder.attendance * bool(pausing)) if own and own.period
        ]
        hours = (own.time_within(own.settled, own.settled + week) for own in slowing)
        fewest = min(filter(None, hours), default=week)
        work = math.ceil(work * Fraction(week, fewest)) + 2 * len(longest) * builder.time(week)
    return min(NEVER - 1, begin + work + int(operations["min_wait"].sum()))
