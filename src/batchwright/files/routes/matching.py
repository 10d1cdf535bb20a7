"""Which columns describe steps: in a routing table, and in the list of orders."""

from collections.abc import Mapping
from typing import Any

from batchwright.files.formats.grid import as_text
from batchwright.files.jobs.side_tables import own_choices
from batchwright.files.tables import doubts
from batchwright.files.tables import vocabulary as words
from batchwright.files.tables.headers import Header, folded, parse_header
from batchwright.files.tables.matching import Matching
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.jobs import STEP_FIELDS

OF_A_ROW = (*STEP_FIELDS, "route", "sequence", "step", "setup", "run_time")
_ORDER_WORDS = {"order", "job", "lot", "wo", "auftrag"}


def step_columns(
    matching: Matching, chosen: Mapping[str, str], ignored: list[str]
) -> dict[str, Header]:
    """By field. Where several headers could be one, the first of its spellings wins."""
    found: dict[str, list[tuple[int, Header]]] = {}
    for header in matching.headers:
        if any(map(header.is_called, [*ignored, *(n for f, n in chosen.items() if f != "route")])):
            continue
        field, text = words.STEP_FIELD_OF.get(header.key), header.text.casefold()
        if words.PER_PIECE.search(text):
            bare = parse_header(header.position, words.PER_PIECE.sub("", text))
            if not (
                bare.field in ("size", "penalty")
                or bare.unit in words.GRAMS
                or "weight" in bare.words
            ):
                field, header = "run_time", header._replace(unit=bare.unit)
        if field in ("step", "sequence"):
            field = "sequence" if matching.holds_numbers(header) else "step"
        if field and field not in chosen:
            spellings = words.STEP_SYNONYMS[field]
            rank = (
                spellings.index(header.key)
                if header.key in spellings
                else -(field == "run_time") or 99
            )
            found.setdefault(field, []).append((rank, header))
    return {field: min(rivals)[1] for field, rivals in found.items()}


def adopt(table: Table, columns: Mapping[str, Header]) -> None:
    for field, header in columns.items():
        table.headers[header.position] = header
        table.matching.columns[field] = [header]


def match_routing(table: Table, options: Mapping[str, Any], orders: Matching) -> None:
    matching, ignored = table.matching, options["ignore_columns"]
    chosen = own_choices(
        table, {f: n for f, n in options["columns"].items() if f.partition(".")[0] in OF_A_ROW}
    )
    columns = step_columns(matching, chosen, ignored)
    columns.pop("next_step", None)
    shared = [
        h
        for h in table.headers
        if h.key and h not in columns.values() and any(o.key == h.key for o in orders.headers)
    ]
    if "route" not in chosen and "route" not in columns:
        columns["route"] = shared[0] if shared else table.headers[0]
    adopt(table, columns)
    matching.match(chosen, ignored, options["units"])
    matching.columns = {
        f: h for f, h in matching.columns.items() if f.partition(".")[0] in OF_A_ROW
    }
    table.drop_headings()
    timed = any(field.startswith(("duration", "run_time")) for field in matching.columns)
    refuse(
        [q for q in doubts.questions(matching) if "--unit" in q or ("duration=" in q and not timed)]
    )
    if not matching.columns.keys() & {"step", "machines"}:
        raise InputError(
            "the routing table must say where each step runs; name its column with "
            "--column machines=HEADER or --column step=HEADER"
        )


def route_column(table: Table, routing: Table | None, chosen: Mapping[str, str]) -> Header | None:
    """Where the orders name their routes: under the routing table's header, or a usual one."""
    free = [
        h
        for h in table.headers
        if h.key and not any(h.is_called(n) for f, n in chosen.items() if f != "id")
    ]
    if routing is None:
        return next(
            (header for header in free if header.key in ("route", "routing", "steps")), None
        )
    key = routing.matching.columns["route"][0]
    known = {folded(as_text(cell)) for cell in routing.cells(key)}

    def merit(header: Header) -> tuple[int, bool]:
        cells = table.matching.sample(header)
        return sum(folded(as_text(cell)) in known for cell in cells), header.key == key.key

    named = [h for h in free if h.key == key.key or words.STEP_FIELD_OF.get(h.key) == "route"]
    return max(
        named or [h for h in free if merit(h)[0] and not table.matching.holds_numbers(h)],
        key=merit,
        default=None,
    )


def order_column(table: Table, step: Header) -> Header | None:
    """One whose orders stand on several rows, with another step on each."""
    rivals = [
        h
        for h in table.headers
        if h != step and (h.field == "id" or set(h.words) & set(words.LIKELY["id"]))
    ]
    steps = [as_text(cell) for cell in table.cells(step)[:5_000]]
    for header in [h for h in rivals if _ORDER_WORDS & set(h.words)] or rivals:
        orders = [as_text(cell) for cell in table.cells(header)[:5_000]]
        pairs = [pair for pair in zip(orders, steps, strict=True) if all(pair)]
        if len({order for order, _ in pairs}) < len(set(pairs)) > 0.9 * len(pairs):
            return header
    return None


def routing_question(order: Header, field: str, step: Header) -> str:
    return (
        f"this looks like a routing: an {shown(order.text)} stands on several rows, each with "
        f"another {shown(step.text)}. If the rows are steps, say --column {field}={step.quoted}; "
        f"if they are separate jobs, --ignore-column {step.quoted}"
    )
