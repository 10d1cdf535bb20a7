"""A plan in words and coordinates, for a page that draws it."""

from typing import Any

from batchwright.analysis.baseline import saving
from batchwright.analysis.lateness import explain_lateness
from batchwright.analysis.rejections import explain_rejections
from batchwright.model.clock import SECONDS_IN
from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.model.wording import cell_text, due_date, figure, moment, percent, span
from batchwright.report import gantt, overview, ways
from batchwright.report.inputs import reading_facts, shop_facts

Json = dict[str, Any]
_ZOOMS = [2**power for power in range(9)]


def plan_data(result: Result) -> Json:
    """Times are the instance's, heights are shares of a lane, and ticks shares of the width."""
    instance, loads, end = result.instance, overview.loads(result), result.makespan or 1
    colours, legs, why = (
        gantt.family_colours(loads),
        ways.legs(result, loads),
        explain_lateness(result),
    )
    centres, sheet = ways.work_centres(result, legs), _Sheet(instance)

    def ticks(zoom: int) -> list[tuple[float, str]]:
        return [(x / gantt.WIDTH, label) for x, label in gantt.ticks(instance, 0, end, 7 * zoom)]

    return {
        "headline": overview.headline(result) | {"Proven gap": percent(result.gap)},
        "verdict": f"{overview.verdict(result)} {saving(result)}",
        "optimal": result.status == "optimal",
        "inputs": reading_facts(instance) | shop_facts(instance),
        "columns": sheet.headers,
        "families": {name: colour for name, colour in colours.items() if name},
        "closed": gantt.closed_hours(instance, end),
        "unattended": gantt.closed_hours(instance, end, loading=True),
        "machines": list(gantt.lane_names(instance).items()),
        "end": end,
        "start_date": instance.start and instance.start.replace(tzinfo=None).isoformat(),
        "seconds": SECONDS_IN[instance.time_unit],
        "days": list(overview.days(result, loads).items()),
        "ticks": {zoom: ticks(zoom) for zoom in _ZOOMS},
        "batches": [
            sheet.batch(load, own) | {"colour": colours[load.family]}
            for load, own in zip(loads, legs, strict=True)
        ],
        "centres": [ways.CENTRE_HEADERS, *ways.centre_rows(instance, centres)] if centres else [],
        "bottleneck": ways.bottleneck(centres),
        "late": [
            (
                j.id,
                due_date(instance, j.due),
                moment(instance, j.end),
                span(instance, j.late),
                why.get(j.id, ""),
            )
            for j in overview.late_jobs(result)
        ],
        "rejected": [
            (j.id, j.quantity, figure(j.penalty), j.reason) for j in explain_rejections(result)
        ],
        "moved": overview.moved_jobs(result),
    }


class _Sheet:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._carried = instance, overview.sheet_columns(instance)
        self._dated, self._routed = "due" in instance.jobs.rules, bool(instance.jobs.routes)
        self.headers = [
            "Job",
            "Size",
            "Duration",
            *["Step", "Comes from", "Goes next to"] * self._routed,
        ]
        self.headers += [*["Due", "Late by"] * self._dated, *self._carried]

    def batch(self, load: overview.Load, legs: list[ways.Leg]) -> Json:
        instance = self._instance
        about = [f"{moment(instance, load.start)} to {moment(instance, load.end)}", load.fullness]
        about += [f"after a changeover of {span(instance, load.changeover)}"] * bool(
            load.changeover
        )
        about += [
            "aborted" if load.state == "aborted" else "kept from the earlier plan"
        ] * load.kept
        return {
            "title": " · ".join(
                filter(None, (f"Batch {load.number}", load.family, f"machine {load.machine}"))
            ),
            "about": "; ".join(about),
            **{
                key: getattr(load, key)
                for key in ("machine", "start", "end", "changeover", "kept", "state")
            },
            "jobs": list(map(self._job, legs)),
        }

    def _job(self, leg: ways.Leg) -> Json:
        instance, line, due = self._instance, leg.line, leg.line.job.due

        def cells_of(columns: Any) -> list[str]:
            return [
                cell_text(c[line.position]) if line.position >= 0 else "" for c in columns.values()
            ]

        cells = [line.name, figure(line.entry.size), span(instance, line.duration)]
        cells += [line.entry.step or "", *ways.from_and_to(instance, leg)] if self._routed else []
        cells += ["" if line.due is None else due_date(instance, line.due)] * self._dated
        cells += [span(instance, line.late) if line.late else ""] * self._dated
        return {
            "id": line.entry.id,
            "step": line.entry.step or "",
            "cells": cells + cells_of(self._carried),
            "unshown": cells_of(
                {n: c for n, c in instance.jobs.other_columns.items() if n not in self._carried}
            ),
            "length": line.duration + leg.load.setup,
            "height": line.share,
            "due": None if due is None else float(due),
            "late": line.late > 0,
            "from": [load.number - 1 for load in leg.came_from],
        }
