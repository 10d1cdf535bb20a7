"""The figures of a period, as plots and as a workbook."""

from collections import Counter
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from starlette.responses import Response

from batchwright.model.errors import InputError
from batchwright.record.figures import Deliveries, Figures, figures
from batchwright.record.rights import OFFICE
from batchwright.record.times import SECOND, clock_time, instant, parsed
from batchwright.web.pages.downloads import attachment
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.visits import Visit

pages = Pages()
_DAY = timedelta(days=1)
_USUAL_DAYS, _OFFERED_DAYS = 28, {"Week": 7, "Four weeks": 28, "Quarter": 91, "Year": 365}
# The most days for which a plot has such columns, a column's first day, and its label
_COLUMNS: dict[str, tuple[float, Callable[[date], date], str]] = {
    "day": (35, lambda day: day, "{0.day} {0:%b}"),
    "week": (200, lambda day: day - day.weekday() * _DAY, "{0.day} {0:%b}"),
    "month": (1_200, lambda day: day.replace(day=1), "{0:%b %Y}"),
    "year": (float("inf"), lambda day: day.replace(month=1, day=1), "{0:%Y}"),
}


class Period(NamedTuple):
    first: date
    last: date
    since: datetime
    until: datetime  # which is not after now


def _period(visit: Visit) -> Period:
    try:
        last = parsed(visit.text("to") or visit.now.astimezone(visit.zone)).date()
        first = parsed(visit.text("from") or str(last - (_USUAL_DAYS - 1) * _DAY)).date()
    except ValueError as error:
        raise InputError(str(error)) from None
    first, last = sorted([first, last])
    since, end = (
        instant(datetime.combine(own, time()), visit.zone) for own in (first, last + _DAY)
    )
    return Period(first, last, since, min(end - SECOND, max(visit.now, clock_time(visit.zone))))


def _columns(found: Figures, period: Period) -> tuple[str, dict[str, Deliveries]]:
    """What one stands for, and each by its label."""
    count = (period.last - period.first).days + 1
    noun, (_, start_of, label) = next(own for own in _COLUMNS.items() if count <= own[1][0])
    sums = {start_of(period.first + n * _DAY): Counter[str]() for n in range(count)}
    for day, own in found.days.items():
        sums[start_of(day)].update(dict(own))
    return noun, {label.format(day): Deliveries(**own) for day, own in sums.items()}


@pages.screen("/figures", OFFICE)
def plots(visit: Visit) -> Response:
    period, today = _period(visit), visit.now.astimezone(visit.zone).date()
    found = figures(visit.state, period.since, period.until)
    noun, columns = _columns(found, period)
    offers = {label: today - (days - 1) * _DAY for label, days in _OFFERED_DAYS.items()}
    return visit.render(
        "figures", period=period, figures=found, noun=noun, columns=columns, offers=offers
    )


@pages.screen("/figures.xlsx", OFFICE)
def workbook(visit: Visit) -> Response:
    period = _period(visit)
    data = visit.office.run("workbooks:figures_workbook", period.since, period.until)
    return attachment(data, f"figures-{period.first}-to-{period.last}.xlsx")
