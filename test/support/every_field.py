"""For each kind of problem, a task whose fields are all off their defaults, and a fleet that accepts it.

A new field of `Task` needs a value in `EXAMPLES`. The tests in `test/model/test_task_fields.py` and
`test/system/test_task_fields.py` then send it through every format.
"""

from dataclasses import fields

from taskalloc_ros import Place, Robot, Scenario, Task, Waypoint
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.labels import Labels
from taskalloc_ros.model.task_fields import TASK_FIELDS, Scope

# No two are equal, so that a format cannot swap two fields unnoticed. Texts look like numbers, and must stay texts.
EXAMPLES = {
    "id": "007",
    "position": (1.5, -2.25, 3.0),
    "type": "010",
    "announce_at": 2.5,
    "duration": 4.5,
    "dropoff": (6.75, 7.5, 8.0),
    "earliest": 500.5,
    "deadline": 900.25,
    "value": 3.25,
    "crew": 2,
    "area": "011",
    "camera": "012",
    "priority": 0.75,
    "size": 12.5,
    "growth": Growth("power", 1e-9, exponent=1.25),
    "true_growth": Growth("sigmoid", 0.125, rate=0.375),
    "heading": -1.125,
    "dropoff_heading": 0.0,
    "place": "013",
    "dropoff_place": "014",
    "load": 2.75,
    "dropoff_duration": 5.25,
    "dropoff_earliest": 700.75,
    "dropoff_deadline": 1900.5,
    "stops": (
        Waypoint((9.25, -9.5, 9.75), duration=1.75, earliest=600.25, deadline=1500.75, heading=0.625),
        Waypoint((10.25, 10.5, 0.0), place="015"),
    ),
    "robot": "016",
    "after": ("017", "018"),
    "on_lost_load": "fail",
    "labels": Labels({"019": "020", "id": "1e3"}),
    "every": 3000.5,
    "until": 4000.25,
}
PLACES = [
    Place(EXAMPLES["place"], EXAMPLES["position"]),
    Place(EXAMPLES["dropoff_place"], EXAMPLES["dropoff"]),
    Place(EXAMPLES["stops"][1].place, EXAMPLES["stops"][1].position),
]

# Each case is a kind and the fields that its task leaves out. A camera's task has an area or a camera, never both.
CASES = {
    "routes": ("routes", ("place", "dropoff_place")),
    "routes-places": ("routes", ()),
    "cameras-area": ("cameras", ("camera",)),
    "cameras-camera": ("cameras", ("area",)),
    "incidents": ("incidents", ()),
    "growth": ("growth", ()),
}

SENT = Scope.SUBMITTED, Scope.SCHEDULED


def example_values(case, scopes=tuple(Scope)):
    """Return the example of each field that the case's task sets, among the fields of these scopes."""
    kind, left_out = CASES[case]
    own = [field for field in TASK_FIELDS if kind in field.kinds and field.scope in scopes]
    return {field.name: EXAMPLES[field.name] for field in own if field.name not in left_out}


def example_task(case, scopes=tuple(Scope)):
    return Task(**example_values(case, scopes))


def as_written(values):
    """Return a task's or a stop's values as a user gives them: with a place's id in place of its coordinates."""
    values = dict(values)
    for key, name_key in ("position", "place"), ("dropoff", "dropoff_place"):
        if name := values.pop(name_key, ""):
            values[key] = name
    if "stops" in values:
        values["stops"] = [as_written(set_parts(stop)) for stop in values["stops"]]
    return values


def set_parts(stop):
    return {part.name: value for part in fields(Waypoint) if (value := getattr(stop, part.name)) != part.default}


def predecessors(case):
    """Return the tasks that the case's task comes after."""
    return [Task(name, (1, 1)) for name in example_values(case).get("after", ())]


def example_scenario(case, tasks=()):
    """The `tasks` are followed by the predecessors."""
    kind = CASES[case][0]
    robot = {
        "cameras": Robot(EXAMPLES["camera"], areas=[EXAMPLES["area"]]),
        "growth": Robot("r", (1, 0), work_rate=1),
    }.get(kind, Robot(EXAMPLES["robot"], (0, 0)))
    return Scenario([robot], [*tasks, *predecessors(case)], kind=kind, places=PLACES if kind == "routes" else ())


def all_values(task):
    """Return every field of a task. To compare tasks with `==` would skip some, such as `true_growth`."""
    return {field.name: getattr(task, field.name) for field in fields(Task)}


def law_parts(law):
    return {field.name: getattr(law, field.name) for field in fields(Growth)}
