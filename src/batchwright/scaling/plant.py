"""From an instance, and what is kept of an earlier plan, to the integers of a `Plant`."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from batchwright.checking.route_rules import batches_of_pins
from batchwright.forms.plant import NONE, Operation, Pin, Plant, Route
from batchwright.forms.problem import NEVER
from batchwright.forms.route_times import LoneTimes, lone_times, note_lone_times
from batchwright.forms.shop import Changeover, Shop
from batchwright.kernels.records import Records
from batchwright.model.errors import InfeasibleError, InputError
from batchwright.model.exact import Column, Ints, Mask, Number, product
from batchwright.model.facts import Waiver
from batchwright.model.hopeless import Stuck, obstacle, why_hopeless
from batchwright.model.instance import Instance
from batchwright.model.job_records import MOST_STEPS
from batchwright.model.pins import pin_name, pinned_units
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.model.visits import arrivals, batches_by_step, busy_until
from batchwright.scaling.basic import within_range
from batchwright.scaling.plant_tools import ToolTables, tool_tables
from batchwright.scaling.scaled import ScaledPlant
from batchwright.scaling.shop import scaled_by
from batchwright.scaling.shop_builder import ShopBuilder, whole_steps
from batchwright.scaling.timetables import note_old_places
from batchwright.scaling.works import with_works
from batchwright.scaling.works_obstacles import blaming_assemblies, require_parts, stuck_in_works

_MOST_CHANGEOVER_CELLS = 20_000_000

Pinning = tuple[Records[Pin], list[dict[int, int]]]  # with the units of each step that each holds


def scale_plant(
    instance: Instance, earlier: Earlier | None = None, move_cost: Number = 0
) -> ScaledPlant:
    """The rules that the kept batches list as waived are left out."""
    builder = ShopBuilder(instance, earlier and earlier.kept, move_cost)
    tools, jobs = tool_tables(builder, builder.shop()), instance.jobs
    left = jobs.quantity - builder.past.past[jobs.steps.first[:-1]]
    pins, pinned = _open_pins(builder)
    if builder.is_works:
        plant, hopeless = _works(builder, tools, left, (pins, pinned))
    else:
        needed = ~jobs.rejectable
        needed[jobs.steps.job[[step for units in pinned for step in units]]] = True
        hopeless = _hopeless(builder, tools.shop, needed & (left > 0))
        plant = _plant(builder, tools, np.where(hopeless, 0, left), (pins, pinned))
        times = note_lone_times(plant)
        _refuse_stuck(
            builder, times, plant.required, plant.routes["last"], plant.operations["step"]
        )
    penalties = tools.shop.units["penalty"][jobs.steps.first[:-1][hopeless]]
    lost, step = int(product(penalties, left[hopeless]).sum()), plant.operations["step"].copy()
    scaled = ScaledPlant(**vars(scaled_by(builder, plant.shop, step, lost)), plant=plant)
    if earlier:
        note_old_places(scaled, earlier.rest)
    within_range(instance, ("duration", "release"), plant.latest_end)
    within_range(instance, ("penalty", "duration", "release"), plant.dearest // 4_000)
    return scaled


def _plant(builder: ShopBuilder, tools: ToolTables, fresh: Ints, pinning: Pinning) -> Plant:
    """With so many units of each job that have not begun."""
    routes, step = _routes(builder, tools.shop, fresh)
    shop, operations = tools.shop.only(step), _operations(builder, routes, step)
    _continue_kept_routes(builder, shop, operations, step)
    _hand_out_pins(builder.instance, *pinning, routes, operations, step)
    shop.units["penalty"] = routes["penalty"][operations["route"]]
    eligible, (changeovers, table_of) = list_machines(shop, operations), _changeovers(builder)
    holding, price = tools.for_operations(operations, step), builder.cost(builder.move_cost)
    tables = _list_predecessors(operations), eligible, changeovers, table_of, *holding
    return Plant(shop, routes, operations, *tables, pinning[0], price)


def _works(
    builder: ShopBuilder, tools: ToolTables, left: Ints, pinning: Pinning
) -> tuple[Plant, Mask]:
    """Also the jobs that cannot get through, which are left out of it."""
    plant = with_works(builder, _plant(builder, tools, left, pinning))
    stuck = stuck_in_works(builder, plant)
    require_parts(plant)
    required = set(plant.routes["job"][plant.required].tolist())
    if causes := [own for job, own in stuck.items() if job in required and not own.part]:
        raise InfeasibleError(
            why_hopeless(builder.instance, blaming_assemblies(builder.instance, causes))
        )
    hopeless = np.isin(np.arange(len(left)), list(stuck))
    if stuck:
        plant = with_works(builder, _plant(builder, tools, np.where(hopeless, 0, left), pinning))
        stuck_in_works(builder, plant)
        require_parts(plant)
    return plant, hopeless


def _waits(builder: ShopBuilder) -> tuple[Ints, Ints]:
    """By step: the least and the most."""
    least, most = (builder.jobs.rule(name) for name in ("min_wait", "max_wait"))
    longest = np.where(most.given, whole_steps(most.values, builder.time_step), NEVER)
    return whole_steps(least.values, builder.time_step), longest


def _hopeless(builder: ShopBuilder, by_step: Shop, needed: Mask) -> Mask:
    """By job: whether a unit of it cannot get through even with the plant to itself."""
    first = builder.instance.jobs.steps.first
    times = lone_times(by_step, first, *_waits(builder))
    _refuse_stuck(builder, times, needed, first[1:] - 1, np.arange(first[-1]))
    hopeless: Mask = times.stuck != NONE
    return hopeless


def _refuse_stuck(
    builder: ShopBuilder, times: LoneTimes, needed: Mask, last: Ints, step: Ints
) -> None:
    found = {
        int(builder.instance.jobs.steps.job[stuck.step]): stuck
        for stuck in _stuck(builder, times, needed, last, step)
    }
    if found:
        raise InfeasibleError(why_hopeless(builder.instance, list(found.values())))


def _stuck(
    builder: ShopBuilder, times: LoneTimes, chosen: Mask, last: Ints, step: Ints
) -> Iterator[Stuck]:
    for route in np.flatnonzero((times.stuck != NONE) & chosen).tolist():
        at, end = int(step[times.stuck[route]]), int(times.end[last[route]])
        yield builder.stuck(at, end, bool(times.waited[route]))


def obstacles(instance: Instance, kept: Schedule | None) -> dict[int, str]:
    """By job that cannot get through even with the plant to itself: why not."""
    builder, (_, _, owner, first) = ShopBuilder(instance, kept), instance.jobs.steps
    tools = tool_tables(builder, builder.shop())
    if builder.is_works:
        left = instance.jobs.quantity - builder.past.past[first[:-1]]
        plant = with_works(builder, _plant(builder, tools, left, (Pin.zeros(0), [])))
        return {
            job: obstacle(instance, own)[0] for job, own in stuck_in_works(builder, plant).items()
        }
    times = lone_times(tools.shop, first, *_waits(builder))
    every = _stuck(
        builder, times, np.ones(len(first) - 1, bool), first[1:] - 1, np.arange(first[-1])
    )
    return {int(owner[stuck.step]): obstacle(instance, stuck)[0] for stuck in every}


def _routes(builder: ShopBuilder, by_step: Shop, fresh: Ints) -> tuple[Records[Route], Ints]:
    """Also the step of each operation. A job's units that have got furthest come first."""
    steps, past = builder.instance.jobs.steps, builder.past.past
    going_on = np.concatenate([[0], past[:-1] - past[1:]]) if len(past) else past.copy()
    going_on[steps.first[:-1]] = fresh
    order = np.lexsort((-np.arange(len(past)), steps.job))
    begin = np.repeat(order, going_on[order])
    routes = Route.zeros(len(begin))
    routes["job"] = steps.job[begin]
    count = steps.first[routes["job"] + 1] - begin
    if count.sum() > MOST_STEPS:
        raise InputError(
            f"with routes, tools, pins or a price on moves, the limit is {MOST_STEPS:,} steps"
        )
    routes["last"] = np.cumsum(count) - 1
    routes["first"] = routes["last"] - count + 1
    is_fresh = begin == steps.first[routes["job"]]
    routes["penalty"] = np.where(is_fresh, by_step.units["penalty"][begin], NEVER)
    return routes, np.arange(count.sum()) + np.repeat(begin - routes["first"], count)


