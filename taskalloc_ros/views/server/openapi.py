"""The API's description in OpenAPI 3.1."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from taskalloc_ros.formats.api.history import LARGEST_LIMIT, USUAL_LIMIT
from taskalloc_ros.views.server.errors import CAUSES
from taskalloc_ros.views.server.events import STREAM
from taskalloc_ros.views.server.limits import Limits
from taskalloc_ros.views.server.schemas import ID, INTEGER, STATE, TEXT, Schema, components, list_of, ref

PREFIX = "/api/v1"
JSON = "application/json"


class _Operation(NamedTuple):
    method: str
    path: str
    name: str
    summary: str
    answer: Schema
    statuses: Mapping[int, str] = {200: "Done."}
    parameters: Sequence[Schema] = ()
    body: Schema | None = None


def _parameter(name: str, schema: Schema, words: str, where: str = "query") -> Schema:
    return {"name": name, "in": where, "required": where == "path", "description": words, "schema": schema}


_COUNT, _LIMIT = INTEGER | {"minimum": 0}, INTEGER | {"maximum": LARGEST_LIMIT, "default": USUAL_LIMIT}
_MOMENT = "An ISO 8601 date, seconds on the fleet's clock, or negative seconds before now."
_TASK = [_parameter("id", ID, "The task's id, percent-encoded.", "path")]
_ROBOT = [_parameter("id", ID, "The robot's id, percent-encoded.", "path")]
_FILTERS = [
    _parameter("state", list_of(STATE), "Only tasks in one of these states."),
    _parameter("robot", TEXT, "Only tasks that this robot holds or did."),
    _parameter("label", list_of(TEXT), "Only tasks with all of these labels, each as KEY=VALUE or KEY."),
    _parameter("since", TEXT, f"Only tasks that last changed at or after this. {_MOMENT}"),
    _parameter("until", TEXT, f"Only tasks that last changed by this. {_MOMENT}"),
    _parameter("limit", _LIMIT | {"minimum": 1}, "The most tasks in the answer."),
    _parameter("page", TEXT, "The `next_page` of the answer before."),
]
_CURSOR = [
    _parameter("after", _COUNT, "The last sequence number that you have seen. 0 starts at the oldest event."),
    _parameter("limit", _LIMIT | _COUNT, "The most events in an answer that is not a stream."),
    _parameter("mission", TEXT, "The `mission` of an earlier answer. If the journal is another, that is a conflict."),
    _parameter("Last-Event-ID", TEXT | {"pattern": "^[0-9]*$"}, "Takes the place of `after`.", "header"),
]


def _operations(limits: Limits) -> list[_Operation]:
    order = {"examples": [{"id": "order-17", "position": [10, 5], "duration": 20, "labels": {"ward": "3"}}]}
    tasks = {"anyOf": [ref("NewTask"), list_of(ref("NewTask"), minItems=1, maxItems=limits.tasks)]} | order
    submitted = {201: "A task was created.", 200: "It was all there already, with the same content."}
    amended = {200: "Changed.", 202: "Stored, but the robot that holds the task has not acknowledged it yet."}
    retried = {201: "The new task.", 200: "The task that an earlier retry created."}
    task, robots = ref("Task"), ref("Robots")
    # fmt: off
    return [
        _Operation("post", "/tasks", "submitTasks", "Submit a task, or a list of which all or none are accepted",
                   ref("Submitted"), submitted, body=tasks),
        _Operation("get", "/tasks", "findTasks", "List tasks, in pages", ref("Tasks"), parameters=_FILTERS),
        _Operation("get", "/tasks/{id}", "getTask", "Read a task", task, parameters=_TASK),
        _Operation("patch", "/tasks/{id}", "amendTask", "Change a task that has not begun",
                   ref("AmendedTask"), amended, _TASK, ref("Amendment")),
        _Operation("post", "/tasks/{id}/cancel", "cancelTask", "Cancel a task", task, parameters=_TASK),
        _Operation("post", "/tasks/{id}/retry", "retryTask", "Try a task again, as a new one",
                   ref("RetriedTask"), retried, _TASK),
        _Operation("get", "/events", "readEvents", "Read the events after a sequence number, or follow them",
                   ref("Events"), {200: f"With `Accept: {STREAM}`, a stream whose `data` are each an Event."}, _CURSOR),
        _Operation("get", "/robots", "listRobots", "List the robots and their plans", robots),
        _Operation("post", "/robots/{id}/pause", "pauseRobot", "Have a robot finish its task and take no more",
                   robots, parameters=_ROBOT),
        _Operation("post", "/robots/{id}/resume", "resumeRobot", "End a robot's pause", robots, parameters=_ROBOT),
        _Operation("post", "/pause", "pauseFleet", "Have the fleet start nothing", robots),
        _Operation("post", "/resume", "resumeFleet", "End the fleet's pause", robots),
        _Operation("post", "/lanes/close", "closeLane", "Close a lane or a lift", ref("LaneChange"), body=ref("Lane")),
        _Operation("post", "/lanes/open", "openLane", "Open a lane or a lift", ref("LaneChange"), body=ref("Lane")),
        _Operation("get", "/openapi.json", "describeApi", "Read this description", {"type": "object"}),
    ]
    # fmt: on


def describe_api(limits: Limits, *, is_private: bool) -> dict[str, Any]:
    """Return the description of one server, with its limits and with what needs its token."""
    paths: dict[str, Schema] = {}
    for operation in _operations(limits):
        needs_token = is_private or operation.method != "get"
        paths.setdefault(PREFIX + operation.path, {})[operation.method] = _describe(operation, needs_token)
    words = (
        "Orders for a fleet of robots. Every request is safe to repeat, if its tasks have ids. "
        f"A body may have {limits.body:,} bytes. The server takes {limits.burst:,} requests at once and then "
        f"{limits.rate:,g} a second, and keeps {limits.streams:,} event streams open."
    )
    return {
        "openapi": "3.1.0",
        "info": {"title": "taskalloc", "version": "1", "description": words},
        "paths": paths,
        "components": {
            "schemas": components(),
            "responses": {cause: _error(cause) for cause in CAUSES},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _describe(operation: _Operation, needs_token: bool) -> Schema:
    content: Schema = {JSON: {"schema": operation.answer}} | ({STREAM: {}} if operation.path == "/events" else {})
    answers = {str(status): {"description": words, "content": content} for status, words in operation.statuses.items()}
    errors = {
        str(CAUSES[cause].status.value): {"$ref": f"#/components/responses/{cause}"}
        for cause in _causes(operation, needs_token)
    }
    body = {"requestBody": {"required": True, "content": {JSON: {"schema": operation.body}}}} if operation.body else {}
    return {
        "operationId": operation.name,
        "summary": operation.summary,
        "security": [{"token": []}] if needs_token else [],
        "parameters": list(operation.parameters),
        **body,
        "responses": answers | errors,
    }


def _causes(operation: _Operation, needs_token: bool) -> list[str]:
    has_input = bool(operation.parameters or operation.body)
    only_if = {
        "invalid": has_input,
        "not_found": has_input,
        "conflict": has_input,
        "unauthorized": needs_token,
        "not_allowed": False,
        "too_large": operation.body is not None,
        "unknown": operation.method != "get",
    }
    return [cause for cause in CAUSES if only_if.get(cause, True)]


def _error(cause: str) -> Schema:
    meaning = CAUSES[cause]
    headers = {name: {"required": True, "schema": TEXT} for name in meaning.headers}
    return {"description": meaning.words, "headers": headers, "content": {JSON: {"schema": ref("Error")}}}
