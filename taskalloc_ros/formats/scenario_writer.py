"""Writes a scenario as a file that loads as the same."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import yaml

from taskalloc_ros.formats.scenario import LAWS, SETTINGS, VERSION, scenario_schema
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Area, Scenario
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.topology import Links, Range, Topology

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.floor import Map


def dump_scenario(scenario: Scenario, *, as_json: bool = False) -> str:
    """Return the text of a file that loads as this scenario."""
    robot_keys, task_keys = (_required_keys(scenario.kind, key) for key in ("robots", "tasks"))
    places = [robot.position for robot in scenario.robots] + [task.position for task in scenario.tasks]
    if scenario.kind == "growth" and any(map(any, places)):
        robot_keys, task_keys = [*robot_keys, "position"], [*task_keys, "position"]  # all must have one, or none
    patrols, dwell = [task for task in scenario.tasks if task.endless], _changed(scenario, ["dwell"])
    listed = [place for place in scenario.places if not scenario.is_vertex(place)]
    data = {
        "version": VERSION,
        "name": scenario.name,
        "kind": scenario.kind,
        "topology": _write_topology(scenario.topology),
        **(_write_map(scenario.map) if scenario.map else {}),
        **_write_building(scenario),
        **({"algorithm": scenario.algorithm} if scenario.algorithm else {}),
        **({"options": dict(scenario.options)} if scenario.options else {}),
        **_changed(scenario, SETTINGS),
        **({"timeouts": timeouts} if (timeouts := _changed(scenario.timeouts)) else {}),
        **({} if scenario.network is None else {"network": _changed(scenario.network)}),
        **({"places": [_write_entry(place, ["id", "position"]) for place in listed]} if listed else {}),
        "robots": [_write_entry(robot, robot_keys) for robot in scenario.robots],
        **({"areas": [_write_entry(area, ["id"]) for area in scenario.area_places]} if scenario.area_places else {}),
        **({} if scenario.patrol is None else {"patrol": {"priority": scenario.patrol, **dwell}}),
        **({"utility": utility} if (utility := _changed(scenario.utility)) else {}),
        **({"patrols": list(map(_write_patrol, patrols))} if patrols else {}),
        "tasks": [_write_task(scenario, task, task_keys) for task in scenario.tasks if not task.endless],
        **({"arrivals": list(map(asdict, scenario.arrivals))} if scenario.arrivals else {}),
        **({"faults": list(map(_write_fault, scenario.faults))} if scenario.faults else {}),
    }
    if as_json:
        return json.dumps(data) + "\n"
    lines = []
    for key, value in data.items():
        if isinstance(value, list) and value:
            lines += [f"{key}:", *(f"  - {_one_line(entry)}" for entry in value)]
        else:
            lines.append(f"{key}: {_one_line(value)}")
    return "\n".join(lines) + "\n"


def _write_map(site: "Map") -> dict[str, object]:
    keys = {"keepout": site.overlay.keepout_source or None, "ignore_map_yaw": site.overlay.ignores_yaw}
    return {"map": site.source} | {key: value for key, value in keys.items() if value is not None}


def _write_building(scenario: Scenario) -> dict[str, object]:
    files = {"graph": scenario.graph, "travel_times": scenario.travel_times}
    floors = {"floors": list(scenario.floors)} if scenario.floors else {}
    return {**{key: _file_of(key, each.source) for key, each in files.items() if each is not None}, **floors}


def _file_of(key: str, source: str) -> str:
    if not source:
        raise InputError(f"a file can only name the file of its {key}, and this one was not read from any")
    return source


def _write_fault(fault: Fault) -> dict[str, object]:
    groups = [list(group) for group in fault.groups]
    is_list = fault.action in (Action.CUT, Action.RELINK) or len(groups[0]) > 1
    named = groups if fault.action is Action.PARTITION else groups[0] if is_list else fault.target
    return {"at": fault.at, **_changed(fault, ("until",)), fault.action.value: named}


def _changed(entry: Any, keys: Sequence[str] | None = None) -> dict[str, object]:
    """Return the fields of a dataclass, or those among `keys`, that are not at their defaults."""
    chosen = (field for field in fields(entry) if field.compare and (keys is None or field.name in keys))
    return {field.name: value for field in chosen if (value := getattr(entry, field.name)) != field.default}


def _write_topology(topology: Topology) -> object:
    match topology:
        case Range(metres):
            return {"range": metres}
        case Links(pairs):
            return {"links": [list(pair) for pair in pairs]}
    return topology


def _required_keys(kind: str, key: str) -> list[str]:
    definitions = scenario_schema()["$defs"]
    return list(definitions[definitions[kind]["properties"][key]["items"]["$ref"].split("/")[-1]]["required"])


def _write_task(scenario: Scenario, task: Task | Waypoint, required: list[str]) -> dict[str, object]:
    """Write a task or one of its stops. A place that it names stands for the coordinates and the usual heading."""
    entry = _write_entry(task, required)
    for key, prefix in ("position", ""), ("dropoff", "dropoff_"):
        if name := entry.pop(f"{prefix}place", ""):
            entry[key] = name
            if entry.get(f"{prefix}heading") == scenario.place(str(name)).heading:
                entry.pop(f"{prefix}heading", None)
    if isinstance(task, Task) and task.stops:
        entry["stops"] = [_write_task(scenario, stop, ["position"]) for stop in task.stops]
    return entry


def _write_entry(entry: Robot | Task | Waypoint | Area | Place, required: list[str]) -> dict[str, object]:
    values = {key: getattr(entry, key) for key in required} | _changed(entry)
    if isinstance(entry, Robot) and entry.graph is not None:
        values["graph"] = _file_of("graph", entry.graph.source)
    if isinstance(entry, Place) and entry.floor:
        values["position"] = entry.position[:2]
    if isinstance(entry, Task) and entry.labels:
        values["labels"] = dict(entry.labels)
    values |= {key: _write_law(law) for key in LAWS if (law := getattr(entry, key, None))}
    return {
        key: sorted(value) if isinstance(value, frozenset) else list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
    }


def _write_law(law: object) -> dict[str, object]:
    if not isinstance(law, Growth):
        raise InputError("a file cannot hold a function as a growth law; give a Growth")
    return _changed(law)


def _write_patrol(patrol: Task) -> dict[str, object]:
    return {key: value for key, value in _write_entry(patrol, ["position"]).items() if key != "duration"}


def _one_line(value: object) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf)[1:-2]
