"""Where the server listens, and under which names it answers."""

import socket
import ssl
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from batchwright.model.errors import InputError, shown

_LOOPBACK, _SHARED_PORT = ("127.0.0.1", "localhost"), 8417


class Wishes(NamedTuple):
    """The options of `serve`."""

    host: str = _LOOPBACK[0]
    port: int | None = None
    cert: Path | None = None
    key: Path | None = None
    public_url: str | None = None


class Place(NamedTuple):
    name: str  # that leads here
    port: int
    is_local: bool
    tls: tuple[Path, Path] | None = None  # a certificate and its key
    public_url: str | None = None

    @property
    def scheme(self) -> str:
        return "https" if self.tls else "http"

    @property
    def address(self) -> str:
        return f"{self.scheme}://{f'[{self.name}]' if ':' in self.name else self.name}:{self.port}"

    def answers_to(self, host: str) -> bool:
        """Another site could point its name at 127.0.0.1. Under HTTPS, the browser would notice."""
        names = [f"{name}:{self.port}".removesuffix(":80") for name in _LOOPBACK]
        return bool(self.tls) or host in (*names, urlsplit(self.public_url or self.address).netloc)


def listen(wishes: Wishes, board: Path, has_users: bool) -> tuple[socket.socket, Place]:
    is_local, public_url = wishes.host in _LOOPBACK, _origin(wishes.public_url)
    if not has_users and (public_url or not is_local):
        raise InputError(
            f"{'--public-url' if is_local else '--host'} lets other computers in, so everyone must "
            "sign in; first run `batchwright users add NAME --role planner`"
        )
    tls, host = _given_certificate(wishes), _LOOPBACK[0] if is_local else wishes.host
    port = _SHARED_PORT * has_users if wishes.port is None else wishes.port
    listener = _listener(host, port)
    bound, port = listener.getsockname()[:2]
    name = socket.gethostname() if ip_address(bound).is_unspecified else host
    if not (tls or is_local):
        from batchwright.web.certificates import own_certificate

        tls = own_certificate(board, [name, urlsplit(public_url or "").hostname or name])
    return listener, Place(name, port, is_local, tls, public_url)


def _listener(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"--port {port} cannot be used on {host}: {cause}. Port 0 takes any free one"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _origin(url: str | None) -> str | None:
    """As a browser would state it."""
    if url is None:
        return None
    scheme, _, host = url.lower().removesuffix("/").partition("://")
    if scheme != "https" or not host or set(host) & set("/?#@ ") or ("[" in host) != ("]" in host):
        fault = "needs https and no path, as in https://plan.example.org"
        raise InputError(f"--public-url {shown(url)} {fault}")
    return f"https://{host.removesuffix(':443')}"


def _given_certificate(wishes: Wishes) -> tuple[Path, Path] | None:
    if not (wishes.cert or wishes.key):
        return None
    if not (wishes.cert and wishes.key):
        raise InputError("--cert and --key go together")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(wishes.cert, wishes.key, "")
    except OSError as error:
        is_wrong = isinstance(error, ssl.SSLError)
        cause = "they must be PEM files that belong together, with no password"
        fault = f"--cert {wishes.cert} and --key {wishes.key} cannot be used"
        raise InputError(f"{fault}: {cause if is_wrong else error.strerror}") from None
    return wishes.cert, wishes.key
