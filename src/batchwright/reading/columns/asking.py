"""The questions about a table's columns: those that could change the plan, but not in one way."""

from collections import defaultdict
from difflib import get_close_matches
from typing import NamedTuple

from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.model.wording import listed
from batchwright.reading.columns.column import Column, Kind
from batchwright.reading.columns.fates import owner_of_unit
from batchwright.reading.columns.meaning import Meaning
from batchwright.reading.columns.meanings import meanings_in
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs import common, labels, times
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.vocabulary import NO, YES

_NEAR = 0.8
_MOST_VALUES_OFFERED = 5
_OF_A_STEPS_TIME = (*times.TIMES, "setup", "cleanup", "base_quantity", "pieces_per_load", "basis",
                    "efficiency", "queue", "move", "min_wait", "max_wait", "lead_days")  # fmt: skip


class _Doubtful(NamedTuple):
    column: Column
    meanings: list[Meaning]  # that it could have
    by_header: bool  # and not by its values alone


def _named(columns: list[Column]) -> str:
    return listed([shown(column.text) for column in columns])


class Asking:
    """`prefix` names this table in a choice, should another table need the same meaning."""

    def __init__(self, fates: Fates, findings: Findings, table: str, prefix: str) -> None:
        self._fates, self._findings, self._table, self._prefix = fates, findings, table, prefix
        self._meanings = [m for m in meanings_in(fates.scene) if m.roles & fates.role]
        self._asked: set[Column] = set()

    def ask(self) -> None:
        self._about_used_columns()
        self._about_free_columns()
        self._about_units()
        if Role.ROUTES in self._fates.role:
            self._about_other_numbers()

    def _about_used_columns(self) -> None:
        fates, by_name = self._fates, {m.name: m for m in reversed(self._meanings)}
        for name, (column, *_) in fates.used.items():
            if name in fates.chosen or name not in by_name:
                continue
            meaning, texts = by_name[name], list(map(as_text, column.cells[:5_000]))
            rivals = [c for c in fates.rivals.get(name, ()) if c in fates.free]
            differing = [c for c in rivals if list(map(as_text, c.cells[:5_000])) != texts]
            self._asked.update(c for c in rivals if c not in differing)
            has_own_name = column.header.key == name.replace("_", "") and name != "due"
            if differing and (not has_own_name or differing[0].header.key == column.header.key):
                columns = sorted([column, *differing], key=lambda c: "labour" in c.header.phrase)
                text = f"Columns {_named(columns)} differ. Which is {meaning.words}?"
                is_twice = len({c.text for c in columns}) < len(columns)
                choices = [] if is_twice else [self._use(c, meaning) for c in columns]
                self._put("rival columns", text + " Rename one." * is_twice, choices, columns)
            elif others := meaning.or_else(column, fates):
                choices = [self._use(column, by_name[other]) for other in others]
                self._put("column", f"What is column {shown(column.text)}?", choices, [column])

    def _about_free_columns(self) -> None:
        """Columns that could mean the same make one question."""
        groups: dict[str, list[_Doubtful]] = defaultdict(list)
        for column in self._fates.free:
            if column.sample and column not in self._asked:
                by_header = self._fitting(column, self._hinted_by_header(column))
                if offers := by_header or self._fitting(column, self._hinted_by_values(column)):
                    groups[offers[0].name].append(_Doubtful(column, offers, bool(by_header)))
        for group in groups.values():
            self._about_group(sorted(group, key=lambda own: not own.by_header))

    def _about_group(self, group: list[_Doubtful]) -> None:
        first, lead, columns = group[0], group[0].meanings[0], [own.column for own in group]
        ignore = self._ignore(columns)
        if not lead.can_be_planned:
            text = f"No plan can heed {lead.words}, which is what {_named(columns)} may give."
            self._put("unusable column", text, [ignore], columns)
            return
        choices = [c for own in group for m in own.meanings for c in self._offer(own.column, m)]
        named = [own.column for own in group if own.by_header]
        if lead.adds_up and len(named) > 1 and lead.name in ("family", *self._fates.used):
            choices.insert(0, self._use(named[0], lead, *named[1:], adding=True))
        is_likely = self._is_wanted(lead) or self._is_misspelt(first.column, lead)
        is_alone = len(group) == 1 and common.is_by_hand(first.column, self._fates)
        has_evidence = first.by_header or (is_alone and lead.kind is Kind.SIZE)
        is_likely |= has_evidence and lead.likely(first.column, self._fates)
        text = f"What {'is column' if len(columns) == 1 else 'are columns'} {_named(columns)}?"
        self._put("column", text, [*choices, ignore] if is_likely else [ignore, *choices], columns)

    def _hinted_by_header(self, column: Column) -> list[Meaning]:
        misspelt = [m for m in self._meanings if self._is_misspelt(column, m)]
        return misspelt + [m for m in self._meanings if m.is_hinted(column.header)]

    def _hinted_by_values(self, column: Column) -> list[Meaning]:
        if not common.is_unexplained(column) or self._is_known(column):
            return []
        possible = (meaning for meaning in self._meanings if not meaning.is_barred(column.header))
        hinted = [meaning for meaning in possible if meaning.hinted_by(column, self._fates)]
        return sorted(hinted, key=lambda meaning: not self._is_wanted(meaning))

    def _is_known(self, column: Column) -> bool:
        return any(meaning.rank(column.header) is not None for meaning in self._meanings)

    def _is_misspelt(self, column: Column, meaning: Meaning) -> bool:
        key = column.header.bare.replace(" ", "")
        if meaning.name in self._fates.used or meaning.name in ("id", "step") or len(key) < 3:
            return False
        keys = [known for known in meaning.keys if len(known) > 3 and known[0] == key[0]]
        is_near = sorted(key) in map(sorted, keys) or get_close_matches(key, keys, 1, _NEAR)
        return bool(is_near) and common.is_unexplained(column) and not self._is_known(column)

    def _is_wanted(self, meaning: Meaning) -> bool:
        """Whether the plan needs it, and nothing gives it."""
        fates = self._fates
        if meaning.name == "due":
            return fates.scene.prices_lateness
        return meaning.name == "changeover_time" or (
            meaning.name == "duration" and times.is_untimed(fates)
        )

    def _fitting(self, column: Column, meanings: list[Meaning]) -> list[Meaning]:
        fates, found = self._fates, dict[str, Meaning]()
        for meaning in meanings:
            is_open = meaning.name not in fates.used and meaning.name not in fates.scene.supplied
            if column.holds(meaning.kind) and (
                meaning.matters(column, fates) if meaning.matters else is_open
            ):
                found.setdefault(meaning.name, meaning)
        # A header that names a machine or a step says more than the word "time" in it.
        return sorted(
            found.values(), key=lambda meaning: "." not in meaning.name or not meaning.maybe
        )

    def _offer(self, column: Column, meaning: Meaning) -> list[Choice]:
        if meaning.name != "where":
            return [self._use(column, meaning, adding=True)] if meaning.can_be_planned else []
        wanted = NO | {""} if labels.says_stop(column) else YES
        likeliest = sorted(column.labels, key=lambda label: label not in wanted)
        return [
            Choice(
                f"plan only the rows with {shown(column.labels[label]) if label else 'a blank'}",
                {"where": [f"{column.text}={column.labels[label]}"]},
            )
            for label in likeliest[:_MOST_VALUES_OFFERED]
        ]

    def _about_units(self) -> None:
        fates = self._fates
        for own in fates.used.get("duration", ())[:1]:
            has_unit = own.header.unit or "duration" in {
                *fates.unit_columns,
                *fates.scene.options.units,
            }
            for column in fates.free if own.holds_numbers and not has_unit else ():
                is_spelt = any(len(label) > 1 for label in column.labels)
                if is_spelt and column.holds_units(UNIT_OF) and not owner_of_unit(fates, column):
                    use = Choice(
                        f"they are those of {shown(own.text)}", {"units": {"duration": column.text}}
                    )
                    text = f"Column {shown(column.text)} holds units of time."
                    self._put("column", text, [use, self._ignore([column])], [column])

    def _about_other_numbers(self) -> None:
        fates, by_name = self._fates, {meaning.name: meaning for meaning in self._meanings}
        columns = [
            column
            for column in fates.free
            if column not in self._asked
            and common.is_unexplained(column)
            and not column.holds_codes
            if (column.holds_numbers and any(column.numbers)) or column.holds_spans
            if not by_name["family"].is_hinted(column.header) or "time" in column.header.phrase
        ]
        if not columns:
            return
        timed = [c for name in _OF_A_STEPS_TIME for c in fates.used.get(name, ())]
        text = f"The numbers in {_named(columns)} are not used"
        text += f"; the steps' times come from {_named(timed)}." if timed else "."
        names = {
            True: ("duration", "run_time", "queue", "move"),
            False: ("sequence", "pieces_per_load"),
        }
        choices = [
            self._use(column, by_name[name], adding=True)
            for column in columns
            for name in names[times.is_a_time(column)]
            if by_name[name].adds_up or name not in fates.used
            if name != "pieces_per_load" or common.counts_pieces(column)
        ]
        self._put("unused numbers", text, [self._ignore(columns), *choices], columns)

    def _use(self, column: Column, meaning: Meaning, *more: Column, adding: bool = False) -> Choice:
        present = self._fates.used.get(meaning.name, []) if adding and meaning.adds_up else []
        columns, name = [*present, column, *more], meaning.name
        others = (q for q in self._findings.questions if q.table != self._table)
        offered = (choice.settings.get("columns", {}) for q in others for choice in q.choices)
        taken = {key for own in (self._fates.scene.options.columns, *offered) for key in own}
        if self._prefix and name in taken:
            name = f"{self._prefix}.{name}"
        verb = "is" if len(columns) == 1 else "together are"
        return Choice(
            f"{_named(columns)} {verb} {meaning.words}",
            {"columns": {name: "+".join(own.text for own in columns)}},
        )

    def _ignore(self, columns: list[Column]) -> Choice:
        words = f"plan without {'it' if len(columns) == 1 else 'them'}"
        return Choice(words, {"ignore_columns": [column.text for column in columns]})

    def _put(self, code: str, text: str, choices: list[Choice], columns: list[Column]) -> None:
        self._asked.update(columns)
        names = tuple(column.text for column in columns)
        self._findings.ask(code, text, *choices, table=self._table, columns=names)
