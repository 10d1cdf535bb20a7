"""From the values of the list, and of the tables beside it, to checked jobs."""

from dataclasses import replace

from batchwright.model.errors import refuse, unknown
from batchwright.model.jobs import FIELDS, JobTable
from batchwright.model.listing import REMAINING, Listing
from batchwright.model.machines import checked_machines
from batchwright.model.tabling import table_of_columns
from batchwright.reading.orders import filling, naming, progress, routed
from batchwright.reading.orders.assemblies import Parts, free_parts_of_rejectable, parts_of
from batchwright.reading.orders.crews import OF_PEOPLE
from batchwright.reading.orders.draft import Draft
from batchwright.reading.orders.families import respell
from batchwright.reading.orders.finishing import Finisher
from batchwright.reading.orders.layouts import Routing
from batchwright.reading.orders.lead_days import WEEKDAYS
from batchwright.reading.orders.pieces import settle_pieces
from batchwright.reading.orders.prices import Prices
from batchwright.reading.orders.recipes import by_folded_name
from batchwright.reading.orders.remarks import carried_columns
from batchwright.reading.orders.steps import StepMaker
from batchwright.reading.tables.headers import folded
from batchwright.reading.values.calendar import Calendar


def jobs_of(
    draft: Draft, routing: Routing | None, calendar: Calendar, is_dated: bool, may_reject: bool
) -> JobTable:
    filling.settle_families(draft, routing)
    filling.fill_by_labels(draft)
    if draft.scene.routed:
        routed.find_routes(draft, routing)
    listing = _name_orders(draft)
    filling.fill_by_options(draft)
    size = next(iter(draft.table.fates.used.get("size", ())), None)
    is_per_unit = size is not None and bool(size.header.per or "unit" in size.header.words)
    settle_pieces(draft.columns, draft.reader.size_unit, is_per_unit)
    prices = Prices(draft.columns, draft.rules.settings, draft.scene.options, draft.findings)
    prices.settle(calendar.unit, is_dated, may_reject)
    free_parts_of_rejectable(draft, parts := parts_of(draft))
    return _finished(draft, listing, parts, calendar)


def _finished(draft: Draft, listing: Listing, parts: Parts, calendar: Calendar) -> JobTable:
    rules, machines = draft.rules, checked_machines(None, draft.rules.settings.get("machines"))
    finisher = Finisher(machines, rules.speeds, calendar.unit)
    steps = StepMaker(
        members=draft.scene.members,
        step_defaults=by_folded_name(rules.steps),
        recipes=by_folded_name(draft.recipes, rules.families),
        usual_duration=rules.general.get("duration"),
        spelling=draft.spelling,
        parts_families=draft.scene.orders_part_families,
        skills=draft.scene.skills,
        machines=machines,
    )
    if draft.routes is not None or draft.columns.keys() & {"bulk", "run_time"}:
        jobs = routed.jobs_in_lots(draft, steps, finisher, listing, parts)
    else:
        jobs = _plain_jobs(draft, finisher, listing, parts)
    for machine in rules.settings["machines"] if calendar.start else ():
        machine |= WEEKDAYS if str(machine.get("name")) in finisher.resting else {}
    if not draft.scene.skills and not draft.scene.supplied.isdisjoint(OF_PEOPLE):
        draft.findings.tell(
            "no people", "The shop lists no people, so skills and crews limit nothing."
        )
    if finisher.longer_setups:
        draft.findings.tell(
            "shared setups",
            f"A load needs its longest setup, so {finisher.longer_setups:,} of the durations "
            "include the setup of a job that could share the load, in place of their own.",
        )
    tools = list(rules.settings.get("tools", ()))
    refuse([*jobs.unknown_machines(machines), *jobs.unknown_keys("holds", "tool", tools)])
    respell(rules.settings, jobs.steps.table.family_names, steps.parted)
    return jobs


def _name_orders(draft: Draft) -> Listing:
    table, meaning = draft.table, draft.scene.options.quantity_is
    says_what_is_left = draft.columns.keys() & {"open_quantity", "done_pieces"}
    listing = Listing(quantity_is=REMAINING if says_what_is_left else meaning)
    if (given := draft.columns.get("id")) is not None:
        ids = draft.columns["id"] = naming.unique_ids(table, given, draft.findings)
        pairs = zip(given, draft.names(), strict=True) if ids is not given or None in ids else ()
        numbered = frozenset(new for old, new in pairs if old != new)
        listing = replace(listing, id_column=table.fates.used["id"][0].text, numbered=numbered)
    if len(draft.rows) > naming.MOST_FINGERPRINTS or table.fates.is_by_order:
        return listing
    fingerprints = zip(draft.names(), naming.fingerprints(table), strict=False)
    return replace(listing, fingerprints=dict(fingerprints))


def _plain_jobs(draft: Draft, finisher: Finisher, listing: Listing, parts: Parts) -> JobTable:
    columns, sizes = draft.columns, draft.columns.get("size")
    if isinstance(sizes, list) and draft.scene.capacity > 0 and None in sizes:
        for at in (at for at, size in enumerate(sizes) if size is None):
            draft.note_blank_size(at)
    # A job that has durations by machine needs no general one.
    if own := [values for name, values in columns.items() if name.startswith("durations.")]:
        given = ([time for time in row if time is not None] for row in zip(*own, strict=True))
        filling.fill(columns, "duration", [max(times, default=None) for times in given])
    columns["duration"] = draft.cells("duration")
    _note_unknown_recipes(draft)
    routed.note_needs(draft, finisher)
    if parts:
        columns["after"] = [[part.order for part in parts.get(n, ())] for n in draft.names()]
    names = draft.names() if "actual_start" in columns else ()
    reported = progress.of_plain_jobs(columns, names, draft.scene.members)
    finished = finisher.finish(columns).items()
    fields = {name: values for name, values in finished if name.partition(".")[0] in FIELDS}
    jobs = table_of_columns(fields, draft.places, draft.faults, carried_columns(draft.table))
    return replace(jobs, listing=replace(listing, reported=reported))


def _note_unknown_recipes(draft: Draft) -> None:
    recipes = {**draft.recipes, **draft.rules.families}
    known, durations = by_folded_name(recipes), draft.columns["duration"]
    for at, family in enumerate(draft.columns.get("family") or () if known else ()):
        if durations[at] is None and family and folded(family) not in known:
            fault = f"is missing: {unknown('recipe', family, recipes)}"
            draft.faults.setdefault((at, "duration"), fault)
