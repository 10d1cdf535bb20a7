"""Addresses within the page. Users' names go into the query, where any text is safe."""

from urllib.parse import parse_qsl, urlencode, urlsplit

_OF_ONE_VISIT = ("did", "notice", "problem", "token")


def address(path: str, **query: object) -> str:
    """The `path` may have a query already. A value of None takes its name out of that."""
    parts = urlsplit(path)
    pairs = dict[str, object](parse_qsl(parts.query)) | query
    text = urlencode({name: value for name, value in pairs.items() if value not in (None, "")})
    return "/" + parts.path.lstrip("/\\") + f"?{text}" * bool(text)


def lasting(path: str) -> str:
    """Without its messages."""
    return address(path, **dict.fromkeys(_OF_ONE_VISIT))
