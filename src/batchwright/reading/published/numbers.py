"""A text of numbers, taken one by one, with errors that name the line."""

import re
from collections import deque
from decimal import Decimal

from batchwright.model.errors import InputError, shown
from batchwright.model.jobs import MOST_UNITS


class Numbers:
    """Lines that begin with no number are titles or comments."""

    def __init__(self, text: str) -> None:
        self._words = deque(
            (number, word)
            for number, line in enumerate(text.splitlines(), 1)
            if re.match(r"\s*[-.\d]", line)
            for word in line.replace(":", " ").split()
        )
        self._line = 0

    def __bool__(self) -> bool:
        return bool(self._words)

    def number(self, what: str) -> Decimal:
        if not self._words:
            raise InputError(f"the file ends before {what}; is it whole, and of this format?")
        self._line, word = self._words.popleft()
        if not re.fullmatch(r"-?(\d{1,15}\.?\d*|\.\d+)", word):
            raise InputError(f"line {self._line}: {what} must be a number, not {shown(word)}")
        return Decimal(word)

    def whole(self, what: str, least: int = 0, most: int = MOST_UNITS) -> int:
        value = self.number(what)
        if value % 1 or not least <= value <= most:
            fault = f"must be a whole number from {least} to {most:,}, not {value}"
            raise InputError(f"line {self._line}: {what} {fault}")
        return int(value)

    def row(self, owner: str, *fields: str) -> dict[str, Decimal]:
        """The rest of a line."""
        values = {field: self.number(f"the {field} of {owner}") for field in fields}
        self.end_line(owner)
        return values

    @property
    def line_goes_on(self) -> bool:
        return bool(self._words) and self._words[0][0] == self._line

    def end_line(self, owner: str) -> None:
        if self.line_goes_on:
            raise InputError(
                f"line {self._line} has more numbers than {owner} needs in this format"
            )

    def end(self) -> None:
        if self._words:
            raise InputError(f"line {self._words[0][0]} comes after all that the file announces")
