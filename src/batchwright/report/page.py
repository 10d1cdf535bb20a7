"""A plan as one self-contained web page, made to be printed."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from batchwright.model.result import Result
from batchwright.report import gantt
from batchwright.report.baseline import saving
from batchwright.report.overview import loads, mean_fill, verdict
from batchwright.report.rejections import explain_rejections
from batchwright.report.wording import figure, moment, percent, printable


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
        fill=mean_fill(result),
        verdict=verdict(result),
        saving=saving(result),
        rejected=explain_rejections(result),
    )
