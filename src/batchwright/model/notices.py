"""What a run tells the user and what it asks, as data that the command and the page both word."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from batchwright.model.errors import InputError

Settings = Mapping[str, Any]  # keys of the shop file
OF_ONE_LIST = ("skip_rows", "keep_rows")  # keys that hold for one export alone

# The option for each key of the shop file that does not simply lose its underscores
_FLAGS = {
    "columns": "column",
    "ignore_columns": "ignore-column",
    "units": "unit",
    "aliases": "alias",
    "skip_rows": "skip-row",
    "keep_rows": "keep-row",
    "keep_statuses": "keep-status",
}


class Choice(NamedTuple):
    """One answer: what it says, and the settings that give it."""

    words: str
    settings: Settings

    def __str__(self) -> str:
        return f"{self.words}: {' '.join(options_for(self.settings))}"


@dataclass(frozen=True)
class Question:
    """The first of its `choices` is the likeliest. One with none needs a change to the file."""

    code: str
    text: str
    choices: tuple[Choice, ...] = ()
    table: str = ""
    columns: tuple[str, ...] = ()
    row: int | None = None

    def __str__(self) -> str:
        place = f"{self.table}: " if self.table else ""
        return "\n    ".join([place + self.text, *map(str, self.choices)])


class Notice(str):
    """A sentence, which also has the parts of a `Question`."""

    code: str = ""
    choices: tuple[Choice, ...] = ()
    table: str = ""
    columns: tuple[str, ...] = ()
    row: int | None = None

    @property
    def text(self) -> str:
        """Without the options that its choices are."""
        return str(vars(self).get("_text", self))

    @classmethod
    def of(cls, code: str, text: str, *choices: Choice, **place: Any) -> "Notice":
        advice = (f"{words[0].upper()}{words[1:]}." for words in map(str, choices))
        notice = cls(" ".join([text, *advice]))
        vars(notice).update(place, _text=text, code=code, choices=choices)
        return notice


class QuestionError(InputError):
    """All that is open. The `faults` are what is still wrong once the likeliest is taken."""

    def __init__(self, questions: Sequence[Question], faults: str = "") -> None:
        self.questions, self.faults = tuple(questions), faults
        lines = [f"{len(questions)} questions:"] * (len(questions) > 1)
        lines += map(str, questions)
        super().__init__("\n  ".join(lines) + f"\nBesides that, {faults}" * bool(faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return QuestionError, (self.questions, self.faults)

    @property
    def likeliest(self) -> dict[str, Any]:
        return combined(q.choices[0].settings for q in self.questions if q.choices)


def combined(layers: Iterable[Settings]) -> dict[str, Any]:
    """Lists and tables add up, and any other value replaces the one before."""
    settings: dict[str, Any] = {}
    for key, value in (pair for layer in layers for pair in layer.items()):
        before = settings.get(key)
        if isinstance(value, Mapping):
            value = {**before, **value} if isinstance(before, Mapping) else dict(value)
        elif isinstance(value, list | tuple):
            value = [*before, *value] if isinstance(before, list | tuple) else list(value)
        settings[key] = value
    return settings


def options_for(settings: Settings) -> list[str]:
    """As they are typed on a command line."""
    options = []
    for key, value in settings.items():
        flag = "--" + _FLAGS.get(key, key.replace("_", "-"))
        if key == "machines":
            options += [f"--machine {quoted(m['name'])}={quoted(m['capacity'])}" for m in value]
        elif isinstance(value, Mapping):
            options += [f"{flag} {quoted(name)}={quoted(item)}" for name, item in value.items()]
        elif value is True:
            options.append(flag)
        else:
            items = value if isinstance(value, list | tuple) else [value]
            options += [f"{flag} {quoted(item)}" for item in items]
    return options


def quoted(value: object) -> str:
    """In double quotes where those will do, since Windows takes no others."""
    text = str(value)
    if re.fullmatch(r"[\w.:/+=@-]+", text):
        return text
    if re.search(r'["$`]|!(?!=)|\\(\\|$)', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'


def announce(notices: Iterable[str]) -> None:
    for notice in notices:
        logging.getLogger("batchwright").warning("%s", notice)
