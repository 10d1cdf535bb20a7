"""A plan as one self-contained web page, made to be printed."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from batchwright.analysis.baseline import saving
from batchwright.analysis.rejections import explain_rejections
from batchwright.model.result import Result
from batchwright.model.wording import cell_text, due_date, figure, moment, percent, printable, span
from batchwright.report import gantt
from batchwright.report.inputs import reading_facts, shop_facts
from batchwright.report.overview import (
    carried_columns,
    cost_parts,
    late_jobs,
    loads,
    mean_fill,
    moved_jobs,
    verdict,
)


def render_page(result: Result) -> str:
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
    }
    batches = loads(result)
    return environment.get_template("page.html.jinja").render(
        result=result,
        instance=result.instance,
        loads=batches,
        strips=gantt.strips(result, batches),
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
