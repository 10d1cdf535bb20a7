"""Quotes: the date that a new order can be promised, and making that promise."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.adjusting.quoting import cheapest_quote
from batchwright.model.errors import InfeasibleError, LimitError, refuse, unknown
from batchwright.model.exact import plain, to_fraction
from batchwright.record.errors import ConflictError, RefusalError
from batchwright.record.events import Line, Promised
from batchwright.record.lists.lines import last_line
from batchwright.record.lists.tables import Tables
from batchwright.record.planning.jobs import wait_for
from batchwright.record.planning.plans import Fitted, adopt, fit, plan_of
from batchwright.record.planning.standing import standing_plan
from batchwright.record.quotes import Quote
from batchwright.record.requests import QuoteRequest, QuoteView
from batchwright.record.rules.applying import apply
from batchwright.record.rules.listing import order_exists
from batchwright.record.state.assemblies import joints
from batchwright.record.state.loads import Plan
from batchwright.record.state.orders import Order
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer, new_id
from batchwright.record.times import instant_or_clock, minute_after

Rows = Sequence[Mapping[str, str]]
_WORTH_OF_A_PROMISE = 1_000  # times the plan's cost, when a date is tried again


def make_quote(record: Record, request: QuoteRequest) -> QuoteView:
    rows = request.rows
    with record.reading() as state:
        now = instant_or_clock(request.now, state.zone)
        line, before = _line(state, rows, now), standing_plan(state, now)
        after, end = _with_order(state, before, line, rows, None)
        cost = to_fraction(after.result.objective) - to_fraction(before.result.objective)
        plan = plan_of(*after, "quote")
    with record.writing() as writer:
        quote = Quote(
            rows=rows, order=line.id, end=end, cost=plain(cost), plan=plan, basis=state.number
        )
        return quote.saved(writer.database).view(writer.state)


def accept_quote(record: Record, by: str, key: str) -> QuoteView:
    def prepare(state: State) -> tuple[Promised, Fitted] | None:
        quote = Quote.named(state.database, key)
        if quote.view(state).accepted:
            return None
        line, now = _line(state, quote.rows, quote.plan.now), quote.plan.now
        event = _promise(line, quote.rows, quote.end)
        plan = quote.plan if state.number == quote.basis else _plan_again(state, quote, line)
        return event, fit(apply(state, event), now, plan)

    def write(writer: Writer, prepared: tuple[Promised, Fitted] | None) -> QuoteView:
        quote = Quote.named(writer.database, key)
        if prepared:
            writer.add(prepared[0])
            adopt(writer, prepared[1], f"quote {key}")
            quote = quote.replace(event=prepared[0].id).saved(writer.database)
        return quote.view(writer.state)

    return record.prepared(by, prepare, write)


def _plan_again(state: State, quote: Quote, line: Line) -> Plan:
    """After other events, the order may need another place."""
    with suppress(InfeasibleError, LimitError):
        before = standing_plan(state, quote.plan.now)
        found, end = _with_order(state, before, line, quote.rows, quote.end)
        if end <= quote.end:
            return plan_of(*found, "quote")
    fault = f"{state.spoken(quote.end)} can no longer be promised; ask for a new quote"
    raise ConflictError("date_lost", fault)


def _promise(line: Line, rows: Rows, end: datetime) -> Promised:
    return Promised(
        id=new_id("promise"), order=line.id, end=end, line=line, rows=tuple(map(dict, rows))
    )


def _line(state: State, rows: Rows, now: datetime) -> Line:
    """The rows are read as the last of the list, so that they mean what they would there."""
    _, headers = state.rules, state.sources.headers
    strays = dict.fromkeys(
        header for row in rows for header in row if headers and header not in headers
    )
    refuse([unknown("column", header, headers) for header in strays])
    tables = Tables(state.database, state.shop.file, state.sources, now, rows)
    instance, survey = tables.instance(), tables.assembly.survey
    for column in survey.orders.fates.used.get("id", [])[:1] if survey else ():
        number = rows[0].get(column.text, "").strip()
        if not number:
            raise RefusalError("bad_input", f"the order needs its number, under {column.text!r}")
        if state.orders_numbered(number) or (headers and survey and not survey.orders.added):
            raise order_exists(number)
    line = last_line(tables, instance)
    if line.work is None:
        raise RefusalError("bad_input", "by its own cells, the order has nothing left to do")
    if not line.number:
        line = line.replace(
            id=next(str(n) for n in range(1, 10**9) if not state.get(Order, str(n)))
        )
    return line


def _with_order(
    state: State, before: Fitted, line: Line, rows: Rows, promised: datetime | None
) -> tuple[Fitted, datetime]:
    """Its lots are fitted in one after another. To keep a `promised` date, any cost will do."""
    work, result = before
    after = apply(state, _promise(line, rows, promised or work.now))
    order, orders, ends = after.need(Order, line.id), dict(work.orders), []
    asked = order if promised else order.replace(promised=None)
    for way in after.ways(order):
        job: dict[str, Any] = work.maker.job(way, way.steps_left, way.units)
        job |= work.maker.prices(asked, way)
        job.pop("penalty", None)
        for part, _, step in (own for own in joints(after) if own.assembly.id == order.id):
            wait_for(job, step, [lot for lot in part.lots if lot in orders])
        if promised:
            job["late_fee"] = Fraction(round(_WORTH_OF_A_PROMISE * (1 + before.result.objective)))
        elif result.instance.on_time:  # it is the date that is asked for
            job.pop("due", None)
        work.maker.tame([job])
        quote = cheapest_quote(result, job)
        result, orders[way.lot.id] = quote.result, order.id
        ends.append(minute_after(work.maker.moment(quote.end)))
    return Fitted(work._replace(orders=orders), result), max(ends)
