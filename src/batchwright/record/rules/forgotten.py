"""When loads that nobody finished must have ended, for a later report to be true."""

from collections.abc import Sequence
from datetime import datetime

from batchwright.record.events import Aborted, Finished, Started
from batchwright.record.state.loads import Load
from batchwright.record.state.state import State


def ends_before(
    state: State, report: Started | Finished | Aborted, forgotten: Sequence[str]
) -> dict[str, datetime]:
    """By load: as planned, or sooner. Each is in the way of the report or of one named before."""
    reported = state.need(Load, report.load or "")
    start = report.at if report.type == "started" else report.at - (reported.end - reported.start)
    starts, ends = [(reported, start)], {}
    for load in (state.need(Load, name) for name in forgotten):
        end = min(load.end, start, *(time for later, time in starts if _waits_for(later, load)))
        ends[load.id] = max(end, load.start) if load.has_begun else end
        starts.append((load, end - (load.end - load.start)))
    return ends


def _waits_for(later: Load, load: Load) -> bool:
    lots = {entry.id for entry in later.jobs}
    return later.machine == load.machine or any(entry.id in lots for entry in load.jobs)