def _operations(builder: ShopBuilder, routes: Records[Route], step: Ints) -> Records[Operation]:
    operations, (least, most) = Operation.zeros(len(step)), _waits(builder)
    operations["route"] = np.repeat(np.arange(len(routes)), routes["last"] - routes["first"] + 1)
    operations["step"] = step
    operations["follows"] = operations["leads"] = True
    operations["follows"][routes["first"]] = operations["leads"][routes["last"]] = False
    operations["min_wait"] = np.where(operations["follows"], least[step], 0)
    operations["max_wait"] = np.where(operations["follows"], most[step], NEVER)
    operations["latest"] = NEVER
    operations["pin"] = operations["was_on"] = NONE
    return operations


def _continue_kept_routes(
    builder: ShopBuilder, shop: Shop, operations: Records[Operation], step: Ints
) -> None:
    """Units that come from a kept batch, or are still in an aborted one, wait for its end."""
    past, (least, most) = builder.past, _waits(builder)
    steps, release = past.jobs.steps, shop.units["release"]
    ends = whole_steps(Column(past.end, past.ticks), builder.time_step)
    visits, resuming = batches_by_step(past), defaultdict(list)
    for first in np.flatnonzero(operations["follows"] == 0).tolist() if len(ends) else ():
        resuming[int(step[first])].append(first)
    arrived = arrivals(past)
    for at, firsts in resuming.items():
        if at == steps.first[steps.job[at]] and at not in arrived:
            continue
        waived = Waiver(past.steps.ids[at], steps.names[at]) in past.plan.waived
        came = (
            [ends[arrived[at]]] * len(firsts)
            if at in arrived
            else sorted(ends[visits[at - 1]].tolist())
        )
        for first, end in zip(reversed(firsts), reversed(came), strict=False):
            release[first] = max(release[first], end + least[at])
            operations["latest"][first] = NEVER if waived else min(NEVER, end + most[at])
    for entry in np.flatnonzero(past.aborted[past.batch] & (past.end > past.now)[past.batch]):
        firsts, count = resuming[int(past.step[entry])], past.quantity[entry]
        release[firsts[:count]] = np.maximum(release[firsts[:count]], ends[past.batch[entry]])
        del firsts[:count]
    busy = whole_steps(Column(busy_until(past), past.ticks), builder.time_step)
    release[:] = np.maximum(release, busy[steps.job[step]])


