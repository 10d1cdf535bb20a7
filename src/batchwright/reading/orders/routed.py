"""Orders that travel in lots: their routes, the steps that are left, and their jobs."""

from dataclasses import replace

from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.exact import whole_setting
from batchwright.model.job_records import MOST_STEPS
from batchwright.model.jobs import JobTable
from batchwright.model.listing import Listing, Lot, Reported
from batchwright.model.machines import is_among
from batchwright.model.tabling import refuse_cells
from batchwright.reading.columns.scene import Role
from batchwright.reading.orders import layouts, progress
from batchwright.reading.orders.assemblies import Part, Parts
from batchwright.reading.orders.crews import OF_PEOPLE, CrewError, needs_in
from batchwright.reading.orders.draft import Draft
from batchwright.reading.orders.finishing import Finisher
from batchwright.reading.orders.layouts import Route, Routing, StepRow
from batchwright.reading.orders.lots import LotMaker, Order
from batchwright.reading.orders.recipes import columns_of, row_of
from batchwright.reading.orders.remarks import carried_columns
from batchwright.reading.orders.steps import StepMaker, open_steps, place_of
from batchwright.reading.tables.headers import folded


def find_routes(draft: Draft, routing: Routing | None) -> None:
    """Whatever the layout."""
    columns, findings = draft.columns, draft.findings
    if len(draft.rows) > MOST_STEPS:
        raise InputError(f"with routes, the limit is {MOST_STEPS:,} steps")
    if routing is not None:
        draft.routes = layouts.by_part(columns, routing, draft.faults, findings)
    elif Role.ROUTES in draft.table.fates.role:
        refuse_cells(draft.faults, draft.places)
        draft.rows, orders, draft.routes = layouts.by_row(columns, draft.places)
        draft.columns = {"id": []} | columns_of(orders)
    elif "route" in columns:
        draft.routes = layouts.by_cell(columns, draft.places, draft.scene.steps, findings)
    else:
        draft.routes = layouts.by_column(columns, draft.places)
    steps = (step.fields for route in draft.routes for step in route or ())
    own = ([step["step"]] if "step" in step else step.get("machines", ()) for step in steps)
    names = {folded(name): name for some in own for name in some}
    unused = [name for name in draft.rules.steps if folded(name) not in names]
    undescribed = [name for key, name in names.items() if key not in draft.scene.steps]
    findings.ask_about_near_names("step", unused, undescribed)
    draft.rules.steps = {findings.meant(name): own for name, own in draft.rules.steps.items()}


def note_needs(draft: Draft, finisher: Finisher) -> None:
    """Of the orders that have no route."""
    if draft.columns.keys().isdisjoint(OF_PEOPLE):
        return
    needs = list(draft.cells("needs"))
    for at in (at for at in range(len(needs)) if not (draft.routes and draft.routes[at])):
        try:
            needs[at] = needs_in(row_of(draft.columns, at), draft.scene.skills, finisher.machines)
        except CrewError as error:
            draft.faults[draft.rows[at], error.field] = str(error)
    draft.columns["needs"] = needs


def jobs_in_lots(
    draft: Draft, steps: StepMaker, finisher: Finisher, listing: Listing, parts: Parts
) -> JobTable:
    note_needs(draft, finisher)
    orders, reported, stating = list[Order](), list[Reported](), set[str]()
    sequences: dict[tuple[str, str], str] = {}
    routes, members = draft.routes or [None] * len(draft.rows), draft.scene.members
    for at, (name, route) in enumerate(zip(draft.names(), routes, strict=True)):
        order = Order(name, draft.rows[at], row_of(draft.columns, at), route)
        if route is not None:
            route = steps.completed(route, order.fields)
            reported += progress.of_steps(name, route, members)
            sequences |= {(name, s.fields["name"]): s.fields.get("sequence", "") for s in route}
            left = _steps_left(draft, order, route)
            order = order._replace(
                route=left, passed=route[: _index(route, left[0])] if left else ()
            )
            if {"next_step", "last_step", "has_states"} & {*order.fields, *route[0].fields}:
                stating.add(name)
        order = order._replace(parts=_parts_by_step(draft, order, route, parts.get(name, [])))
        _check_order(draft, at, order, finisher)
        if order.route != []:
            orders.append(order)
    refuse_cells(draft.faults, draft.places)
    refuse(list(steps.problems))
    most = draft.scene.options.lot_size
    most = None if most is None else whole_setting("lot_size", most, 1)
    carried = carried_columns(draft.table)
    maker = LotMaker(orders, finisher, members, steps.recipes, most, draft.places, carried)
    lots = maker.fewest_lots()
    _remark(draft, orders, [own for own in lots.values() if len(own) > 1])
    listing = replace(
        listing,
        lots={lot.name: lot for own in lots.values() for lot in own},
        in_lots=maker,
        sequences=sequences,
        states_progress=frozenset(stating),
        reported=reported,
    )
    return replace(maker(lots), listing=listing)


