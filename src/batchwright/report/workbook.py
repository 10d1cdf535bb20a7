"""A plan as an Excel workbook."""

from datetime import timedelta
from pathlib import Path
from typing import Any

from batchwright.explaining.baseline import baseline_of
from batchwright.explaining.lateness import explain_lateness
from batchwright.explaining.rejections import explain_rejections
from batchwright.model.clock import SECONDS_IN
from batchwright.model.facts import ACTUAL
from batchwright.model.instance import clock_of, format_of
from batchwright.model.result import Result
from batchwright.model.rows import fact_columns, job_columns
from batchwright.report import ways
from batchwright.report.crews import turns_by_person
from batchwright.report.inputs import reading_facts, shop_facts
from batchwright.report.overview import late_jobs, loads, mean_fill, moved_jobs, plan_name
from batchwright.report.spreadsheets import Columns, write_sheets


def write_workbook(result: Result, path: Path) -> None:
    processed, rejected = _job_sheets(result)
    sheets = {
        "Summary": _summary(result),
        "Batches": _batches(result),
        "Jobs": processed,
        "Rejected": rejected,
    }
    if result.instance.jobs.routes:
        sheets |= _route_sheets(result)
    if result.roster:
        sheets["Roster"] = _roster(result)
    if late := late_jobs(result):
        why = explain_lateness(result)
        sheets["Late"] = {
            "id": [job.id for job in late],
            "due": [_when(result, job.due) for job in late],
            "end": [_when(result, job.end) for job in late],
            "late": [_length(result, job.late) for job in late],
            "why late": [why.get(job.id) for job in late],
        }
    if result.schedule.now is not None:
        moved = moved_jobs(result)
        sheets["Moved"] = {
            name: [job[i] for job in moved] for i, name in enumerate(("id", "from", "to"))
        }
    write_sheets(sheets, path)


def _when(result: Result, elapsed: float) -> Any:
    clock = clock_of(result.instance)
    return clock.cell(elapsed) if clock else elapsed


def _summary(result: Result) -> Columns:
    rule, baseline, selective = baseline_of(result)
    parts = result.costs if format_of(result.instance) > 1 else {}
    open_work = {"Sunk cost": result.sunk_cost, "Gap of the open work (%)": 100 * result.open_gap}
    figures = {
        "Status": result.status,
        "Cost": result.objective,
        "Lower bound": result.lower_bound,
        "Proven gap (%)": 100 * result.gap,
        **(open_work if result.schedule.now is not None else {}),
        f"Makespan ({result.instance.time_unit})": result.makespan,
        "Start": _when(result, 0),
        "End": _when(result, result.makespan),
        "Penalties": result.penalty,
        **{f"Cost of {name}": cost for name, cost in parts.items() if name != "penalties"},
        **({"Late jobs": len(late_jobs(result))} if "due" in result.instance.jobs.rules else {}),
        "Fill (%)": round(100 * mean_fill(result), 1),
        rule.capitalize(): "breaks a rule" if baseline is None else baseline,
        "The same, with this plan's rejections": "breaks a rule"
        if selective is None
        else selective,
        "Method": result.method,
    }
    facts = [("Plan", plan_name(result)), *(("Note", str(notice)) for notice in result.notices)]
    facts += [*reading_facts(result.instance).items(), *shop_facts(result.instance).items()]
    labels, values = zip(*figures.items(), *facts, strict=True)
    return {"Figure": labels, "Value": values}


def _length(result: Result, length: float | None) -> timedelta | float | None:
    """Shown as hours and minutes, which a spreadsheet can still add up."""
    seconds = length and length * SECONDS_IN[result.instance.time_unit]
    return timedelta(seconds=seconds) if seconds and 1 <= seconds < 10**11 else length or None


def _batches(result: Result) -> Columns:
    batches = loads(result)
    paused = [_length(result, sum(b - a for a, b in load.pauses)) for load in batches]
    changeovers = [_length(result, load.changeover) for load in batches]
    return {
        "batch": [load.name for load in batches],
        "machine": [load.machine for load in batches],
        "start": [_when(result, load.start) for load in batches],
        "end": [_when(result, load.end) for load in batches],
        **({"changeover": changeovers} if result.instance.changeovers else {}),
        **({"paused": paused} if any(paused) else {}),
        "family": [load.family for load in batches],
        "size": [load.size for load in batches],
        "capacity": [load.capacity for load in batches],
        "fill (%)": [round(100 * load.fill, 1) for load in batches],
        "jobs": [", ".join(line.name for line in load.lines) for load in batches],
        **fact_columns(result.instance, result.schedule),
    }


def _roster(result: Result) -> Columns:
    turns = [turn for own in turns_by_person(result, loads(result)).values() for turn in own]
    return {
        "person": [duty.person for duty, _ in turns],
        "from": [_when(result, duty.start) for duty, _ in turns],
        "to": [_when(result, duty.end) for duty, _ in turns],
        "skill": [duty.skill for duty, _ in turns],
        "amount": [duty.amount for duty, _ in turns],
        "at machine": [load.machine for _, load in turns],
        "for batch": [load.name for _, load in turns],
        "jobs": [", ".join(line.name for line in load.lines) for _, load in turns],
    }


def _route_sheets(result: Result) -> dict[str, Columns]:
    instance, legs = result.instance, ways.legs(result, loads(result))
    steps, centres = (
        [leg for way in ways.travellers(legs).values() for leg in way],
        ways.work_centres(result, legs),
    )
    warnings = [leg.line.warning for leg in steps]
    return {
        "Travellers": {
            "id": [leg.line.entry.id for leg in steps],
            "step": [leg.line.entry.step for leg in steps],
            "batch": [leg.load.name for leg in steps],
            "machine": [leg.load.machine for leg in steps],
            "waits before": [_length(result, leg.wait) for leg in steps],
            "start": [_when(result, leg.load.start) for leg in steps],
            "end": [_when(result, leg.load.end) for leg in steps],
            "goes next to": [ways.from_and_to(instance, leg)[1] for leg in steps],
            **({"warning": warnings} if any(warnings) else {}),
        },
        "Work centres": {
            "work centre": [centre.name for centre in centres],
            "machines": [centre.machines for centre in centres],
            "batches": [centre.batches for centre in centres],
            "busy (%)": [round(100 * centre.busy, 1) for centre in centres],
            "fill (%)": [round(100 * centre.fill, 1) for centre in centres],
            "mean wait before": [_length(result, centre.mean_wait) for centre in centres],
            "longest wait": [_length(result, centre.longest_wait) for centre in centres],
        },
    }


def _job_sheets(result: Result) -> tuple[Columns, Columns]:
    table = job_columns(result.instance, result.schedule, facts=True)
    placed = table.pop("status").count("processed")
    if result.instance.start:
        table["start"], table["end"] = table.pop("start_date"), table.pop("end_date")
        for name in {"release", "due"} & table.keys() & {"release", *result.instance.jobs.rules}:
            table[name] = [None if time is None else _when(result, time) for time in table[name]]
    for name in {
        "duration",
        "late",
        "changeover",
    } & table.keys() - result.instance.jobs.other_columns.keys():
        table[name] = [_length(result, length) for length in table[name]]
    processed = {name: values[:placed] for name, values in table.items() if name != "penalty_paid"}
    rejected = {}
    for name, values in table.items():
        if name not in ("batch", "machine", "start", "end", "late", "changeover", "state", *ACTUAL):
            rejected[name] = values[placed:]
        if name == "penalty_paid":
            rejected["why rejected"] = [job.reason for job in explain_rejections(result)]
    return processed, rejected