def _open_pins(builder: ShopBuilder) -> Pinning:
    """Those that no kept batch fulfils."""
    instance, past = builder.instance, builder.past
    numbers = [n for n in range(len(instance.pins)) if n not in past.waived_pins]
    fulfilled = batches_of_pins(past, numbers)
    numbers = [number for number in numbers if number not in fulfilled]
    units, names = pinned_units(instance.pins, instance.jobs), [m.name for m in instance.machines]
    pins = Pin.zeros(len(numbers))
    for row, number in zip(pins, numbers, strict=True):
        pin = instance.pins[number]
        row["number"], row["closed"] = number, "closed" in pin
        row["machine"] = names.index(pin["machine"]) if "machine" in pin else NONE
        row["start"] = builder.time(pin["start"]) if "start" in pin else NONE
        row["size"] = units[number].total()
        if pin.get("start", 0) < 0:
            raise InfeasibleError(f"{pin_name(instance.pins, number)} starts before the plan does")
    return pins, [dict(units[number]) for number in numbers]


def _hand_out_pins(
    instance: Instance,
    pins: Records[Pin],
    pinned: list[dict[int, int]],
    routes: Records[Route],
    operations: Records[Operation],
    step: Ints,
) -> None:
    """The earlier pins go to the first units, which must then be processed."""
    free: dict[int, list[int]] = {at: [] for units in pinned for at in units}
    for operation in np.flatnonzero(np.isin(step, list(free))).tolist():
        free[int(step[operation])].append(operation)
    for row in np.argsort(pins["start"], kind="stable").tolist():
        for at, count in pinned[row].items():
            if len(free[at]) < count:
                others = [int(pins["number"][r]) for r, u in enumerate(pinned) if at in u]
                names = " and ".join(pin_name(instance.pins, number) for number in others)
                job = instance.jobs.steps.table.ids[at]
                raise InfeasibleError(f"{names} would take more units of job {job!r} than are left")
            operations["pin"][free[at][:count]] = row
            del free[at][:count]
    routes["penalty"][operations["route"][operations["pin"] != NONE]] = NEVER


def _list_predecessors(operations: Records[Operation]) -> Ints:
    operations["predecessors_to"] = np.cumsum(operations["follows"])
    operations["predecessors_from"] = operations["predecessors_to"] - operations["follows"]
    return np.flatnonzero(operations["follows"]) - 1


def list_machines(shop: Shop, operations: Records[Operation]) -> Ints:
    possible = shop.length < NEVER
    operations["machines_to"] = np.cumsum(possible.sum(axis=1))
    operations["machines_from"] = operations["machines_to"] - possible.sum(axis=1)
    return np.ascontiguousarray(np.nonzero(possible)[1], np.int64)


def _changeovers(builder: ShopBuilder) -> tuple[Records[Changeover], Ints]:
    by_machine = builder.past.changeovers
    number_of = {table: number for number, table in enumerate(dict.fromkeys(by_machine))}
    if len(number_of) * (builder.listed + 1) ** 2 > _MOST_CHANGEOVER_CELLS:
        raise InputError("too many machines have changeovers of their own among so many families")
    tables = Changeover.of(np.stack([builder.changeovers(table) for table in number_of]))
    return tables, np.array([number_of[table] for table in by_machine], np.int64)
