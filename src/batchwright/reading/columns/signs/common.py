"""Signs that hold for any kind of column."""

import re
from collections.abc import Callable

from batchwright.reading.columns.column import Column
from batchwright.reading.columns.scene import Fates
from batchwright.reading.tables.vocabulary import MEASURES

Sign = Callable[[Column, Fates], bool]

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


def counts_pieces(column: Column) -> bool:
    return bool(re.search("quantity|pieces|(lot|batch) size", column.header.phrase))


def is_not_zero(column: Column, fates: Fates) -> bool:
    return any(column.numbers) or not column.holds_numbers


def is_no_dimension(column: Column, fates: Fates) -> bool:
    """W and D may be a width and a depth, and Due week is no number of weeks from now."""
    header = column.header
    measures = {other.header.key for other in fates.columns} & {"l", "h", "length", "height"}
    is_measure = header.unit in MEASURES - {"m"} or (bool(measures) and header.key in "wd")
    return not (len(header.key) == 1 and is_measure) and header.unit not in ("week", "wk")
