"""What differs between two lists, and between two plans."""

from typing import Any

from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.result import Result
from batchwright.model.wording import figure, in_plain_words, moment
from batchwright.report.overview import days, days_of, headline, loads

_MOST_COMPARED = 20_000


def list_changes(old: Instance, new: Instance) -> dict[str, list[str]]:
    """Jobs are matched by id."""
    if len(old.jobs) + len(new.jobs) > _MOST_COMPARED:
        return {}
    before, after = _jobs(old), _jobs(new)
    return {
        "new": [name for name in after if name not in before],
        "changed": [
            f"{name} ({_differing(before[name], job)})"
            for name, job in after.items()
            if before.get(name, job) != job
        ],
        "gone": [name for name in before if name not in after],
    }


def _differing(old: dict[str, Any], new: dict[str, Any]) -> str:
    return in_plain_words(", ".join(key for key in new | old if new.get(key) != old.get(key)))


def _jobs(instance: Instance) -> dict[str, dict[str, Any]]:
    """With dates, since time 0 may differ."""
    jobs = {job["id"]: job for job in instance.jobs.to_dicts()}
    for job in jobs.values() if clock_of(instance) else ():
        job |= {
            key: moment(instance, float(to_fraction(job[key])))
            for key in ("release", "due")
            if key in job
        }
    return jobs


def compare_plans(old: Result, new: Result) -> dict[str, Any]:
    before, after, sheets = headline(old), headline(new), [_sheets(old), _sheets(new)]
    gain = round(old.objective - new.objective, 6)
    words = (
        f"saves {figure(gain)}"
        if gain > 0
        else f"costs {figure(-gain)} more"
        if gain
        else "costs the same"
    )
    same = old.instance.jobs.ids == new.instance.jobs.ids
    return {
        "words": f"The new plan {words}" + ("." if same else ", with the orders as they are now."),
        "figures": [
            (label, before.get(label, ""), text)
            for label, text in after.items()
            if label != "Moved"
        ],
        "reprint": [
            name for name in sheets[1] | sheets[0] if sheets[0].get(name) != sheets[1].get(name)
        ],
    }


def _sheets(result: Result) -> dict[str, list[Any]]:
    """By machine and day."""
    instance, batches, found = result.instance, loads(result), dict[str, list[Any]]()
    named = days(result, batches)
    for load in batches:
        times = moment(instance, load.start), moment(instance, load.end)
        content = (*times, sorted(line.entry for line in load.lines))
        for day in named.keys() & days_of(instance, load):
            found.setdefault(f"{load.machine}, {named[day]}", []).append(content)
    return found
