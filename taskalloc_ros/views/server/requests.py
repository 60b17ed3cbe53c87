"""Reads a request's body, path and query. What they say is for the task manager to judge."""

import asyncio
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from aiohttp import web
from aiohttp.http import HttpProcessingError

from taskalloc_ros.model.errors import InputError, require_id, unknown
from taskalloc_ros.views.server.errors import RequestError

DEEPEST = 16  # levels of lists and objects in a body; a list of tasks with stops has five

Parameter = Callable[[str, list[str]], object]
"""Takes a query parameter's name and each text that was given for it, and returns its value."""

_DOTS = {". ": ".", ".. ": ".."}  # clients drop the path segments `.` and `..`, and no id ends with a space
_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]*)?(e[-+]?[0-9]{1,3})?", re.IGNORECASE)


async def read_json(request: web.Request, most_bytes: int, seconds: float) -> Any:
    """Return the body, whatever its Content-Type says."""
    try:
        data = await asyncio.wait_for(_read_bytes(request, most_bytes), seconds)
    except (asyncio.TimeoutError, web.RequestPayloadError, HttpProcessingError):
        raise RequestError("invalid", f"a request's body must arrive whole within {seconds:g} s") from None
    try:
        body = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise RequestError("invalid", f"a request's body must be JSON: {error}") from None
    _require_sendable(body, "", DEEPEST)
    return body


def path_id(request: web.Request, what: str) -> str:
    """Return the id of the task or the robot that the path names."""
    name = _DOTS.get(request.match_info["id"], request.match_info["id"])
    try:
        require_id(what, name)
    except InputError as error:
        raise RequestError("not_found", str(error)) from None
    return name


def read_query(request: web.Request, parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """Return the values of the parameters that are given. Any other is refused, since it may be a misspelt filter."""
    for name in request.query:
        if name not in parameters:
            raise RequestError("invalid", str(unknown("parameter", name[:40], parameters)), name)
    return {name: read(name, request.query.getall(name)) for name, read in parameters.items() if name in request.query}


def texts(_: str, given: list[str]) -> list[str]:
    return given


def words(_: str, given: list[str]) -> list[str]:
    """Take several either by repeating the parameter, or with commas between them."""
    return [word for each in given for word in each.split(",")]


def text(name: str, given: list[str]) -> str:
    if len(given) > 1:
        raise RequestError("invalid", f"{name} may be given only once", name)
    return given[0]


def count(name: str, given: list[str]) -> int:
    if not re.fullmatch("[0-9]{1,18}", digits := text(name, given)):
        raise RequestError("invalid", f"{name} must be a whole number of at least 0, not {digits[:40]!r}", name)
    return int(digits)


def moment(name: str, given: list[str]) -> float | str:
    """Return seconds or a date. A query turns the `+` of a date's offset into a space, which this undoes."""
    if _NUMBER.fullmatch(value := text(name, given)) and math.isfinite(float(value)):
        return float(value)
    return re.sub(r"(T[0-9:.]+) (?=[0-9]{2}:?[0-9]{2}$)", r"\1+", value)


async def _read_bytes(request: web.Request, most: int) -> bytes:
    data = bytearray()
    async for chunk in request.content.iter_any():
        data += chunk
        if len(data) > most:
            raise RequestError("too_large", f"a request's body may have at most {most:,} bytes")
    return bytes(data)


def _require_sendable(value: object, field: str, depth: int) -> None:
    """Refuse what Python reads as JSON, but a ROS message cannot carry or others cannot read back."""
    if depth == 0:
        raise RequestError("invalid", f"a request's body may be nested at most {DEEPEST} deep", field)
    if isinstance(value, dict):
        for key, each in value.items():
            _require_sendable(key, field, depth)
            _require_sendable(each, f"{field}.{key}" if field else key, depth - 1)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            _require_sendable(each, f"{field}[{index}]", depth - 1)
    elif isinstance(value, float) and not math.isfinite(value):
        raise RequestError("invalid", f"a request's numbers must be finite, and one is {value}", field)
    elif isinstance(value, str) and not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise RequestError("invalid", "a request's texts must be Unicode, and one has half a surrogate pair", field)
