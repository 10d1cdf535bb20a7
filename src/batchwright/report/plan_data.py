"""A plan in words and coordinates, for a page that draws it."""

from typing import Any

from batchwright.analysis.baseline import saving
from batchwright.analysis.rejections import explain_rejections
from batchwright.model.result import Result
from batchwright.model.wording import cell_text, due_date, figure, moment, percent, span
from batchwright.report import gantt, overview
from batchwright.report.inputs import reading_facts, shop_facts

_ZOOMS = [2**power for power in range(9)]


def plan_data(result: Result) -> dict[str, Any]:
    """Positions are shares of the chart's width and of a lane's height."""
    instance, loads, end = result.instance, overview.loads(result), result.makespan or 1
    colours, carried = gantt.family_colours(loads), overview.carried_columns(instance)
    dated = "due" in instance.jobs.rules

    def job(line: overview.Line, load: overview.Load) -> dict[str, Any]:
        due = line.job.due
        cells = [line.name, figure(line.entry.size), span(instance, line.duration)]
        cells += ["" if due is None else due_date(instance, float(due))] * dated
        cells += [span(instance, line.late) if line.late else ""] * dated
        cells += [
            cell_text(c[line.position]) if line.position >= 0 else "" for c in carried.values()
        ]
        return {
            "cells": cells,
            "width": (line.duration + float(instance.setup)) / end,
            "height": line.entry.size / load.capacity,
            "due": None if due is None else float(due) / end,
            "late": line.late > 0,
        }

    def batch(load: overview.Load) -> dict[str, Any]:
        about = [
            f"{moment(instance, load.start)} to {moment(instance, load.end)}",
            f"{figure(load.size)} of {figure(load.capacity)}, {load.fill:.0%} full",
            *[f"after a changeover of {span(instance, load.changeover)}"] * bool(load.changeover),
            *["kept from the earlier plan"] * load.kept,
        ]
        return {
            "title": " · ".join(
                filter(None, (f"Batch {load.number}", load.family, f"machine {load.machine}"))
            ),
            "about": "; ".join(about),
            "machine": load.machine,
            "colour": colours[load.family],
            "x": load.start / end,
            "width": (load.end - load.start) / end,
            "changeover": load.changeover / end,
            "jobs": [job(line, load) for line in load.lines],
        }

    def ticks(zoom: int) -> list[tuple[float, str]]:
        marks = gantt.ticks(instance, 0, end, 7 * zoom)
        return [(x / gantt.WIDTH, label) for x, label in marks]

    return {
        "headline": overview.headline(result) | {"Proven gap": percent(result.gap)},
        "verdict": f"{overview.verdict(result)} {saving(result)}",
        "optimal": result.status == "optimal",
        "inputs": reading_facts(instance) | shop_facts(instance),
        "columns": ["Job", "Size", "Duration", *["Due", "Late by"] * dated, *carried],
        "families": {name: colour for name, colour in colours.items() if name},
        "closed": {
            machine: [(begin / end, (until - begin) / end) for begin, until in closures]
            for machine, closures in gantt.closed_hours(instance, end).items()
        },
        "machines": [machine.name for machine in instance.machines],
        "ticks": {zoom: ticks(zoom) for zoom in _ZOOMS},
        "batches": [batch(load) for load in loads],
        "late": [
            (j.id, due_date(instance, j.due), moment(instance, j.end), span(instance, j.late))
            for j in overview.late_jobs(result)
        ],
        "rejected": [
            (j.id, j.quantity, figure(j.penalty), j.reason) for j in explain_rejections(result)
        ],
        "moved": overview.moved_jobs(result),
    }
