"""What one attempt at reading has to tell, and to ask."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from batchwright.model.errors import InputError, shown
from batchwright.model.notices import Choice, Notice, Question
from batchwright.reading.tables.headers import folded, squashed

_NEAR = 0.8
_MOST_COMPARISONS = 200_000


class Doubt(ValueError):
    """A value that can be read in several ways."""

    def __init__(self, code: str, text: str, *choices: Choice) -> None:
        super().__init__(text)
        self.code, self.choices = code, choices


@dataclass
class Findings:
    aliases: Mapping[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def tell(self, code: str, text: str, *choices: Choice, **place: Any) -> None:
        self.notices.append(Notice.of(code, text, *choices, **place))

    def ask(self, code: str, text: str, *choices: Choice, **place: Any) -> None:
        """Of several questions that one answer settles, only the first is asked."""
        answers = {repr(choice.settings) for choice in choices}
        if not any(answers == {repr(c.settings) for c in q.choices} for q in self.questions):
            self.questions.append(Question(code, text, choices, **place))

    def stop_if_asked(self) -> None:
        """What follows would rest on a guess."""
        if self.questions:
            raise InputError("there are open questions")

    def meant(self, name: str) -> str:
        return self.aliases.get(folded(name), name)

    def ask_about_near_names(
        self, kind: str, strays: Iterable[str], known: Iterable[str], **place: Any
    ) -> None:
        """The `strays` refer to nothing. Names with other digits are other names."""
        strays, known = list(strays), list(known)
        few = len(strays) * len(known) < _MOST_COMPARISONS
        spelling = {squashed(name): name for name in known}
        for stray in strays:
            key = squashed(stray)
            rivals = [k for k in spelling if _digits(k) == _digits(key)] if few else []
            swapped = [k for k in rivals if k[:1] == key[:1] and sorted(k) == sorted(key)]
            near = [key] if key in spelling else swapped or get_close_matches(key, rivals, 1, _NEAR)
            if near and not self.aliases.keys() & {folded(stray), folded(spelling[near[0]])}:
                other = spelling[near[0]]
                self.ask(
                    "near name",
                    f"Is the {kind} {shown(stray)} the same as {shown(other)}?",
                    Choice("it is", {"aliases": {stray: other}}),
                    Choice("they are two", {"aliases": {stray: stray}}),
                    **place,
                )


def _digits(text: str) -> list[str]:
    return re.findall(r"[1-9]\d*", text)
