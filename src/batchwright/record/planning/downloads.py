"""A plan as a file: as it was adopted, or with what has been reported since."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from batchwright.model.notices import Notice
from batchwright.model.result import Result
from batchwright.record.errors import ConflictError, UnknownError
from batchwright.record.planning.plans import as_adopted, fit, plan_of, under_ids
from batchwright.record.state.loads import IN_USE, Plan
from batchwright.record.storage.opening import MIGRATION
from batchwright.record.storage.record import Record
from batchwright.record.views import adoption
from batchwright.report.writing import write


def download(record: Record, key: str, name: str) -> bytes:
    """The plan, or under the name instance.json the open work against which it can be checked."""
    return _file(as_adopted(record, key), name)


def download_as_it_stands(record: Record, name: str, warning: str) -> bytes:
    """Its loads are those of the record. If they no longer make a valid plan, it is refused."""
    result = _as_it_stands(record)
    notices = [Notice.of("outdated", warning)] if warning else []
    return _file(replace(result, notices=(*notices, *result.notices)), name)


def _as_it_stands(record: Record) -> Result:
    with record.reading() as state:
        if state.plan is None:
            raise UnknownError("unknown_plan", "there is no plan yet")
        is_last_event = state.version(Plan, IN_USE).event == state.number
        if is_last_event and adoption(state, "current")["by"] != MIGRATION:
            return as_adopted(record, str(state.number))
        standing = fit(state, state.plan.now)
        plan = plan_of(*standing, "")
        found, stated = (
            Counter((own.identity, own.start, own.end) for own in batches)
            for batches in (plan.batches, state.loads_in("planned"))
        )
        if found != stated:
            fault = "the planned loads no longer fit what has happened since, so no file has them"
            raise ConflictError("plan_outdated", fault)
        return replace(standing.result, schedule=under_ids(state, standing, plan))


def _file(result: Result, name: str) -> bytes:
    with TemporaryDirectory() as folder:
        write(result.instance if name == "instance.json" else result, path := Path(folder, name))
        return path.read_bytes()
