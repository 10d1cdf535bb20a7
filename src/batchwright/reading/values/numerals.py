"""Numbers as people write them: decimal commas, thousands marks, currency signs and units."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.notices import Choice
from batchwright.reading.findings import Doubt

_SIGNS = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺]|EUR|USD|GBP|CHF|JPY|CNY|SEK|NOK|DKK|PLN|CAD|AUD|INR|kr\.?|zł)"
_AMOUNT = re.compile(
    rf"(?P<minus>-?)\s*(?P<before>{_SIGNS}?)\s*(?P<sign>[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<power>[eE][-+]?\d+)?"
    rf"\s*(?P<after>{_SIGNS}|[^\W\d_]+[23.]?|)"
)
_ACCOUNTING_ZERO = re.compile(rf"{_SIGNS}\s*[-–—]|[-–—]\s*{_SIGNS}")
_DIGITS = re.compile(r"[.,]?\d(?:[\d.,' ]*\d)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\d{1,3}(?:_\d{3})+|\d{1,2}(?:_\d\d)+_\d{3}|\d*")


def normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    # Spreadsheets put an apostrophe before what was typed as text.
    return text.removeprefix("'")


def _own_mark(digits: str) -> str | None:
    """The decimal mark that one number gives away, if any."""
    marks = [character for character in digits if character in ".,"]
    if not marks or _EITHER.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def evident_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of some cells, if those that show one agree."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and ":" not in cell:
            found = _DIGITS.findall(normalised(cell[:100]))
            if len(found) == 1 and not re.fullmatch(r"\d+\.\d\d?\.\d+\.?", found[0]):
                marks.add(_own_mark(found[0]) or ("." if cell[0] in "$£" else None))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def parse_amount(text: str, mark: str | None, dot_is_decimal: bool) -> tuple[Fraction, str]:
    """A number and the unit or currency beside it. `mark` settles the likes of 1,250."""
    if len(text) < 100 and is_accounting_zero(text):
        text = re.sub("[-–—]", "0", text)
    amount = _AMOUNT.fullmatch(normalised(text)) if len(text) < 100 else None
    if amount is None or (amount["before"] and amount["after"]):
        raise ValueError(f"{shown(text)} is not a number")
    digits = amount["digits"]
    if _EITHER.fullmatch(digits) and mark is None and not ("." in digits and dot_is_decimal):
        raise marks_doubt(text, digits)
    whole, _, decimals = digits.partition(_own_mark(digits) or mark or ".")
    whole = re.sub(r"[.,' ]", "_", whole)
    if not _GROUPED.fullmatch(whole) or not (decimals.isdecimal() or not decimals):
        raise ValueError(f"{shown(text)} is not a number")
    value = to_fraction(f"0{whole.replace('_', '')}.{decimals}0{amount['power'] or ''}")
    negative = "-" in (amount["minus"], amount["sign"])
    unit = (amount["before"] or amount["after"]).casefold().rstrip(".")
    return -value if negative else value, unit


def marks_doubt(text: str, digits: str) -> Doubt:
    """Few people write three decimals, so thousands are the likelier."""
    own, other = ("point", "comma") if "." in digits else ("comma", "point")
    return Doubt(
        "decimal mark",
        f"{shown(text)} may have a thousands mark or a decimal mark.",
        Choice(f"it is {re.sub('[.,]', '', digits)}", {"decimal": other}),
        Choice(f"it is {float(digits.replace(',', '.')):g}", {"decimal": own}),
    )


def is_accounting_zero(text: str) -> bool:
    return bool(_ACCOUNTING_ZERO.fullmatch(text))


def rough_number(cell: object) -> float:
    """Enough to tell what a column holds; -1 for anything but a number."""
    try:
        if isinstance(cell, str):
            return float(parse_amount(cell.strip(), evident_mark([cell]) or ".", True)[0])
        return float(to_fraction(cell))
    except ValueError:
        return -1.0


def unit_beside(cell: object) -> str:
    """Of a number, in its text or in its format."""
    try:
        return (
            parse_amount(cell.strip(), ".", True)[1]
            if isinstance(cell, str)
            else getattr(cell, "unit", "").casefold()
        )
    except ValueError:
        return ""


def has_doubtful_mark(text: str) -> bool:
    """Whether a number is like 1.200 or 1,200, whose mark may set off decimals or thousands."""
    amount = _AMOUNT.fullmatch(normalised(text.strip())[:100])
    return amount is not None and bool(_EITHER.fullmatch(amount["digits"]))
