"""The JSON schemas of the API's bodies. Those of a task follow from the table of its fields."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING
from typing import Any

from taskalloc_ros.formats.replay import RENAMED
from taskalloc_ros.model import limits
from taskalloc_ros.model.growth import LAWS
from taskalloc_ros.model.record import Outcome, State
from taskalloc_ros.model.task import LOST_LOAD_RULES
from taskalloc_ros.model.task_fields import (
    ALL_KINDS,
    LAW_PARTS,
    SENT_FIELDS,
    SUBMITTED_FIELDS,
    WAYPOINT_PARTS,
    FieldType,
    TaskField,
)
from taskalloc_ros.views.server.errors import CAUSES

Schema = dict[str, Any]

ROBOT_STATES = "idle", "working", "charging", "silent", "retired"
TEXT, NUMBER, INTEGER, BOOLEAN, NULL = (Schema(type=t) for t in ("string", "number", "integer", "boolean", "null"))
ID = TEXT | {"minLength": 1, "maxLength": limits.LONGEST_NAME}
STATE = TEXT | {"enum": [state.value for state in State]}

_CHOICES = {"law": LAWS, "on_lost_load": LOST_LOAD_RULES}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(items: Schema, **keywords: object) -> Schema:
    return {"type": "array", "items": items, **keywords}


def _or_null(schema: Schema) -> Schema:
    notes: Schema = {key: schema[key] for key in ("description", "default") if key in schema}
    return {"anyOf": [{key: value for key, value in schema.items() if key not in notes}, NULL], **notes}


def _about(words: str, schema: Schema) -> Schema:
    return {**schema, "description": words}


def _map_of(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def _record(always: Mapping[str, Schema], sometimes: Mapping[str, Schema] | None = None) -> Schema:
    """Return an object in an answer, to which a later release may add keys."""
    return {"type": "object", "required": list(always), "properties": {**(sometimes or {}), **always}}


def _closed(properties: Mapping[str, Schema], *required: str) -> Schema:
    """Return an object in a request, in which an unknown key is refused and null stands for a key's default."""
    keys = {name: schema if name in required else _or_null(schema) for name, schema in properties.items()}
    return {"type": "object", "required": list(required), "properties": keys, "additionalProperties": False}


def _asked(fields: Iterable[TaskField]) -> dict[str, Schema]:
    """Return the keys of a request that set these fields."""
    keys = {field.name: _asked_value(field) | _notes(field) for field in fields}
    floors = {"floor": "position", "dropoff_floor": "dropoff"}
    return keys | {
        name: _about(f"In a building: the floor of `{of}`.", TEXT) for name, of in floors.items() if of in keys
    }


def _asked_value(field: TaskField) -> Schema:
    match field.type:
        case FieldType.POINT:
            return ref("Position")
        case FieldType.TIME:
            return ref("Time")
        case FieldType.LAW:
            return _closed(_asked(LAW_PARTS), *(part.name for part in LAW_PARTS if part.default is MISSING))
        case FieldType.WAYPOINTS:
            return list_of({"anyOf": [_closed(_asked(WAYPOINT_PARTS)), ID]}, maxItems=limits.MOST_WAYPOINTS)
        case FieldType.NAMES:
            return {"anyOf": [list_of(ID), ID]}
        case FieldType.LABELS:
            return ref("Labels")
        case FieldType.TEXT if field.name in _CHOICES:
            return TEXT | {"enum": list(_CHOICES[field.name])}
        case FieldType.TEXT:
            return ID if field.name == "id" else TEXT
    return INTEGER if field.type is FieldType.INTEGER else NUMBER


def _notes(field: TaskField) -> Schema:
    kinds = "" if field.kinds == ALL_KINDS else f"Only for {', '.join(field.kinds)}."
    words = " ".join(filter(None, [field.help, f"In {field.unit}." if field.unit else "", kinds]))
    has_default = isinstance(field.default, int | float) and 0 < field.default < math.inf
    return ({"description": words} if words else {}) | ({"default": field.default} if has_default else {})


def _told(fields: Iterable[TaskField]) -> dict[str, Schema]:
    """Return the keys of an answer that tell these fields."""
    return {RENAMED.get(field.name, field.name): _told_value(field) for field in fields}


def _told_value(field: TaskField) -> Schema:
    match field.type:
        case FieldType.POINT:
            return ref("Point")
        case FieldType.TIME:
            return _about("Seconds on the fleet's clock.", _or_null(NUMBER))
        case FieldType.NUMBER:
            return _or_null(NUMBER)
        case FieldType.LAW:
            return _record({}, _told(LAW_PARTS))
        case FieldType.WAYPOINTS:
            return list_of(_record({}, _told(WAYPOINT_PARTS) | {"floor": TEXT}))
        case FieldType.NAMES:
            return list_of(TEXT)
    return _asked_value(field)


def _requests() -> dict[str, Schema]:
    keys = _asked(SUBMITTED_FIELDS)
    patch = keys | {"labels": _about("Merged into the task's labels. Null removes one.", _map_of(_or_null(TEXT)))}
    labels = _map_of(TEXT | {"maxLength": limits.LONGEST_LABEL_VALUE}) | {"maxProperties": limits.MOST_LABELS}
    point = list_of({"type": ["number", "string"]}, prefixItems=[NUMBER, NUMBER], minItems=2, maxItems=3)
    return {
        "Point": list_of(NUMBER, minItems=2, maxItems=3),
        "Position": _about("[x, y], [x, y, z] or [x, y, floor] in metres, or a place's id.", {"anyOf": [point, TEXT]}),
        "Time": _about("Seconds from now, or an ISO 8601 date and time.", {"type": ["number", "string"]}),
        "Labels": _about("Your own texts, which reach the robot, the events and the history.", labels),
        "NewTask": _about("It needs a `position`, or for cameras an `area` or a `camera`.", _closed(keys)),
        "Amendment": _about("A JSON merge patch. Null sets a key back to its default.", _closed(patch)),
    }


