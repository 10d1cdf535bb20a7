"""What a number in an Excel cell means, given its format."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Any

from batchwright.reading.formats.grid import BrokenCell, Formatted

BUILT_IN = {
    **dict.fromkeys([14, 15, 16, 17, *range(27, 32), 34, 35, 36, *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 47], "h:mm"),
    22: "yyyy-mm-dd h:mm",
    46: "[h]:mm",
}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_LONGEST_SPAN = 3_660  # days; a larger number is a date, whatever its format shows


@lru_cache(maxsize=1_000)
def reader_for(code: str, from_1904: bool) -> Callable[[float], Any]:
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    bare = _LITERAL.sub("", section).lower().replace("general", "#").strip()
    if re.search("[dmyhs]", bare) and not re.match(r"[#0?]", bare):
        has_day = bool(re.search("[dy]", bare)) or not re.search("[hs[]", bare)
        whole_day = has_day and not re.search("[hs]", bare)
        return partial(_moment, 1462 * from_1904, has_day, whole_day, "[" in bare)
    # Some writers leave a unit unquoted.
    spelt = _LITERAL.sub(lambda match: match[1] or match[2] or "", section)
    parts = re.fullmatch(
        r"([^#0?]*)([#0?][#0?.,: /-]*)([^#0?]*)", re.sub("(?i)general", "#", spelt)
    )
    if parts is None:
        return float
    before, digits, after = parts.groups()
    unit = "" if "%" in after or bare.rstrip().endswith(",") else after.strip()
    if (
        re.fullmatch(r"0[0./: -]*", digits)
        and (digits.count("0") > 1 or before)
        and ".0" not in bare
    ):
        return partial(_padded, before, digits, after, unit)
    return partial(Formatted, unit=unit) if unit else float


def _padded(before: str, pattern: str, after: str, unit: str, value: float) -> float:
    if value < 0 or not value.is_integer():
        return Formatted(value, unit)
    digits = list(f"{int(value):0{pattern.count('0')}d}")
    placed = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
    return Formatted(value, unit, (before + "".join(digits + placed[::-1]) + after).strip())


def _moment(shift: int, has_day: bool, whole_day: bool, elapsed: bool, value: float) -> Any:
    if value < 0:
        return BrokenCell("holds a negative time or date")
    try:
        span = timedelta(milliseconds=round(value * 86_400_000))
        if elapsed or value < (366 if has_day else _LONGEST_SPAN):
            return span if elapsed or span.days else (datetime.min + span).time()
        moment = datetime(1899, 12, 30) + timedelta(shift) + span
    except (OverflowError, ValueError):
        return BrokenCell("holds a time or date far out of range")
    return moment.date() if whole_day and value.is_integer() else moment
