"""Every failure is answered with its status, a code and a message."""

import json
import traceback
from collections.abc import Mapping
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from batchwright.model.errors import BatchwrightError, InfeasibleError, LimitError
from batchwright.model.notices import QuestionError
from batchwright.record.errors import (
    BusyError,
    ConflictError,
    ForbiddenError,
    StorageError,
    UnknownError,
    code_of,
)
from batchwright.record.previews import Remark

API = "/api/v1"
_STATUS = {
    ForbiddenError: 403,
    UnknownError: 404,
    ConflictError: 409,
    InfeasibleError: 409,
    LimitError: 409,
    BusyError: 429,
    StorageError: 503,
}
_CODES = {404: "unknown_address", 405: "wrong_method"}
_MOST_FAULTS = 10


class Failure(BaseModel):
    """Some codes come with further fields, such as the `load` or the `event` that is in the way."""

    model_config = ConfigDict(extra="allow")
    status: int
    code: str
    message: str


def refusal(
    status: int, code: str, message: str, headers: Mapping[str, str] = {}, **parts: Any
) -> Response:
    body = json.dumps({"status": status, "code": code, "message": message} | parts)
    again = {"retry-after": "1"} if status == 429 else {}
    return Response(body, status, {**headers, **again}, "application/json")


def status_of(error: BatchwrightError) -> int:
    return next((own for kind, own in _STATUS.items() if isinstance(error, kind)), 422)


def answer_failure(_: Request, error: Exception) -> Response:
    if isinstance(error, BatchwrightError):
        parts = getattr(error, "parts", {})
        if isinstance(error, QuestionError):
            parts = {
                "questions": [Remark.of(own).model_dump(mode="json") for own in error.questions]
            }
        return refusal(status_of(error), code_of(error), str(error), **parts)
    if isinstance(error, RequestValidationError):
        faults = [
            (".".join(map(str, own["loc"])), own["msg"]) for own in error.errors()[:_MOST_FAULTS]
        ]
        message = "; ".join(
            f"{place}: {text.removeprefix('Value error, ')}" for place, text in faults
        )
        return refusal(422, "bad_request", message, fields=[place for place, _ in faults])
    if isinstance(error, HTTPException):
        code = _CODES.get(error.status_code, "bad_request")
        return refusal(error.status_code, code, error.detail, error.headers or {})
    traceback.print_exception(error)
    return refusal(
        500, "bug", "That did not work, through a fault of batchwright. Please report it."
    )
