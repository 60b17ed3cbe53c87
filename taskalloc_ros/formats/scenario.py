"""Reads scenario files."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.formats.building import BuildingKeys, lift_onto_floors
from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.paths import find_file
from taskalloc_ros.formats.plausibility import show_point, warn_of_scenario
from taskalloc_ros.formats.references import POINT_KEYS, require_listed_order, require_places
from taskalloc_ros.formats.schema import check, conforms
from taskalloc_ros.formats.text import read_text, warn
from taskalloc_ros.model.errors import InputError, about
from taskalloc_ros.model.faults import Action, Fault, LinkQuality, Timeouts
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.repetition import require_first_round
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Area, Arrivals, Scenario
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import FieldType, names_of_type
from taskalloc_ros.model.topology import Links, Range, Topology
from taskalloc_ros.model.utility import Utility

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.floor import Map

VERSION = 1
SCHEMA = Path(__file__).with_name("scenario.schema.json")
_ACTIONS = [action.value for action in Action]
_TEXT_KEYS = {"name", "map", "keepout", "capabilities", "links", "areas", *_ACTIONS}
_TEXT_KEYS |= {"graph", "travel_times", "floor", "floors", *names_of_type(FieldType.TEXT, FieldType.NAMES)}
SETTINGS = (
    "on_partition",
    "max_attempts",
    "overdue_after",
    "district_size",
    "lift_time",
    "lane_reach",
    "horizon",
    "drop_after",
    "travel_time",
    "noise",
    "give_up_after",
)
_PLAIN_KEYS = ("kind", "algorithm", "options", "floors", *SETTINGS)
LAWS = names_of_type(FieldType.LAW)

PATROL = 0.25  # the default priority of a camera's patrol

Entry = TypeVar("Entry", Robot, Task, Area, Place)


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario. Raise `InputError`, naming the file and the entry, if anything is wrong.

    What is valid but probably a mistake, such as a heading in place of a height, is logged as a warning.
    """
    scenario = read_scenario(Path(path))
    warn_of_scenario(scenario, path, path)
    return scenario


def read_scenario(path: Path) -> Scenario:
    """Read a scenario without the warnings about implausible places, for a caller that first replaces its tasks."""
    document = Document(str(path), read_text(path), _TEXT_KEYS, POINT_KEYS)
    data, schema = document.data, scenario_schema()
    if isinstance(data, dict):
        _refuse_other_releases(document, schema["$defs"]["kind"]["enum"])
    _check_as_its_kind(document, schema)
    if data.get("kind") == "growth" and "travel_time" not in data:
        _require_all_positions_or_none(document)
    if data.get("arrivals") and "horizon" not in data:
        raise document.error(["arrivals"], "arrivals need a horizon; add the key 'horizon', in seconds")
    for key in ("keepout", "ignore_map_yaw") if "map" not in data else ():
        if key in data:
            raise document.error([key], "goes with a map; add the key 'map'")
    building = BuildingKeys(document, path)
    listed = _entries(document, "places", building.place)
    places, named = {**building.vertices, **{place.id: place for place in listed}}, dict[str, Place]()
    for key in "robots", "tasks":
        for index, entry in enumerate(data.get(key, [])):
            lift_onto_floors(document, [key, index], entry, building.floors)
            named |= require_places(document, [key, index], entry, places, building.unnamed_place)
    robots = _entries(document, "robots", partial(_make_robot, named, building.graphs))
    tasks = _entries(document, "tasks", make_task)
    require_listed_order(document, ["tasks"], tasks)
    make = partial(
        Scenario,
        robots,
        [*tasks, *_entries(document, "patrols", partial(Task, duration=math.inf))],
        name=data.get("name", path.stem),
        topology=_read_topology(data.get("topology", "mesh")),
        map=_read_map(document, path) if "map" in data else None,
        patrol=data["patrol"].get("priority", PATROL) if "patrol" in data else None,
        dwell=data.get("patrol", {}).get("dwell", math.inf),
        places=listed,
        graph=building.graphs.get(data.get("graph", "")),
        travel_times=building.travel_times(places),
        area_places=_entries(document, "areas", Area),
        arrivals=[Arrivals(**stream) for stream in data.get("arrivals", [])],
        faults=[_read_fault(document, index, robots) for index in range(len(data.get("faults", [])))],
        **{key: data[key] for key in _PLAIN_KEYS if key in data},
    )
    with about(path):
        network = LinkQuality(**data["network"]) if "network" in data else None
        scenario = make(
            timeouts=Timeouts(**data.get("timeouts", {})), network=network, utility=Utility(**data.get("utility", {}))
        )
    for index, task in enumerate(scenario.tasks[: len(data.get("tasks", []))]):
        try:
            kind_of(scenario).check_task(scenario, task)
        except InputError as error:
            raise document.error(["tasks", index], error) from None
    for written, placed in zip(robots, scenario.robots, strict=True):
        _warn_if_home_moved(written, placed, path)
    return scenario


