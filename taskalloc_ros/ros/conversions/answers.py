"""The requests and the responses of `srv/Operate`."""

import json
from typing import Any

from taskalloc_ros import srv
from taskalloc_ros.formats.api.answer import Answer, Cause
from taskalloc_ros.model.errors import InputError


def to_request(name: str = "", body: object = None) -> srv.Operate.Request:
    """Raise `InputError` for an id that a ROS string would cut short or could not hold."""
    if not name.isprintable():
        raise InputError(f"{name!r:.60} cannot be an id; use printable text")
    return srv.Operate.Request(id=name, body="" if body is None else json.dumps(body))


def read_body(request: srv.Operate.Request) -> Any:
    try:
        return json.loads(request.body) if request.body else None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None


def to_response(answer: Answer) -> srv.Operate.Response:
    if answer.cause is None:
        return srv.Operate.Response(accepted=True, result=json.dumps(answer.result, separators=(",", ":")))
    return srv.Operate.Response(reason=_text(answer.reason), cause=answer.cause.value, field=_text(answer.field))


def from_response(response: srv.Operate.Response) -> Answer:
    if response.accepted:
        return Answer(json.loads(response.result))
    return Answer(None, Cause(response.cause), response.reason, response.field)


def _text(text: str) -> str:
    """A refusal may quote what a ROS string cannot hold."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
