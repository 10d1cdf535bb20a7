"""What a column's values and neighbours say about it. `meanings` names these tests."""

import re
from collections.abc import Callable

from batchwright.files.columns.column import Column, Kind
from batchwright.files.columns.scene import Fates, Role
from batchwright.files.formats.grid import as_text
from batchwright.files.tables.headers import folded
from batchwright.files.tables.vocabulary import LENGTH_UNITS, MEASURES, OPEN
from batchwright.files.values.labels import pieces_of_basis, state_of
from batchwright.model.clock import UNIT_OF

Sign = Callable[[Column, Fates], bool]

TIMES = ("duration", "run_time", "rate")
ONE_PIECE = "unit|piece|part|item|product|stuck|einzel"
# The header of a part's number, which is also a routing table's key
PART = re.compile(
    "(route|routing|part|product|item|article|sku|material|arbeitsplan|artikel|teil)"
    "( ?(no|id|code|name|key))?"
)
_MOST_COLUMNS_BY_HAND = 8
_MONEY = re.compile(
    r"\b(eur|\w*costs?|\w*prices?|amount|margin|revenue|sales value|fees?|profit|turnover"
    r"|invoice\w*|\w*preis|\w*kosten|\w*wert|betrag|prix|precio|discount|tax|vat|burden"
    r"|overhead|wages?)\b|^(labour|machine|hourly|setup|charge) rate"
    r"|^((net|gross|total|order|line|stock|wip|job|unit|extended|open|sales) )*"
    r"(value|net|gross|total)$"
)
# Headers of what describes an order and cannot change its plan
_DESCRIPTIVE = re.compile(
    r"\b(no|id|code|key|index|row|line|pos|position|by|name|type|class|category|group|level|batch"
    r"|centre|week|kw|year|month|period|counter|alt|shift)$"
    r"|\b(rank|priority|prio|version|rev|revision|customer|client|kunde|sold|ship to|vendor"
    r"|supplier|account|company|project|contract|po|so|description|text|remarks?|notes?|comments?"
    r"|instructions?|drawing|reference|unnamed|plant|werk|site|store|storage|sloc|bin|warehouse"
    r"|department|dept|division|org\w*|planner|controller|supervisor|scheduler|responsible|buyer"
    r"|user|zip|phone|currency|created|creation|create|changed|modified|updated?|printed|entered"
    r"|entry|exported|posting|issued?|booked|logged|valid|effective|erfasst|ordered on|expiry"
    r"|(order|job|document|doc|sales|report) date|age|elapsed|overdue|late|slack|since|on hand"
    r"|stock|inventory|serial|actual|last|previous|cert\w*|rush|urgent|firm)\b"
)
_TREATMENT = re.compile(
    r"\d ?° ?[cf]\b|\b(anneal|temper|harden|nitrid|carburi|normali[sz]|quench|stress.relie|braz"
    r"|sinter|steam|eto\b|bisque|glaze|cure|curing|solution|ag(e)?ing)"
)


def always(column: Column, fates: Fates) -> bool:
    return True


def never(column: Column, fates: Fates) -> bool:
    return False


def is_money(phrase: str) -> bool:
    return bool(_MONEY.search(phrase))


def is_unexplained(column: Column) -> bool:
    phrase = column.header.phrase
    return not _DESCRIPTIVE.search(phrase) and not is_money(phrase)


def is_by_hand(column: Column, fates: Fates) -> bool:
    """In a narrow table each column is there for a purpose, which is not so in an export."""
    return len(fates.columns) <= _MOST_COLUMNS_BY_HAND


def is_a_time(column: Column) -> bool:
    return "time" in column.header.phrase or column.holds_spans


def counts_pieces(column: Column) -> bool:
    return bool(re.search("quantity|pieces|(lot|batch) size", column.header.phrase))


def says_stop(column: Column) -> bool:
    return bool(re.search("hold|block|exclude|skip|short|missing|not", column.header.phrase))


def is_not_zero(column: Column, fates: Fates) -> bool:
    return any(column.numbers) or not column.holds_numbers


# Sizes and prices


def is_no_dimension(column: Column, fates: Fates) -> bool:
    """W and D may be a width and a depth, and Due week is no number of weeks from now."""
    header = column.header
    measures = {other.header.key for other in fates.columns} & {"l", "h", "length", "height"}
    is_measure = header.unit in MEASURES - {"m"} or (bool(measures) and header.key in "wd")
    return not (len(header.key) == 1 and is_measure) and header.unit not in ("week", "wk")


