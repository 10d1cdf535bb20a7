"""The errors that users see."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

MOST_FAULTS_SHOWN = 50
_has_options = ContextVar("has_options", default=True)


class BatchwrightError(Exception):
    """Base of every error that batchwright raises on purpose."""


class InputError(BatchwrightError):
    """The instance, a file or an option is wrong."""


class InfeasibleError(BatchwrightError):
    """It is proven that no plan exists."""


class LimitError(BatchwrightError):
    """A size, memory or time limit ended the run without a plan."""


def refuse(faults: Sequence[str]) -> None:
    """Raise one `InputError` for all the faults, if there are any."""
    faults = list(dict.fromkeys(faults))
    if len(faults) == 1:
        raise InputError(faults[0])
    if faults:
        lines = [f"{len(faults)} problems:", *faults[:MOST_FAULTS_SHOWN]]
        if len(faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(faults) - MOST_FAULTS_SHOWN} more")
        raise InputError("\n  ".join(lines))


def advice(with_options: str, without: str) -> str:
    """The words for a user of the command, or for one who has none of its options."""
    return with_options if _has_options.get() else without


@contextmanager
def without_options() -> Iterator[None]:
    token = _has_options.set(False)
    try:
        yield
    finally:
        _has_options.reset(token)


def name_its_column(meaning: str) -> str:
    return advice(f"name it with --column {meaning}=HEADER", "say which column that is")


def shown(value: object) -> str:
    """A user's value, quoted and cut to fit a message."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    listed = ", ".join(choices[:MOST_FAULTS_SHOWN]) + ", ..." * (len(choices) > MOST_FAULTS_SHOWN)
    hint = f"use one of {listed}" if choices else "none is given"
    hint = f"did you mean {folded[close[0]]!r}?" if close else hint
    return f"unknown {kind} {shown(name)}; {hint}"


def is_unicode(text: str) -> bool:
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)