def _refuse_other_releases(document: Document, kinds: list[str]) -> None:
    """Refuse a later version or an unknown kind first, or the schema would report their keys as misspelt."""
    data = document.data
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise document.error(["version"], f"this release reads version {VERSION}; upgrade taskalloc_ros")
    if data.get("kind", kinds[0]) not in kinds:
        raise document.error(["kind"], f"unknown kind {data['kind']!r}; this release has {', '.join(kinds)}")


def _check_as_its_kind(document: Document, schema: Any) -> None:
    """Check the file against the schema. If it names no kind, and is valid only as another than routes, say so."""
    try:
        check(document, schema)
    except InputError:
        if isinstance(document.data, dict) and "kind" not in document.data:
            for kind in schema["$defs"]["kind"]["enum"][1:]:
                if conforms({**document.data, "kind": kind}, schema):
                    raise document.error([], f"its keys are those of another kind; add `kind: {kind}`") from None
        raise


def _require_all_positions_or_none(document: Document) -> None:
    entries = {(key, at): entry for key in ("robots", "tasks") for at, entry in enumerate(document.data.get(key, []))}
    unplaced = [location for location, entry in entries.items() if "position" not in entry]
    if 0 < len(unplaced) < len(entries):
        raise document.error(unplaced[0], "has no position, though others do; give one, or give a travel_time")


def _read_map(document: Document, path: Path) -> "Map":
    from taskalloc_ros.formats.map import load_map

    files = {}
    for key in filter(document.data.__contains__, ("map", "keepout")):
        try:
            files[key] = find_file(document.data[key], path)
        except InputError as error:
            raise document.error([key], error) from None
    try:
        return load_map(files["map"], keepout=files.get("keepout"), ignore_yaw=document.data.get("ignore_map_yaw"))
    except InputError as error:
        is_the_masks = "keepout" in files and str(error).startswith(str(files["keepout"]))
        raise document.error(["keepout" if is_the_masks else "map"], error) from None


def _warn_if_home_moved(written: Robot, placed: Robot, source: object) -> None:
    if written.home and placed.home and written.home != placed.home:
        fault = placed.terrain.obstacle(placed.position, written.home)
        warn(
            f"{source}: the home of robot {written.id!r}, {show_point(written.home)}, {fault}, "
            f"so the free floor at {show_point(placed.home)} is used"
        )


def _entries(document: Document, key: str, make: Callable[..., Entry]) -> list[Entry]:
    entries: dict[str, tuple[int, Entry]] = {}
    for index, values in enumerate(document.data.get(key, [])):
        try:
            for entry in (make(**each) for each in _counted(values, len(entries))):
                if entry.id in entries:
                    raise InputError(f"duplicate id {entry.id!r}: {key}[{entries[entry.id][0]}] has it too; rename one")
                entries[entry.id] = index, entry
        except InputError as error:
            raise document.error([key, index], error) from None
    return [entry for _, entry in entries.values()]


