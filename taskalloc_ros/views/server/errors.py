"""The answers that are not a success."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import NamedTuple

from aiohttp import web
from aiohttp.typedefs import Handler


class Meaning(NamedTuple):
    status: HTTPStatus
    words: str
    headers: Mapping[str, str] = {}


_SOON = {"Retry-After": "1"}
CAUSES = {
    "invalid": Meaning(HTTPStatus.BAD_REQUEST, "The request is wrong. `field` names the key or the parameter."),
    "unauthorized": Meaning(HTTPStatus.UNAUTHORIZED, "The token is missing or wrong.", {"WWW-Authenticate": "Bearer"}),
    "forbidden": Meaning(HTTPStatus.FORBIDDEN, "The request names another host, or comes from another web site."),
    "not_found": Meaning(HTTPStatus.NOT_FOUND, "There is no such task or robot."),
    "not_allowed": Meaning(HTTPStatus.METHOD_NOT_ALLOWED, "The route does not take that method."),
    "conflict": Meaning(HTTPStatus.CONFLICT, "What the fleet holds, or has done, rules it out."),
    "too_large": Meaning(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The body is too long."),
    "too_many": Meaning(HTTPStatus.TOO_MANY_REQUESTS, "A limit on rate or size is reached. Try again later.", _SOON),
    "unavailable": Meaning(HTTPStatus.SERVICE_UNAVAILABLE, "The fleet cannot take it now. Nothing was changed.", _SOON),
    "unknown": Meaning(HTTPStatus.GATEWAY_TIMEOUT, "The change may or may not have been made. Repeat it.", _SOON),
}
"""The task manager's causes of refusal, and the server's own."""


class RequestError(Exception):
    """Ends a request with one of the `CAUSES`. `ids` are the tasks or robots of which the outcome is unknown."""

    def __init__(self, cause: str, message: str, field: str = "", *, ids: list[str] | None = None) -> None:
        super().__init__(message)
        self.cause = cause
        self.body = {"message": message, "cause": cause, "field": field} | ({} if ids is None else {"ids": ids})


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except RequestError as error:
        return _response(request, error)
    except (web.HTTPNotFound, web.HTTPMethodNotAllowed) as error:
        if isinstance(error, web.HTTPMethodNotAllowed) and is_for_api(request):
            allowed = ", ".join(sorted(error.allowed_methods))
            return _response(request, RequestError("not_allowed", f"this route takes only {allowed}"), Allow=allowed)
        return _response(request, RequestError("not_found", "there is no such page"))


def is_for_api(request: web.Request) -> bool:
    return request.path.startswith("/api/")


def _response(request: web.Request, error: RequestError, **headers: str) -> web.Response:
    meaning, body = CAUSES[error.cause], error.body if is_for_api(request) else {"message": str(error)}
    return web.json_response(body, status=meaning.status, headers={**meaning.headers, **headers})
