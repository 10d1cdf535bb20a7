"""The orders of a list while they are made into jobs."""

from dataclasses import dataclass, field

from batchwright.reading.columns.reader import ColumnReader, Columns
from batchwright.reading.findings import Findings
from batchwright.reading.orders.layouts import Route
from batchwright.reading.shop.rules import Defaults, Rules


@dataclass
class Draft:
    """`columns` has a line for each order, once the rows of each have been put together."""

    reader: ColumnReader
    columns: Columns
    rules: Rules
    recipes: Defaults
    findings: Findings
    routes: list[Route | None] | None = None  # by order
    spelling: dict[str, str] = field(default_factory=dict)  # the one of each family

    def __post_init__(self) -> None:
        self.table = self.reader.table
        self.scene, self.places = self.table.fates.scene, self.table.places()
        self.faults = self.table.faults() | self.reader.numbers.faults
        self.rows = list(range(len(self.table.rows)))  # by order: its position in the table

    def cells(self, meaning: str) -> list[object]:
        return self.columns[meaning] if meaning in self.columns else [None] * len(self.rows)

    def names(self) -> list[str]:
        return [str(name or number) for number, name in enumerate(self.cells("id"), 1)]

    def note_blank_size(self, order: int) -> None:
        self.faults.setdefault((self.rows[order], "size"), "is blank, and a job needs its size")