def _counted(values: dict[str, Any], earlier: int) -> list[dict[str, Any]]:
    """Expand an entry with a `count` into that many robots, whose ids are numbered from 1."""
    if "count" not in values:
        return [values]
    count, each = int(values["count"]), {key: value for key, value in values.items() if key != "count"}
    if earlier + count > MOST_ROBOTS:
        raise InputError(f"a fleet may have {MOST_ROBOTS:,} robots, not {earlier + count:,}")
    return [each | {"id": f"{values['id']}{number}"} for number in range(1, count + 1)]


def make_task(**values: Any) -> Task:
    """Return the task that an entry of a file describes."""
    values |= {key: Growth(**values[key]) for key in LAWS if key in values}
    if isinstance(values.get("after"), str):
        values["after"] = [values["after"]]
    if "stops" in values:
        values["stops"] = [_make_stop(index, stop) for index, stop in enumerate(values["stops"])]
    require_first_round(task := Task(**values))
    return task


def _make_stop(index: int, values: Mapping[str, Any]) -> Waypoint:
    with about(f"stops[{index}]"):
        return Waypoint(**values)


def _make_robot(places: Mapping[str, Place], graphs: Mapping[str, LaneGraph], /, **values: Any) -> Robot:
    """A robot whose home is a place parks with that place's heading, unless it has a `home_heading`."""
    home = values.get("home", values.get("position") if "return_by" in values else None)
    if isinstance(home, str):
        values.setdefault("home_heading", places[home].heading)
    values |= {key: places[name].position for key in POINT_KEYS if isinstance(name := values.get(key), str)}
    if "graph" in values:
        values["graph"] = graphs[values["graph"]]
    return Robot(**values)


def choose_robot(scenario: Scenario, name: str, description: str) -> Robot:
    """Return the scenario's robot of this name, or else an unlisted robot made from its `description`.

    A description is the YAML of an entry of `robots`, and needs no `id`.
    """
    if not description:
        try:
            return scenario.robot(name)
        except InputError as error:
            sentence = str(error) if str(error).endswith("?") else f"{error}."
            raise InputError(f"{sentence} To join with a robot that is not listed, give its description") from None
    if name in scenario.neighbours:
        raise InputError(f"the scenario describes {name!r} already; leave out the description")
    document = Document("description", description, _TEXT_KEYS, POINT_KEYS)
    if isinstance(document.data, dict):
        document.data.setdefault("id", name)
    definitions = scenario_schema()["$defs"]
    check(document, {**definitions[scenario.kind]["properties"]["robots"]["items"], "$defs": definitions})
    if "count" in document.data:
        raise document.error(["count"], "a description is of one robot; leave the count out")
    if document.data["id"] != name:
        raise document.error(["id"], f"the robot is {name!r}; leave the id out")
    if "graph" in document.data:
        raise document.error(["graph"], "a robot that is not listed drives on the scenario's graph; leave this out")
    building, listed = scenario.building, {place.id: place for place in scenario.places}
    lift_onto_floors(document, [], document.data, building.floors if building else Floors())
    places = require_places(document, [], document.data, listed, scenario.unnamed_place)
    placed = scenario.fitted(written := _make_robot(places, {}, **document.data))
    _warn_if_home_moved(written, placed, "description")
    return placed


def _read_fault(document: Document, index: int, robots: Sequence[Robot]) -> Fault:
    entry = document.data["faults"][index]
    try:
        actions = [Action(key) for key in entry if key in _ACTIONS]
        if len(actions) != 1:
            raise InputError(f"a fault needs exactly one of {', '.join(_ACTIONS)}")
        named = entry[actions[0].value]
        groups = named if actions[0] is Action.PARTITION else [[named] if isinstance(named, str) else named]
        fault = Fault(entry["at"], actions[0], groups, until=entry.get("until", math.inf))
        fault.check_names([robot.id for robot in robots])
    except InputError as error:
        raise document.error(["faults", index], error) from None
    return fault


def _read_topology(value: str | Mapping[str, Any]) -> Topology:
    if isinstance(value, str):
        return value
    return Range(value["range"]) if "range" in value else Links([(a, b) for a, b in value["links"]])


def scenario_schema() -> Any:
    return json.loads(SCHEMA.read_text(encoding="utf-8"))