def size_matters(column: Column, fates: Fates) -> bool:
    sized = fates.scene.supplied & {"size", "total_size", "pieces_per_carrier"}
    bulk = any(c.header.unit in MEASURES for c in fates.used.get("quantity", ()))
    return not sized and not bulk and fates.scene.capacity > 0


def might_be_sizes(column: Column, fates: Fates) -> bool:
    numbers, unit = column.numbers, column.header.unit
    if not numbers or numbers[0] <= 0 or numbers[len(numbers) // 2] > fates.scene.capacity:
        return False
    few = 2 * len(set(numbers)) <= len(numbers) and all(n >= 1_000 and not n % 1 for n in numbers)
    is_other = unit in UNIT_OF or unit in LENGTH_UNITS or counts_pieces(column)
    is_other |= bool(
        re.search("percent|time|temperature|sequence|step|operation", column.header.phrase)
    )
    units = (other for other in fates.free if other.holds_units(UNIT_OF))
    is_other |= any(other.header.position == column.header.position + 1 for other in units)
    return Role.ORDERS in fates.role and not (column.holds_codes or few or is_other)


def whole_order_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """A weight beside a quantity is a piece's in some exports, and the order's in others."""
    header = column.header
    plain = header.key in ("size", "jobsize", "mass", "volume", "load", "space", "s")
    of_a_piece = header.per or re.match(ONE_PIECE, header.phrase)
    is_clear = plain or of_a_piece or fates.has("total_size") or Role.ORDERS not in fates.role
    if is_clear or not fates.scene.several_pieces or _is_the_same_for_any_quantity(column, fates):
        return ()
    return "size", "total_size"


def _is_the_same_for_any_quantity(column: Column, fates: Fates) -> bool:
    """Whether each part has one value, though some are ordered in different quantities."""
    parts = (own for own in fates.columns if PART.fullmatch(own.header.phrase))
    part, counts = next(parts, None), fates.used.get("quantity")
    if part is None or counts is None:
        return False
    cells = (map(as_text, own.cells[:5_000]) for own in (part, column, counts[0]))
    rows = set(zip(*cells, strict=True))
    return len({row[0] for row in rows}) == len({row[:2] for row in rows}) < len(rows) - 1


def might_count_pieces(column: Column, fates: Fates) -> bool:
    """Amount is money where its neighbours are."""
    others = (other.header.phrase for other in fates.columns if other is not column)
    priced = column.header.key == "amount" and any(is_money(p) or p == "currency" for p in others)
    return not fates.has("quantity", "open_quantity") and not priced


def price_of_lateness_too(column: Column, fates: Fates) -> tuple[str, ...]:
    says_rejection = re.search("reject|outsourc|subcontract|fremd", column.header.key)
    if says_rejection or not fates.has("due") or fates.has("late_cost", "late_fee"):
        return ()
    return "penalty", "late_cost", "late_fee"


def penalty_matters(column: Column, fates: Fates) -> bool:
    is_any_price = column.header.key in ("cost", "price", "amount", "weight")
    return not fates.has("penalty") and (not is_any_price or is_by_hand(column, fates))


def has_due_dates(column: Column, fates: Fates) -> bool:
    return fates.has("due") and is_not_zero(column, fates)


# Times


def is_untimed(fates: Fates) -> bool:
    own = any(name.startswith((*TIMES, "steps.")) for name in fates.used)
    if Role.ORDERS not in fates.role:
        return not own and not (fates.scene.steps and "duration" in fates.scene.supplied)
    return not own and not any(name.startswith(TIMES) for name in fates.scene.supplied)


def time_matters(column: Column, fates: Fates) -> bool:
    """Beside the duration, another time may be a part of it. A routing's are asked together."""
    if is_untimed(fates):
        return not fates.scene.routed or Role.ROUTES in fates.role
    is_own = Role.ROUTES not in fates.role and (
        not fates.scene.routed or Role.RECIPES in fates.role
    )
    in_days = UNIT_OF.get(column.header.unit) in ("days", "weeks")
    others = "lead|max|labour|remaining|wait|queue|move|(est|estimated|act) total"
    is_other = in_days or re.search(others, column.header.phrase)
    is_part = is_a_time(column) and is_unexplained(column) and not is_other
    return is_own and is_part and is_not_zero(column, fates)


def might_be_times(column: Column, fates: Fates) -> bool:
    return is_untimed(fates) and not column.holds_codes and column.header.unit not in MEASURES


def is_machine_time(column: Column, fates: Fates) -> bool:
    """As in SAP, where Setup, Machine and Labor each have a column of units beside them."""
    beside = (own for own in fates.columns if own.header.position == column.header.position + 1)
    has_units = any(own.holds_units(UNIT_OF) for own in beside)
    return column.header.key in ("machine", "processing") and column.holds_numbers and has_units


def each_piece_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """On a machine that takes one order at a time, a cycle may be that of one piece."""
    is_clear = re.search("duration|dauer|fixed|lot|batch|load|total", column.header.phrase)
    if is_clear or not fates.scene.several_pieces or fates.has("basis", "run_time", "rate"):
        return ()
    if fates.has("base_quantity"):
        return "run_time", "duration"
    places = fates.used.get("machines") or fates.used.get("step")
    singly = places[0].share_naming(fates.scene.ordinary) if places else not fates.scene.has_batches
    if not singly or not (Role.ROUTES in fates.role or fates.has("setup")):
        return ()
    return ("duration", "run_time") if fates.is_by_order else ("run_time", "duration")


def whole_lot_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """A part's run time beside a setup or a duration is per piece. An order's may be its total."""
    header = column.header
    is_clear = header.per or header.text == "run_time" or re.search("piece|unit|stuck", header.key)
    if is_clear or not fates.scene.several_pieces or fates.has("basis", "base_quantity"):
        return ()
    if fates.is_by_order:
        return "duration", "run_time"
    return () if fates.has("duration", "setup") else ("run_time", "duration")


def names_a_basis(column: Column, fates: Fates) -> bool:
    return any(label and pieces_of_basis(label) is not None for label in column.labels)


def holds_bases(column: Column, fates: Fates) -> bool:
    labels = {folded(as_text(cell)) for cell in column.sample}
    is_worded = any("per" in label or "/" in label for label in labels)
    return is_worded and all(pieces_of_basis(label) is not None for label in labels)


def might_be_dates(column: Column, fates: Fates) -> bool:
    return column.holds_dates or (fates.scene.prices_lateness and is_a_time(column))


def release_matters(column: Column, fates: Fates) -> bool:
    """Beside a due date, an export's start and end are the ERP's own schedule."""
    if fates.has("release") or Role.ORDERS not in fates.role:
        return False
    if is_by_hand(column, fates):
        return True
    dated = [other.header.phrase for other in fates.free if other.holds_dates]
    has_end = any(re.search(r"\b(end|ending|finish|completion)\b", phrase) for phrase in dated)
    return column.holds_dates and not (has_end and fates.has("due"))


def is_no_flag(column: Column, fates: Fates) -> bool:
    """Released may hold yes and no, or 1 and 0, and Parts available may count them."""
    if re.search("quantity|pieces|parts|units", column.header.phrase):
        return column.holds_dates
    is_state = column.header.key in ("released", "ready", "available") and not column.header.unit
    is_flag = column.holds_flags and (is_state or not column.holds_numbers)
    return is_no_dimension(column, fates) and not is_flag


def is_no_code(column: Column, fates: Fates) -> bool:
    """Delivery may be the number of a delivery note."""
    is_code = column.header.key == "delivery" and column.holds_codes and not column.holds_dates
    return is_no_dimension(column, fates) and not is_code


# Labels


def names_orders(column: Column, fates: Fates) -> bool:
    """In an export, a Name that repeats is a customer's or a part's."""
    is_vague = column.header.key in ("name", "reference", "ref") and not is_by_hand(column, fates)
    return not is_vague or len(column.labels) == len(column.cells)


def names_machines(column: Column, fates: Fates) -> bool:
    return not column.holds_numbers and column.share_naming(fates.scene.places) == 1


def names_some_machine(column: Column, fates: Fates) -> bool:
    """The numbers under Order line are no machines, though a machine may be called 1."""
    if column.holds_numbers and re.search(r"(?<!production )\bline\b", column.header.phrase):
        return False
    return column.header.key == "machines" or column.share_naming(fates.scene.places) > 0


def machines_matter(column: Column, fates: Fates) -> bool:
    if fates.has("machines"):
        return False
    return Role.ROUTES in fates.role or (column.varies and not fates.scene.routed)


def might_name_machines(column: Column, fates: Fates) -> bool:
    return not column.holds_numbers and column.share_naming(fates.scene.places) >= 0.5


def names_families(column: Column, fates: Fates) -> bool:
    known = fates.scene.families
    return "family" not in fates.scene.supplied and column.share_naming(known) > 0.5


def family_matters(column: Column, fates: Fates) -> bool:
    """Beside a family, only a temperature that differs within one does."""
    options = fates.scene.options
    if not (fates.scene.has_batches or options.changeovers or options.changeover):
        return False
    if fates.has("family") and "temperature" in column.header.phrase:
        families = list(zip(*(own.cells for own in fates.used["family"]), strict=True))
        pairs = {pair for pair in zip(families, map(as_text, column.cells), strict=True) if pair[1]}
        return len(pairs) > len({family for family, _ in pairs})
    is_label = column.varies and not column.holds_dates and not _is_part(column, fates)
    return "family" not in fates.scene.supplied and is_label


def _is_part(column: Column, fates: Fates) -> bool:
    """Material is the part where no other column is, and has a description or long numbers."""
    if not re.fullmatch("material( no| code| id)?", column.header.phrase):
        return False
    others = [other.header.phrase for other in fates.columns if other is not column]
    if any(re.fullmatch("(part|item|product|article)( no| code| id)?", p) for p in others):
        return False
    described = any(re.match("material (description|text|name)", phrase) for phrase in others)
    return described or any(re.search(r"\d{5}", label) for label in column.labels)


def might_name_treatments(column: Column, fates: Fates) -> bool:
    naming = sum(bool(_TREATMENT.search(folded(as_text(cell)))) for cell in column.sample)
    return 2 * naming > len(column.sample) and not re.search("part|item", column.header.phrase)


def recipe_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """With no recipes, Harden and Temper in one furnace would share its loads."""
    if "family" in fates.scene.supplied or not fates.has("machines"):
        return ()
    cells = (map(as_text, own.cells[:5_000]) for own in (fates.used["machines"][0], column))
    named = (
        (folded(place), _TREATMENT.search(folded(step))) for place, step in zip(*cells, strict=True)
    )
    pairs = {(place, own[0]) for place, own in named if own and place not in fates.scene.ordinary}
    return ("family", "step") if len(pairs) > len({place for place, _ in pairs}) else ()


def names_steps(column: Column, fates: Fates) -> bool:
    return bool(fates.scene.steps) and Role.ROUTES not in fates.role


def might_list_steps(column: Column, fates: Fates) -> bool:
    return any(re.search(r"\w ?(->|>|→) ?[^\W\d]", as_text(cell)) for cell in column.sample)


def is_routed(column: Column, fates: Fates) -> bool:
    return fates.scene.routed


def names_other_orders(column: Column, fates: Fates) -> bool:
    for ids in fates.used.get("id", ())[:1]:
        pairs = zip(map(as_text, column.cells), map(as_text, ids.cells), strict=True)
        others = {folded(cell) for cell, own in pairs if cell and cell != own}
        named = {part.strip() for text in others for part in (text, *re.split("[,;]", text))}
        return not named.isdisjoint(ids.labels.keys() - {""})
    return False


def might_name_other_orders(column: Column, fates: Fates) -> bool:
    ids = {as_text(cell) for own in fates.used.get("id", ())[:1] for cell in own.cells[:5_000]}
    return not column.holds_numbers and any(as_text(cell) in ids for cell in column.sample)


def holds_statuses(column: Column, fates: Fates) -> bool:
    states = {state_of(as_text(cell)) for cell in column.sample}
    return None not in states and OPEN in states and len(states) > 1 and not fates.has("status")


def is_status(column: Column, fates: Fates) -> bool:
    """State may be a part of an address."""
    says_status = re.search("statu|zustand", column.header.phrase)
    return bool(says_status) or any(state_of(as_text(cell)) for cell in column.sample)


def might_choose_rows(column: Column, fates: Fates) -> bool:
    is_flag = column.holds(Kind.FLAG) and not column.holds_numbers
    return is_flag and is_by_hand(column, fates)


def has_few_values(column: Column, fates: Fates) -> bool:
    is_label = column.holds_flags or not (column.holds_numbers or column.holds_dates)
    return is_label and 1 < len(column.labels) <= 12
