"""A route with the roles that may use it, so that a screen offers only what its user may do."""

from collections.abc import Callable
from typing import Any

from starlette.requests import Request
from starlette.routing import Route

from batchwright.record.rights import Roles


class RouteFor(Route):
    def __init__(self, roles: Roles, method: str, path: str, endpoint: Callable[..., Any]) -> None:
        super().__init__(path, endpoint, methods=[method])
        self.roles, self.method = roles, method


def is_allowed(request: Request, method: str, address: str) -> bool:
    path = address.partition("?")[0]
    routes = (own for own in request.app.routes if isinstance(own, RouteFor))
    found = (own for own in routes if own.method == method and own.path_regex.match(path))
    return request.user.role in next((own.roles for own in found), ())