def _tasks() -> dict[str, Schema]:
    outcome = _or_null(TEXT | {"enum": [each.value for each in Outcome]})
    execution = _record({"robot": TEXT, "start": NUMBER, "end": _or_null(NUMBER), "outcome": outcome})
    always = {
        "id": ID,
        "labels": ref("Labels"),
        "state": STATE,
        "robot": _about("The robot that holds it or did it, or empty.", TEXT),
        "reason": _about("Why it is in that state.", TEXT),
        "changed_at": NUMBER,
        "executions": list_of(execution),
        "load_aboard": _about("The robots that carry its load.", list_of(TEXT)),
        "starts_in": _about("Seconds, which are negative once it has begun. Null if unplanned.", _or_null(NUMBER)),
        "ends_in": _about("Seconds. Null if no robot plans it, or it has ended.", _or_null(NUMBER)),
        "now": _about("The fleet's clock, in seconds.", NUMBER),
        "dates": _about("Each of its times in ISO 8601, if the fleet's clock tells the date.", _map_of(TEXT)),
    }
    receipt = _record({"id": ID, "created": _about("False for a repeat.", BOOLEAN), "state": STATE})
    confirmed = _about("False if the robot that holds the task has not acknowledged the change yet.", BOOLEAN)
    task = _record(always, _told(SENT_FIELDS) | {"floor": TEXT, "dropoff_floor": TEXT})
    return {
        "Task": _about("A key at its default is left out. The key `robot` of a request is `only_robot` here.", task),
        "Receipt": receipt,
        "Submitted": {"anyOf": [ref("Receipt"), _record({"tasks": list_of(ref("Receipt"))})]},
        "AmendedTask": {"allOf": [ref("Task"), _record({"confirmed": confirmed})]},
        "RetriedTask": {"allOf": [ref("Task"), _record({"created": BOOLEAN})]},
        "Tasks": _record({"tasks": list_of(ref("Task")), "next_page": _or_null(TEXT)}),
    }


def _events() -> dict[str, Schema]:
    event = {
        "sequence": INTEGER,
        "task": ID,
        "state": STATE,
        "robot": TEXT,
        "reason": TEXT,
        "time": _about("Seconds on the fleet's clock.", NUMBER),
        "date": _or_null(TEXT),
        "labels": ref("Labels"),
        "amended": _about("Whether the task's keys changed, and maybe not its state.", BOOLEAN),
        "corrects": _about("The earlier ending that this one replaces.", _or_null(STATE)),
    }
    page = {
        "events": list_of(ref("Event")),
        "first": _about("The oldest sequence number that the journal keeps.", INTEGER),
        "last": _about("The newest.", INTEGER),
        "mission": _about("Identifies the journal, within which sequence numbers count.", TEXT),
    }
    return {"Event": _record(event), "Events": _record(page)}


def _robots() -> dict[str, Schema]:
    robot = {
        "id": ID,
        "state": TEXT | {"enum": list(ROBOT_STATES)},
        "paused": BOOLEAN,
        "position": _or_null(ref("Point")),
        "floor": _or_null(TEXT),
        "charge": _about("From 0 to 1.", _or_null(NUMBER)),
        "load": NUMBER,
        "aboard": _about("The tasks whose loads it carries.", list_of(TEXT)),
        "task": _about("Its running task, or empty.", TEXT),
        "plan": list_of(_record({"task": ID, "starts_in": _or_null(NUMBER), "ends_in": _or_null(NUMBER)})),
        "heard_ago": _about("Seconds.", _or_null(NUMBER)),
    }
    fleet = {
        "now": NUMBER,
        "paused": _about("Whether the whole fleet is paused.", BOOLEAN),
        "counts": _about("The number of tasks in each state.", _map_of(INTEGER)),
        "closed": _about("The lanes and lifts that are closed, in words.", list_of(TEXT)),
        "robots": list_of(ref("Robot")),
    }
    return {"Robot": _record(robot), "Robots": _record(fleet)}


def _lanes() -> dict[str, Schema]:
    words = "A lane's two ends; or one text, which is a lift or a position such as `3, 4, L2`."
    lane = {
        "lane": _about(words, list_of(ID, minItems=1, maxItems=2)),
        "one_way": _about("Only from the first end to the second.", BOOLEAN),
    }
    changed = _about("The lanes and lifts that were not so already, in words.", list_of(TEXT))
    return {"Lane": _closed(lane, "lane"), "LaneChange": {"allOf": [ref("Robots"), _record({"changed": changed})]}}


def components() -> dict[str, Schema]:
    error = _record(
        {"message": TEXT, "cause": TEXT | {"enum": list(CAUSES)}, "field": _about("What is wrong, or empty.", TEXT)},
        {"ids": _about("With the cause `unknown`: the tasks or robots that it concerns.", list_of(TEXT))},
    )
    return _requests() | _tasks() | _events() | _robots() | _lanes() | {"Error": error}
