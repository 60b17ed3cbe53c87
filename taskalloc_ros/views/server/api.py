"""The routes under /api/v1. Each passes its request to one of the task manager's services."""

import json
from functools import partial
from http import HTTPStatus
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from taskalloc_ros.model.task import new_task_id
from taskalloc_ros.views.server.errors import RequestError
from taskalloc_ros.views.server.events import EventRoutes
from taskalloc_ros.views.server.fleet import Fleet, change, read
from taskalloc_ros.views.server.limits import Limits
from taskalloc_ros.views.server.openapi import PREFIX, describe_api
from taskalloc_ros.views.server.requests import count, moment, path_id, read_json, read_query, text, texts, words

_ID = "{id:[^/]+}"  # the router's own pattern leaves out braces
_FILTERS = {
    "state": words,
    "robot": text,
    "label": texts,
    "since": moment,
    "until": moment,
    "limit": count,
    "page": text,
}


class ApiRoutes:
    def __init__(self, fleet: Fleet, events: EventRoutes, limits: Limits, *, is_private: bool) -> None:
        self._fleet, self._events, self._limits = fleet, events, limits
        self._description = json.dumps(describe_api(limits, is_private=is_private))

    def routes(self) -> list[web.RouteDef]:
        table: list[tuple[str, str, Handler]] = [
            ("POST", "/tasks", self._submit),
            ("GET", "/tasks", self._find_tasks),
            ("GET", f"/tasks/{_ID}", self._get_task),
            ("PATCH", f"/tasks/{_ID}", self._amend),
            ("POST", f"/tasks/{_ID}/cancel", self._cancel),
            ("POST", f"/tasks/{_ID}/retry", self._retry),
            ("GET", "/events", self._events.answer),
            ("GET", "/robots", self._robots),
            ("POST", f"/robots/{_ID}/pause", partial(self._switch_robot, "pause")),
            ("POST", f"/robots/{_ID}/resume", partial(self._switch_robot, "resume")),
            ("POST", "/pause", partial(self._switch_fleet, "pause")),
            ("POST", "/resume", partial(self._switch_fleet, "resume")),
            ("POST", "/lanes/close", partial(self._switch_lane, "close_lane")),
            ("POST", "/lanes/open", partial(self._switch_lane, "open_lane")),
            ("GET", "/openapi.json", self._describe),
        ]
        return [web.RouteDef(method, PREFIX + path, handler, _no_head(method)) for method, path, handler in table]

    async def _submit(self, request: web.Request) -> web.Response:
        body = await self._body(request)
        tasks = body if isinstance(body, list) else [body]
        if len(tasks) > self._limits.tasks:
            raise RequestError("invalid", f"a list may have {self._limits.tasks:,} tasks, and this has {len(tasks):,}")
        ids = [_named(task) for task in tasks if isinstance(task, dict)]
        result = await change(self._fleet, "submit", body=body, ids=ids)
        is_new = any(task["created"] for task in result["tasks"])
        return web.json_response(result if body is tasks else result["tasks"][0], status=_created_if(is_new))

    async def _find_tasks(self, request: web.Request) -> web.Response:
        return web.json_response(await read(self._fleet, "find_tasks", body=read_query(request, _FILTERS)))

    async def _get_task(self, request: web.Request) -> web.Response:
        return web.json_response(await read(self._fleet, "get_task", path_id(request, "task")))

    async def _amend(self, request: web.Request) -> web.Response:
        task = await self._change_task("amend", request, await self._body(request))
        return web.json_response(task, status=HTTPStatus.OK if task["confirmed"] else HTTPStatus.ACCEPTED)

    async def _cancel(self, request: web.Request) -> web.Response:
        return web.json_response(await self._change_task("cancel", request))

    async def _retry(self, request: web.Request) -> web.Response:
        task = await self._change_task("retry", request)
        return web.json_response(task, status=_created_if(task["created"]))

    async def _robots(self, _: web.Request) -> web.Response:
        return web.json_response(await read(self._fleet, "robots"))

    async def _switch_robot(self, service: str, request: web.Request) -> web.Response:
        robot = path_id(request, "robot")
        return web.json_response(await change(self._fleet, service, robot, ids=[robot]))

    async def _switch_fleet(self, service: str, _: web.Request) -> web.Response:
        return web.json_response(await change(self._fleet, service, ids=[]))

    async def _switch_lane(self, service: str, request: web.Request) -> web.Response:
        return web.json_response(await change(self._fleet, service, body=await self._body(request), ids=[]))

    async def _describe(self, _: web.Request) -> web.Response:
        return web.json_response(text=self._description)

    async def _change_task(self, service: str, request: web.Request, body: Any = None) -> Any:
        task = path_id(request, "task")
        return await change(self._fleet, service, task, body, ids=[task])

    async def _body(self, request: web.Request) -> Any:
        return await read_json(request, self._limits.body, self._limits.patience)


def _named(task: dict[str, Any]) -> str:
    """Return the task's id. One that has none gets it here, so that sending it again makes no second task."""
    if task.get("id") is None:
        task["id"] = new_task_id()
    return str(task["id"])


def _created_if(is_new: bool) -> HTTPStatus:
    return HTTPStatus.CREATED if is_new else HTTPStatus.OK


def _no_head(method: str) -> dict[str, bool]:
    """aiohttp would add a HEAD route for each GET, and that of a stream would never end."""
    return {"allow_head": False} if method == "GET" else {}
