"""What the requests share: the office, who is asking, and lists in pages."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query, Request
from pydantic import BaseModel

from batchwright.record.office import Office
from batchwright.record.rights import Roles, check_role
from batchwright.record.state.state import State
from batchwright.record.times import Moment, instant
from batchwright.record.users import User

Item = TypeVar("Item")
Shown = TypeVar("Shown")
Handler = TypeVar("Handler", bound=Callable[..., Any])
Json = dict[str, Any]
_ROLES: dict[Callable[..., Any], Roles] = {}


async def _office(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


async def _user(request: Request) -> User:
    user: User = request.user
    return user


def open_to(roles: Roles) -> Callable[[Handler], Handler]:
    def declare(handler: Handler) -> Handler:
        _ROLES[handler] = roles
        return handler

    return declare


async def check_access(request: Request) -> None:
    """A request that names no roles is open to nobody."""
    check_role(request.user, _ROLES.get(request.scope["endpoint"], frozenset()))


async def _body(request: Request) -> bytes:
    return await request.body()


TheOffice = Annotated[Office, Depends(_office)]
TheUser = Annotated[User, Depends(_user)]
Bytes = Annotated[bytes, Depends(_body)]
Limit = Annotated[int, Query(ge=1, le=5_000)]
Since = Annotated[Moment | None, Query(alias="from")]
Until = Annotated[Moment | None, Query(alias="to")]
PAGE = 1_000


class Page(BaseModel, Generic[Shown]):
    items: list[Shown]
    next: str | None = None


def page_of(
    request: Request,
    found: Sequence[Item],
    limit: int,
    show: Callable[[Item], Shown],
    place: Callable[[Item], object],
) -> Page[Shown]:
    """One item more than the `limit` shows that there is a next page."""
    url = request.url.include_query_params(after=place(found[limit - 1])) if found[limit:] else None
    return Page(
        items=list(map(show, found[:limit])), next=f"{url.path}?{url.query}" if url else None
    )


def period(
    state: State, since: datetime | None, until: datetime | None
) -> tuple[datetime | None, datetime | None]:
    return since and instant(since, state.zone), until and instant(until, state.zone)


def file_body(*types: str) -> Json:
    """For the OpenAPI document, where a request's body is a file."""
    schemas = {"application/json": {"type": "object"}}
    content = {
        own: {"schema": schemas.get(own, {"type": "string", "format": "binary"})} for own in types
    }
    return {"requestBody": {"required": True, "content": content}}
