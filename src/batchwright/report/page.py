"""A plan as one self-contained web page, made to be printed."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from batchwright.analysis.baseline import saving
from batchwright.analysis.lateness import explain_lateness
from batchwright.analysis.rejections import explain_rejections
from batchwright.model.errors import InputError
from batchwright.model.result import Result
from batchwright.model.wording import cell_text, due_date, figure, moment, percent, printable, span
from batchwright.report import gantt, ways
from batchwright.report.inputs import reading_facts, shop_facts
from batchwright.report.overview import (
    carried_columns,
    cost_parts,
    day_of,
    days,
    late_jobs,
    loads,
    mean_fill,
    moved_jobs,
    verdict,
)


def render_day(result: Result, machine: str, day: int) -> str:
    """For the operator: one machine's loads on a day, with no costs."""
    instance, batches = result.instance, loads(result)
    if day not in (named := days(instance, batches)) or machine not in gantt.lane_names(instance):
        raise InputError("the plan has no such machine or day")
    legs = ways.legs(result, batches)
    own = [(load, its) for load, its in zip(batches, legs, strict=True) if load.machine == machine]
    return (
        _environment(result)
        .get_template("day.html.jinja")
        .render(
            instance=instance,
            machine=machine,
            day=named[day],
            loads=[
                (load, its)
                for load, its in own
                if day_of(instance, load.start) <= day <= day_of(instance, load.end)
            ],
            carried=carried_columns(instance, prices=False),
        )
    )


def _environment(result: Result) -> Environment:
    environment = Environment(
        loader=PackageLoader("batchwright.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": lambda value: figure(value if isinstance(value, int) else float(value)),
        "moment": partial(moment, result.instance),
        "due_date": partial(due_date, result.instance),
        "span": partial(span, result.instance),
        "cell_text": cell_text,
        "percent": percent,
        "printable": printable,
        "short_moment": partial(ways.short_moment, result.instance),
        "from_and_to": partial(ways.from_and_to, result.instance),
        "promise": partial(ways.promise, result.instance),
    }
    return environment


def render_page(result: Result) -> str:
    batches = loads(result)
    legs = ways.legs(result, batches)
    centres = ways.work_centres(result, legs)
    return (
        _environment(result)
        .get_template("page.html.jinja")
        .render(
            result=result,
            instance=result.instance,
            loads=batches,
            legs=legs,
            travellers=ways.travellers(legs),
            centres=[ways.CENTRE_HEADERS, *ways.centre_rows(result.instance, centres)]
            if centres
            else [],
            bottleneck=ways.bottleneck(centres),
            why_late=explain_lateness(result),
            lane_names=gantt.lane_names(result.instance),
            strips=gantt.strips(result, batches, legs),
            width=gantt.WIDTH,
            height=gantt.lane_height(result),
            colours=gantt.family_colours(batches),
            carried=carried_columns(result.instance),
            cost_parts=cost_parts(result),
            late=late_jobs(result),
            moved=moved_jobs(result),
            reading=reading_facts(result.instance),
            shop=shop_facts(result.instance),
            fill=mean_fill(result),
            verdict=verdict(result),
            saving=saving(result),
            rejected=explain_rejections(result),
        )
    )
