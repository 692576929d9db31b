"""Who may look and who may control: the checks that every request passes, and the headers of every response."""

import base64
import hashlib
import hmac
import ipaddress
import re
import socket
from typing import Literal

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tandemgc.config.network import Web, is_loopback

from ._responses import refused

Access = Literal["control", "view", "view_only"]
"""`view` becomes `control` with the token; with `view_only` the service has none."""

NO_TOKEN_CONFIGURED = 'the service has no token: put token = { file = "web-token" } under [web], and restart it'

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Turns away what must not be answered, and leaves the rest its `Access` in `request.state.access`."""

    def __init__(self, app: ASGIApp, settings: Web) -> None:
        self._app = app
        self._token = _digest(settings.token.reveal().encode()) if settings.token else None
        self._on_loopback = is_loopback(settings.host)
        own = () if self._on_loopback else (settings.host, socket.gethostname())
        self._names = {_name_in(name) for name in (*own, *settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for key, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(key, value)
            await send(message)

        headers = Headers(scope=scope)
        access = self._access(headers.get("authorization", ""))
        answer = self._refusal(headers, scope["path"], access) or self._app
        await answer({**scope, "state": {"access": access}}, receive, send_with_headers)

    def _refusal(self, headers: Headers, path: str, access: Access) -> Response | None:
        host = headers.get("host", "").lower()
        name = _name_in(host)
        if name is None or not self._is_ours(name):
            return refused(421, "bad_host", "the service does not go by this name: add it to web.allowed_hosts")
        if not _same_origin(headers, host, path):
            return refused(403, "bad_origin", "requests made by other sites' pages are not answered")
        by_proxy = "forwarded" in headers or "x-forwarded-for" in headers
        if access != "control" and (by_proxy or not (self._on_loopback and is_loopback(name))):
            message = "at this address everything needs the token, as the password of any user name"
            response = refused(401, "unauthorized", message if self._token else NO_TOKEN_CONFIGURED)
            response.headers["WWW-Authenticate"] = 'Basic realm="tandemgc", charset="UTF-8"'
            return response
        return None

    def _is_ours(self, name: str) -> bool:
        """Any other name may have been pointed at us by a stranger's DNS. That cannot be done with an address."""
        return is_loopback(name) or name in self._names or (not self._on_loopback and _is_address(name))

    def _access(self, authorization: str) -> Access:
        if self._token is None:
            return "view_only"
        return "control" if hmac.compare_digest(_digest(_token_in(authorization)), self._token) else "view"


def _same_origin(headers: Headers, host: str, path: str) -> bool:
    if (origin := headers.get("origin")) is not None:
        return origin.lower().partition("://")[2] == host
    if headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        return headers.get("sec-fetch-dest") == "document" and not path.startswith("/api/")  # a link, followed
    return True


def _token_in(authorization: str) -> bytes:
    scheme, _, credentials = authorization.partition(" ")
    try:
        if scheme.lower() == "basic":
            return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""
    return credentials.encode("latin-1") if scheme.lower() == "bearer" else b""


def _digest(token: bytes) -> bytes:
    """Digests are compared, so that the time taken does not even tell the token's length."""
    return hashlib.sha256(token).digest()


def _name_in(authority: str) -> str | None:
    match = _AUTHORITY.fullmatch(authority.lower())
    return (match[1] or match[2]) if match else None


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
