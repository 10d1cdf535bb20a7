"""Refusals, each with a code and its parts, so that no program has to read the words."""

from typing import Any

from batchwright.model.errors import BatchwrightError, InfeasibleError, InputError, LimitError
from batchwright.model.notices import QuestionError


class RefusalError(InputError):
    """The request is wrong in itself."""

    def __init__(self, code: str, message: str, **parts: Any) -> None:
        super().__init__(message)
        self.code, self.parts = code, parts

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, str(self)), vars(self)


class UnknownError(RefusalError):
    """It names something that the record does not have."""


class ConflictError(RefusalError):
    """It cannot be, given what has happened."""


class ForbiddenError(RefusalError):
    """The user's role does not allow it."""


class BusyError(RefusalError):
    """It may be sent again in a moment."""


class StorageError(RefusalError):
    """The file cannot be read or written."""


def code_of(error: BatchwrightError) -> str:
    """Also of the errors that reading and solving raise."""
    if isinstance(error, RefusalError):
        return error.code
    kinds = {
        QuestionError: "questions",
        InputError: "bad_input",
        InfeasibleError: "no_plan",
        LimitError: "limit",
    }
    return next((code for kind, code in kinds.items() if isinstance(error, kind)), "failed")
