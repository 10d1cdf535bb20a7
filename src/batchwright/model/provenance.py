"""How a table was read, kept beside its jobs so that every report can say so."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Source(NamedTuple):
    """Where a field came from: a column's header, or words such as "the recipes"."""

    origin: str
    unit: str = ""


@dataclass
class Provenance:
    file: str = ""
    sheet: str = ""
    encoding: str = ""
    fields: dict[str, Source] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)  # why, by row number
    assumed: list[str] = field(default_factory=list)  # what follows from units and meanings
    sheet_columns: list[str] = field(default_factory=list)  # the carried ones that load sheets show
    money_columns: list[str] = field(default_factory=list)  # the carried ones that hold money
