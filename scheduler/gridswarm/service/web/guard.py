"""Who may ask: the address, the Host header, the tokens, and the origin of a message."""

import hashlib
import hmac
import re
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address

from aiohttp import web
from aiohttp.typedefs import Handler

from gridswarm.model.errors import InputError
from gridswarm.service.web.exchange import refused
from gridswarm.service.web.openapi import EVENTS, PROBES

MIN_TOKEN_LENGTH = 16
_OPEN_PATHS = tuple(route.path for route in PROBES)
_MAKE_ONE = 'Make one with: python -c "import secrets; print(secrets.token_urlsafe())"'
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::(?P<port>[0-9]{1,5}))?", re.ASCII)


def split_address(address: str) -> tuple[str, int | None] | None:
    """The host and port of an address or of a Host header; None if it is neither."""
    match = _HOST_AND_PORT.fullmatch(address.strip().lower())
    if match is None:
        return None
    return match["ipv6"] or match["name"].rstrip("."), int(match["port"]) if match["port"] else None


def _literal(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    literal = _literal(host)
    return literal.is_loopback if literal else host == "localhost"


class Guard:
    def __init__(
        self, host: str, token: str | None, allowed_hosts: Iterable[str], sender_token: str | None = None
    ) -> None:
        self._loopback = _is_loopback(host)
        if token is None and not self._loopback:
            raise InputError(
                f"The live page on {host} could be reached from other machines, so it needs a token. "
                "Set http_token_file in the configuration or GRIDSWARM_HTTP_TOKEN in the environment, "
                "or use --http 127.0.0.1:PORT or --http off."
            )
        for what, secret in (("HTTP token", token), ("HTTP sender token", sender_token)):
            if secret is not None and not re.fullmatch(rf"[!-~]{{{MIN_TOKEN_LENGTH},}}", secret):
                raise InputError(
                    f"The {what} must have at least {MIN_TOKEN_LENGTH} ASCII characters and no spaces. {_MAKE_ONE}"
                )
        if token is not None and token == sender_token:
            raise InputError(f"The HTTP sender token is the read-only one, so readers could send events. {_MAKE_ONE}")
        self._token, self._sender_token = token, sender_token
        self._cookie = hmac.new((token or "").encode(), b"cookie", hashlib.sha256).hexdigest()
        self._hosts = {host}
        for name in allowed_hosts:
            if (parts := split_address(name)) is None:
                raise InputError(f"http_hosts has {name!r}. Give only a host's name, such as dispatch.example.org.")
            self._hosts.add(parts[0])

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self.knows(request.headers.get("Host", "")):
            return web.Response(status=421, text="This Host is not known. Add it to http_hosts in the configuration.\n")
        if request.method == "POST" and request.path == EVENTS.path:
            refusal = self._refuse_sender(request)
            return await handler(request) if refusal is None else refusal
        if self._token is None or request.path in _OPEN_PATHS:
            return await handler(request)
        # Browsers share cookies among a host's ports, so each service names its own.
        cookie_name = f"gridswarm-{(request.get_extra_info('sockname') or ('', 0))[1]}"
        # A + in a pasted token reaches us as a space, and no token has spaces.
        if request.path == "/" and _same(request.query.get("token", "").replace(" ", "+"), self._token):
            response = web.Response(status=303, headers={"Location": "./"})
            response.set_cookie(cookie_name, self._cookie, httponly=True, samesite="Lax")
            return response
        has_token = _bears(request, self._token) or _bears(request, self._sender_token)
        if has_token or _same(request.cookies.get(cookie_name, ""), self._cookie):
            return await handler(request)
        text = "This needs the service's HTTP token. Open /?token=TOKEN, or send Authorization: Bearer TOKEN.\n"
        return web.Response(status=401, headers={"WWW-Authenticate": "Bearer"}, text=text)

    def _refuse_sender(self, request: web.Request) -> web.Response | None:
        """No cookie counts here, since a browser would attach it to another page's request."""
        if self._sender_token is None:
            remedy = "Set GRIDSWARM_HTTP_SENDER_TOKEN or http_sender_token_file, and restart the service."
            return refused(403, "forbidden", f"Sending by HTTP is off. {remedy}")
        host, origin = request.headers["Host"].lower(), request.headers.get("Origin")
        is_own = origin is None or origin.lower() in (f"http://{host}", f"https://{host}")
        if not is_own or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            return refused(403, "forbidden", "A page of another origin may not send messages.")
        if _bears(request, self._sender_token):
            return None
        if _bears(request, self._token):
            return refused(403, "forbidden", "This token may only read. Send the sender token.")
        text = "This needs the sender token. Send Authorization: Bearer TOKEN."
        return refused(401, "forbidden", text, headers={"WWW-Authenticate": "Bearer"})

    def knows(self, host_header: str) -> bool:
        """Another site can point its own name at this server, but never a numeric address. Ports may be forwarded."""
        host, _ = split_address(host_header) or ("", None)
        return host in self._hosts or _is_loopback(host) or (not self._loopback and _literal(host) is not None)


def _bears(request: web.Request, token: str | None) -> bool:
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    return token is not None and scheme.lower() == "bearer" and _same(bearer.strip(), token)


def _same(given: str, secret: str) -> bool:
    return given.isascii() and hmac.compare_digest(given, secret)
