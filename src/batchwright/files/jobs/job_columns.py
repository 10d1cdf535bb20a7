"""A table's matched columns as the values of job fields."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from batchwright.files.formats.grid import as_text, filled
from batchwright.files.tables.headers import folded, plain_unit
from batchwright.files.tables.table import Table
from batchwright.files.tables.vocabulary import LINE_NUMBERS
from batchwright.files.values.cells import LABELS, NOTHING, CellReader
from batchwright.files.values.numerals import is_accounting_zero
from batchwright.files.values.rounding import settle
from batchwright.files.values.time_cells import Calendar, TimeColumn, is_time_field
from batchwright.model.errors import shown
from batchwright.model.provenance import Source


@dataclass
class ColumnReader:
    table: Table
    numbers: CellReader
    calendar: Calendar
    machine_names: Sequence[str] = ()  # and those of groups
    capacity_unit: str = ""

    def read(self, field: str) -> Any:
        table, headers = self.table, self.table.matching.columns[field]
        header, unit = headers[0], ""
        if field in table.matching.units:
            header = header._replace(unit=plain_unit(table.matching.units[field]))
        if field in LABELS:
            parts = [self.numbers.labels(field, table.cells(part)) for part in headers]
            values = parts[0] if len(parts) == 1 else list(map(_combined, *parts))
            by_step = table.matching.columns.keys() & {"sequence", "step"}
            values = self._unique(values) if field == "id" and not by_step else values
        elif field == "machines":
            read = lambda cell: machine_list(cell, self.machine_names)  # noqa: E731
            values = self.numbers.each(field, table.cells(header), read)
        else:
            cells = table.field_cells(field)
            if is_time_field(field):
                beside = table.cells(headers[1]) if len(headers) > 1 else None
                values, unit = TimeColumn(
                    field, header, cells, self.calendar, self.numbers, beside
                ).read()
            else:
                wanted = self.capacity_unit if field == "size" else ""
                values, unit = self.numbers.amounts(field, cells, header.unit, wanted)
            values = self._settled(field, values)
            if field == "penalty" and any(as_text(c) in ("-", "–", "—") for c in filled(cells)):
                table.notice(
                    "A dash for a penalty means that the job must be processed. "
                    "For free rejection write 0."
                )
            if field == "penalty" and any(is_accounting_zero(as_text(c)) for c in filled(cells)):
                table.notice("A penalty such as '$ -' is 0, so that job may be rejected for free.")
        origin = " + ".join(part.text or "the unnamed column" for part in headers)
        if field in table.matching.unit_columns:
            unit = (
                f"as in {shown(table.matching.unit_columns[field].text)}"
                if is_time_field(field)
                else unit
            )
        table.provenance.fields[field] = Source(origin, unit)
        return values

    def for_table(self, table: Table) -> "ColumnReader":
        """For a table beside the job list, whose sizes are in the same unit."""
        size = self.table.provenance.fields.get("size", Source(""))
        numbers = table.cell_reader(self.numbers.chosen_mark)
        return replace(self, table=table, numbers=numbers, capacity_unit=size.unit)

    def _settled(self, field: str, values: Any) -> Any:
        values, rounded = settle(values, 9 if field == "size" else 6)
        if rounded:
            self.table.notice(
                f"The {field} column has more digits than add up exactly, and is rounded."
            )
        return values

    def _unique(self, ids: list[str | None]) -> list[str | None]:
        """One order on several lines: each gets its line number, or else a count."""
        distinct = set(ids)
        if len(distinct) == len(ids) or len(distinct - {None}) == len(ids) - ids.count(None):
            return ids
        table, counts = self.table, Counter(ids)
        repeated = next(name for name in ids if name and counts[name] > 1)
        for header in table.matching.unused:
            if header.key in LINE_NUMBERS:
                lines = zip(ids, map(as_text, table.cells(header)), strict=True)
                named = [name and f"{name}/{line}" for name, line in lines]
                if len(set(filter(None, named))) == len(ids) - counts[None]:
                    table.notice(
                        f"Ids such as {shown(repeated)} repeat, "
                        f"so each has its {shown(header.text)} added."
                    )
                    return named
        if table.matching.columns["id"][0].key == "id":  # a repeat is then more likely a mistake
            return ids
        table.notice(
            f"Ids such as {shown(repeated)} stand on several rows. "
            "Each row is a job, numbered /1, /2 and so on."
        )
        seen: Counter[str | None] = Counter()
        named = []
        for name in ids:
            seen[name] += 1
            named.append(f"{name}/{seen[name]}" if name and counts[name] > 1 else name)
        return named


def _combined(*parts: str | None) -> str | None:
    return "+".join(part or "" for part in parts) if any(parts) else None


def machine_list(cell: Any, known: Sequence[str]) -> tuple[str, ...] | None:
    """Names are separated by commas, semicolons or slashes, unless the whole cell is one."""
    spelling = {folded(name): name for name in reversed(known)} | {name: name for name in known}
    if isinstance(cell, list | tuple):
        names = [as_text(name) for name in cell]
    elif folded(text := as_text(cell)) in spelling:
        names = [text]
    elif text.lower() in (*NOTHING, "all", "any", "*"):
        return None
    else:
        names = [name.strip() for name in re.split("[,;/]", text) if name.strip()]
    return tuple(spelling.get(name) or spelling.get(folded(name), name) for name in names)


def one_spelling(families: list[str | None], preferred: Iterable[str]) -> list[str | None]:
    """Temper, temper and TEMPER are one family."""
    spelling: dict[str, str] = {}
    distinct = [name for name in dict.fromkeys(families) if name]
    for name in (*preferred, *distinct):
        spelling.setdefault(folded(name), name)
    renamed = {n: spelling[folded(n)] for n in distinct if spelling[folded(n)] != n}
    return [renamed.get(name or "", name) for name in families] if renamed else families