def _index(route: Route, step: StepRow) -> int:
    return [own.fields["name"] for own in route].index(step.fields["name"])


def _steps_left(draft: Draft, order: Order, route: Route) -> Route:
    try:
        left = open_steps(route, order.fields)
    except ValueError as error:
        name = "next_step" if "next_step" in order.fields else "last_step"
        draft.faults[order.position, name] = str(error)
        return route
    open_names = {step.fields["name"] for step in left}
    for at, step in enumerate(left):
        if (origin := step.fields.get("max_wait_from")) and origin not in open_names:
            waits = ("max_wait", "max_wait_from")
            left[at] = step._replace(
                fields={k: v for k, v in step.fields.items() if k not in waits}
            )
            text = f"{order.name} is past {shown(origin)}, so its wait since then is not known."
            draft.findings.tell("wait unknown", text)
    if not left:
        number = int(draft.places.rows[order.position])
        draft.table.left_out[number] = "done"
        text = f"Left out as all its steps are done: {order.name} (row {number})."
        draft.findings.tell("left out", text, row=number)
    return left


def _parts_by_step(
    draft: Draft, order: Order, route: Route | None, parts: list[Part]
) -> dict[str, list[str]]:
    """The `route` has the steps that are done too. An order with none has one, named ""."""
    found: dict[str, list[str]] = {}
    for part in parts:
        try:
            at = place_of(route, part.needed_at) if route and part.needed_at else 0
            found.setdefault(route[at].fields["name"] if route else "", []).append(part.order)
        except ValueError as error:
            draft.faults[part.position, "needed_at"] = str(error).replace(
                "this order", shown(order.name)
            )
    return found


def _check_order(draft: Draft, at: int, order: Order, finisher: Finisher) -> None:
    is_broken = order.pieces % 1 and "bulk" not in order.fields
    if order.travels_in_lots and (order.pieces <= 0 or is_broken):
        draft.faults[order.position, "quantity"] = "must be a whole number above 0"
    if "size" in order.fields or "size" not in {*draft.scene.supplied, *draft.columns}:
        return
    sized = [machine for machine in finisher.machines if machine.capacity is not None]
    for step in [order.fields] if order.route is None else [row.fields for row in order.route]:
        if "size" not in step and any(is_among(own, step.get("machines")) for own in sized):
            draft.note_blank_size(at)


def _remark(draft: Draft, orders: list[Order], split: list[list[Lot]]) -> None:
    routed, tell = [order for order in orders if order.route], draft.findings.tell
    if draft.table.fates.has("duration") and any("duration" in order.fields for order in routed):
        text = "Orders with a route take their times from it, not from the list's duration."
        tell("times by route", text)
    if split:
        more, first = sum(len(own) - 1 for own in split), shown(split[0][0].name)
        tell(
            "lots", f"Large orders travel in lots, which makes {more:,} more; the first is {first}."
        )
    large = (order for order in routed if order.pieces > 1)
    fields = (own for o in large for own in (o.fields, *(step.fields for step in o.route or ())))
    if any(name.startswith("holds.") for own in fields for name in own):
        text = "What a step holds, such as a rack, counts once for each lot, not for each piece."
        tell("holds by lot", text)
