"""A result as JSON and back, with the user's columns, so that it can be printed later."""

from dataclasses import asdict, replace
from typing import Any

from batchwright.checking.checker import audit
from batchwright.model.errors import InputError
from batchwright.model.exact import plain
from batchwright.model.instance import Instance
from batchwright.model.notices import Notice
from batchwright.model.provenance import Provenance, Source
from batchwright.model.replanning import Move, Place
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.wording import cell_text
from batchwright.reading.columns.signs.common import is_money
from batchwright.reading.tables.headers import folded

Json = dict[str, Any]


def with_ids(schedule: Schedule, ids: list[str]) -> Schedule:
    return Schedule(replace(columns_of(schedule), batch_ids=ids), schedule.split, schedule.now)


def snapshot_of(result: Result) -> Json:
    jobs = result.instance.jobs
    return {
        "instance": result.instance.to_dict(),
        "columns": {name: list(map(cell_text, own)) for name, own in jobs.other_columns.items()},
        "provenance": jobs.provenance and asdict(jobs.provenance),
        "plan": result.to_dict(),
    }


def result_in(snapshot: Json) -> Result:
    instance, plan, read = (
        Instance.from_dict(snapshot["instance"]),
        snapshot["plan"],
        snapshot["provenance"],
    )
    notices = plan.get("notices", [])
    if read:
        notices = [*read.pop("notes", ()), *notices]  # where release 0.3.0 kept them
        read.setdefault(
            "sheet_columns", [n for n in snapshot["columns"] if not is_money(folded(n))]
        )
        read["fields"] = {name: Source(*source) for name, source in read["fields"].items()}
        read["left_out"] = {int(number): why for number, why in read["left_out"].items()}
    instance.jobs = replace(
        instance.jobs, other_columns=snapshot["columns"], provenance=read and Provenance(**read)
    )
    schedule = Schedule.from_dict(plan)
    if plan["batches"] and "id" in plan["batches"][0]:
        schedule = with_ids(schedule, [batch["id"] for batch in plan["batches"]])
    faults, figures = audit(instance, schedule)
    if faults or figures is None:
        raise InputError(f"the stored plan is damaged: {faults[0]}")
    return Result(
        **{
            name: plan[name]
            for name in ("objective", "makespan", "penalty", "lower_bound", "method", "runtime")
        },
        schedule=schedule,
        instance=instance,
        costs={name: plain(part) for name, part in figures.costs._asdict().items()},
        notices=tuple(map(Notice, notices)),
        moves=plan.get("moves", 0),
        moved=tuple(
            Move(
                move["id"], *(tuple(Place(**p) for p in move[side]) for side in ("before", "after"))
            )
            for move in plan.get("moved", ())
        ),
    )
