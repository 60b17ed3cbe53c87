"""Who may read, and who may make changes."""

import ipaddress
import re
import secrets
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web
from aiohttp.typedefs import Handler

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.views.server.errors import RequestError, is_for_api
from taskalloc_ros.views.server.limits import Limits, TokenBucket

LONGEST_TOKEN = 1_000


@dataclass(frozen=True)
class Access:
    token: str | None = field(default=None, repr=False)
    """The user's own token. Without it, the server makes one."""
    is_private: bool = False
    """Whether reading needs the token too."""

    def __post_init__(self) -> None:
        if self.token == "":
            raise InputError("the token is empty")
        if self.token is not None and not re.fullmatch(f"[!-~]{{1,{LONGEST_TOKEN}}}", self.token):
            raise InputError(f"a token must be one word of at most {LONGEST_TOKEN:,} printable ASCII characters")


class Guard:
    """Checks each request's site, rate and token, before its body is read."""

    def __init__(self, access: Access, limits: Limits, names: Collection[str], *, is_loopback: bool) -> None:
        self.token = access.token or secrets.token_urlsafe(16)
        self._is_private, self._names, self._is_loopback = access.is_private, names, is_loopback
        self._rate = limits.rate
        self._buckets = {has_token: TokenBucket(limits.rate, limits.burst) for has_token in (False, True)}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._require_own_site(request)
        has_token = self.has_token(request)
        if not self._buckets[has_token].admits(time.monotonic()):
            raise RequestError("too_many", f"requests are coming too fast: the server takes {self._rate:g} a second")
        if not has_token and request.match_info.http_exception is None:
            self._require_public(request)
        return await handler(request)

    def has_token(self, request: web.Request) -> bool:
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        return scheme.lower() == "bearer" and given.isascii() and secrets.compare_digest(given.strip(), self.token)

    def _require_public(self, request: web.Request) -> None:
        """The page itself holds nothing of the fleet, and a browser cannot send the token for it."""
        if request.method in ("GET", "HEAD"):
            if self._is_private and request.path != "/":
                raise RequestError("unauthorized", "reading needs the token, since this server is private")
        elif is_for_api(request):
            raise RequestError("unauthorized", "a change needs the token, in the header `Authorization: Bearer TOKEN`")
        else:
            raise RequestError("forbidden", "a change needs the token; open the address that was printed")

    def _require_own_site(self, request: web.Request) -> None:
        """Refuse a foreign Host or Origin header, which stops DNS rebinding and cross-site requests.

        Another site can point its own name at this machine, but cannot have one of this machine's IP addresses as its
        name.
        """
        host = request.headers.get("Host", "").lower()
        name = re.sub(r":[0-9]+$", "", host)
        known = name in self._names
        with suppress(ValueError):
            known = ipaddress.ip_address(name.strip("[]")).is_loopback or not self._is_loopback
        if not known:
            raise RequestError("forbidden", "this server is not known by that name; use the printed address")
        if request.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise RequestError("forbidden", "requests from other sites are refused")
