"""A plan as one self-contained web page, made to be printed."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from batchwright.explaining.baseline import saving
from batchwright.explaining.lateness import explain_lateness
from batchwright.explaining.rejections import explain_rejections
from batchwright.model.result import Result
from batchwright.model.wording import (
    cell_text,
    cost_parts,
    due_date,
    figure,
    listed,
    moment,
    percent,
    printable,
    short_moment,
    span,
)
from batchwright.report import gantt, ways
from batchwright.report.crews import crews, turns_by_person
from batchwright.report.inputs import reading_facts, shop_facts
from batchwright.report.overview import (
    late_jobs,
    loads,
    mean_fill,
    moved_jobs,
    plan_name,
    sheet_columns,
    verdict,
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
        "listed": listed,
        "percent": percent,
        "printable": printable,
        "short_moment": partial(short_moment, result.instance),
        "from_and_to": partial(ways.from_and_to, result.instance),
        "promise": partial(ways.promise, result.instance),
    }
    carried = sheet_columns(result.instance)
    environment.globals |= {
        "instance": result.instance,
        "plan_name": plan_name(result),
        "details": lambda position: [
            (printable(name), text)
            for name, cells in carried.items()
            if position >= 0 and (text := cell_text(cells[position]))
        ],
    }
    return environment


def render_page(result: Result) -> str:
    everything = loads(result)
    pairs = zip(everything, ways.legs(result, everything), strict=True)
    legs = [own for load, own in pairs if not load.is_over]
    batches = [load for load in everything if not load.is_over]
    centres = ways.work_centres(result, legs)
    return (
        _environment(result)
        .get_template("page.html.jinja")
        .render(
            result=result,
            loads=batches,
            legs=legs,
            travellers=ways.travellers(legs),
            turns=turns_by_person(result, batches),
            crews=crews(result),
            person_height=gantt.PERSON_HEIGHT,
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
            cost_parts=cost_parts(result.costs),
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
