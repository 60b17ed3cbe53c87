"""Every field of a task survives every format, and what is written by hand agrees with the table of task fields.

`test/system/test_task_fields.py` does the same for `taskalloc submit`.
"""

import csv
import json
import math
from contextlib import closing
from dataclasses import MISSING, fields, replace

import pytest
import yaml
from rclpy.serialization import deserialize_message, serialize_message

from support import ROOT
from support.every_field import (
    CASES,
    EXAMPLES,
    SENT,
    all_values,
    as_written,
    example_scenario,
    example_task,
    example_values,
    law_parts,
    predecessors,
    set_parts,
)
from taskalloc_ros import InputError, Task, Waypoint, load_scenario
from taskalloc_ros.allocation.registry import KINDS
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.fleet.messages import Bulletin, Delta, Execute
from taskalloc_ros.fleet.wire.reports import read_bulletin, write_bulletin
from taskalloc_ros.formats import run
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.rows import read_record, write_record
from taskalloc_ros.formats.replay import RENAMED
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.formats.schema import resolved
from taskalloc_ros.formats.task_columns import task_schemas
from taskalloc_ros.formats.task_form import form_inputs, read_form
from taskalloc_ros.formats.task_list import load_submission, load_with_tasks
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.labels import Labels
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.task_fields import (
    ALL_KINDS,
    COLUMN_FIELDS,
    DERIVED_FIELDS,
    FIRE_FIELDS,
    FURTHER_FIELDS,
    LAW_PARTS,
    MESSAGE_FIELDS,
    SENT_FIELDS,
    TASK_FIELDS,
    WAYPOINT_PARTS,
    FieldType,
    Scope,
)
from taskalloc_ros.ros.conversions.records import column_name, from_table, to_table
from taskalloc_ros.ros.conversions.tasks import from_full_task, from_task, to_full_task, to_task
from taskalloc_ros.sim.recording import record

each_case = pytest.mark.parametrize("case", CASES)

OTHER_RUN_KEYS = {
    "state",
    "robot",
    "reason",
    "executions",
    "endless",
    "sizes",
    "amended_at",
    "history",
    "load_aboard",
}  # of a task
OTHER_RUN_KEYS |= {"floor", "dropoff_floor"}  # which follow from the heights of the positions
OTHER_RUN_KEYS |= {"way", "way_floors"}  # which follow from the map or the graph
RUN_KEYS = {name: RENAMED.get(name, name) for name in EXAMPLES}
NAMING_FIELDS = "place", "dropoff_place"  # a scenario has the id in place of the coordinates
JSON_TYPES = {
    FieldType.POINT: "array",
    FieldType.TEXT: "string",
    FieldType.NUMBER: "number",
    FieldType.INTEGER: "integer",
    FieldType.TIME: "number",
    FieldType.LAW: "object",
    FieldType.NAMES: "array",
    FieldType.WAYPOINTS: "array",
    FieldType.LABELS: "object",
}
ROS_TYPES = {
    FieldType.POINT: "geometry_msgs/Point",
    FieldType.TEXT: "string",
    FieldType.NUMBER: "float64",
    FieldType.INTEGER: "uint32",
    FieldType.TIME: "float64",
    FieldType.LAW: "Growth",
}


def test_the_table_has_a_row_with_the_same_default_for_each_field_of_the_dataclasses():
    declared = {field.name: field.default for field in fields(Task) if field.name not in DERIVED_FIELDS}
    assert {field.name: field.default for field in TASK_FIELDS} == declared
    assert len(TASK_FIELDS) + len(DERIVED_FIELDS) == len(fields(Task))
    assert [(part.name, part.default) for part in LAW_PARTS] == [(each.name, each.default) for each in fields(Growth)]
    assert [(part.name, part.default) for part in WAYPOINT_PARTS] == [(f.name, f.default) for f in fields(Waypoint)]
    assert set(ALL_KINDS) == set(KINDS)


def test_the_cases_together_set_every_field_to_a_value_of_its_own_that_is_not_the_default():
    assert EXAMPLES.keys() == {field.name for field in TASK_FIELDS}
    assert {name for case in CASES for name in example_values(case)} == EXAMPLES.keys()
    assert [field.name for field in TASK_FIELDS if EXAMPLES[field.name] == field.default] == []
    assert len(set(EXAMPLES.values())) == len(EXAMPLES)


@each_case
def test_a_kind_takes_its_own_fields_and_refuses_each_of_the_others(case):
    name, task = CASES[case][0], example_task(case)
    KINDS[name].check_shape(task)
    KINDS[name].check_shape(task.shifted(100))
    for field in SENT_FIELDS:
        if name not in field.kinds:
            with pytest.raises(
                InputError, match=f"has no (dropoff or )?{field.name};|{field.name} needs|a fire cannot"
            ):
                KINDS[name].check_shape(replace(task, **{field.name: EXAMPLES[field.name]}))


def test_shifting_a_task_moves_its_times_and_nothing_else():
    task = Task(**EXAMPLES | {"size": 0.0})  # since a fire cannot repeat
    later = {field.name: EXAMPLES[field.name] + 100 for field in TASK_FIELDS if field.type is FieldType.TIME}
    later |= {"announce_at": 102.5, "earliest": 600.5, "deadline": 1000.25}
    later["stops"] = replace(task.stops[0], earliest=700.25, deadline=1600.75), task.stops[1]
    assert all_values(task.shifted(100)) == all_values(task) | later


def as_data(value):
    if isinstance(value, Labels):
        return dict(value)
    return law_parts(value) if isinstance(value, Growth) else list(value) if isinstance(value, tuple) else value


@each_case
def test_a_scenario_file_holds_every_field(case, write):
    entry = {name: as_data(value) for name, value in as_written(example_values(case)).items()}
    data = yaml.safe_load(dump_scenario(example_scenario(case)))
    data["tasks"].insert(0, json.loads(json.dumps(entry)))
    unquoted = yaml.safe_dump(data).replace("'", "")
    scenario = load_scenario(write(unquoted))
    assert all_values(scenario.tasks[0]) == all_values(example_task(case))
    for as_json in False, True:
        task, *_ = load_scenario(write(dump_scenario(scenario, as_json=as_json))).tasks
        assert all_values(task) == all_values(example_task(case))


def as_cells(values):
    cells = {}
    for name, value in values.items():
        if name == "stops":
            for number, stop in enumerate(value, start=1):
                cells |= {f"stop{number}_{key.replace('position_', '')}": cell for key, cell in as_cells(stop).items()}
        elif name == "after":
            cells[name] = ", ".join(value)
        elif name == "labels":
            cells |= {f"label.{key}": text for key, text in value.items()}
        elif isinstance(value, Growth):
            cells |= {f"{name}_{part}": number for part, number in law_parts(value).items()}
        elif isinstance(value, tuple):
            cells |= {f"{name}_{axis}": number for axis, number in zip("xyz", value, strict=True)}
        else:
            cells[name] = value
    return cells


def write_list(path, values, others=()):
    rows = [as_cells(as_written(values)), *(as_cells({"id": task.id, "position": task.position}) for task in others)]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


@each_case
def test_a_task_list_holds_every_field(case, write, tmp_path):
    scenario = write(dump_scenario(example_scenario(case)))
    task, *_ = load_with_tasks(
        scenario, write_list(tmp_path / "all.csv", example_values(case), predecessors(case))
    ).tasks
    assert all_values(task) == all_values(example_task(case))
    (task,) = load_submission(write_list(tmp_path / "new.csv", example_values(case, [Scope.SUBMITTED])))
    assert all_values(example_scenario(case).located(task)) == all_values(example_task(case, [Scope.SUBMITTED]))


@each_case
def test_the_form_holds_every_field_that_has_a_label(case):
    kind = CASES[case][0]
    labelled = {field.name for field in TASK_FIELDS if field.kind_labels.get(kind, field.label)}
    values = {name: value for name, value in example_values(case).items() if name in labelled}
    typed = {}
    for name, value in values.items():
        if name == "after":
            typed[name] = ", ".join(value)
        elif name == "labels":
            typed[name] = ", ".join(map("=".join, value.items()))
        elif isinstance(value, tuple):  # the form has no heights
            prefix = "" if name == "position" else f"{name}_"
            typed[f"{prefix}x"], typed[f"{prefix}y"] = values[name] = value[:2]
        else:
            typed |= law_parts(value) if isinstance(value, Growth) else {name: value}
    texts = {entry.name: str(typed.get(entry.name, "")) for entry in form_inputs(kind)}
    assert all_values(read_form(texts)) == all_values(Task(**values))


def test_the_forms_keep_their_released_inputs_in_order():
    released = {
        "routes": ["x, m", "y, m", "Duration, s", "Start within, s", "Value", "Type"],
        "cameras": ["Area", "or camera", "Duration, s", "Priority, 0 to 1", "Type"],
        "incidents": ["x, m", "y, m", "Work, s", "Value", "Crew", "Type"],
        "growth": ["x, m", "y, m", "Size", "Growth law", "Coefficient", "Exponent", "Rate"],
    }
    for kind, labels in released.items():
        *shown, last = [entry.label for entry in form_inputs(kind)]
        assert ([label for label in shown if label in labels], last) == (labels, "Id, if you like")


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@each_case
def test_a_full_task_message_holds_every_sent_field(case):
    task = from_full_task(over_the_wire(to_full_task(example_task(case))))
    assert all_values(task) == all_values(example_task(case, SENT))


@pytest.mark.parametrize("task", [Task("plain"), Task("now", deadline=0, dropoff=(0, 0))], ids=lambda task: task.id)
def test_a_task_message_tells_defaults_from_zeros(task):
    assert all_values(from_task(over_the_wire(to_task(task)))) == all_values(task)


def test_a_table_of_records_holds_every_sent_field_but_the_further_ones():
    records = from_table(over_the_wire(to_table(tuple(TaskRecord(example_task(case)) for case in CASES))))
    unset = {field.name: field.default for field in FURTHER_FIELDS}
    assert [all_values(each.task) for each in records] == [all_values(example_task(c, SENT)) | unset for c in CASES]


def test_a_bulletin_holds_every_sent_field():
    delta = Delta(sequence=9, records=tuple(TaskRecord(example_task(case)) for case in CASES))
    records = read_bulletin(write_bulletin(Bulletin(Charter("cbba", "hold", 0, False), True, delta))).ledger.records
    assert [all_values(each.task) for each in records] == [all_values(example_task(case, SENT)) for case in CASES]


@each_case
def test_a_journal_holds_every_sent_field_in_its_records_and_in_its_goal(case, tmp_path):
    task = example_task(case)
    with closing(Journal(tmp_path / "journal", "owner")) as journal:
        journal.save(Changes(Notes(goal=Execute(task, math.inf)), [TaskRecord(task)]), durable=False)
    with closing(Journal(tmp_path / "journal", "owner")) as journal:
        for kept in journal.find(task.id).task, journal.notes.goal.task:
            assert all_values(kept) == all_values(example_task(case, SENT))


def test_a_journal_row_keeps_its_released_keys_and_writes_infinity_as_null():
    released = {"id": "t", "position": [0, 0, 0], "type": "", "duration": None, "dropoff": None, "earliest": 0}
    released |= {"deadline": None, "value": 1, "announce_at": 0, "area": "", "camera": "", "priority": 1, "crew": 1}
    patrol = TaskRecord(Task("t", duration=math.inf))
    row = json.loads(json.dumps(write_record(patrol), allow_nan=False))
    assert {key: row["task"][key] for key in released} == released
    assert not row["task"].keys() & {"size", "growth"}
    assert read_record(row) == patrol


@pytest.mark.parametrize("field", [each for each in SENT_FIELDS if each.default is not MISSING], ids=lambda f: f.name)
def test_a_journal_row_that_lacks_a_key_is_read_with_the_default(field):
    left_out = ("size", "growth") if field.name in ("every", "until") else ("every", "until")  # a fire cannot repeat
    task = Task(**{each.name: EXAMPLES[each.name] for each in SENT_FIELDS if each.name not in left_out})
    row = json.loads(json.dumps(write_record(TaskRecord(task))))
    lacking = {each.name: each.default for each in SENT_FIELDS if each.name.startswith(field.name)}  # and what needs it
    if field.name == "dropoff":
        lacking |= {"load": 1, "on_lost_load": "refetch"}
    if field.name == "every":
        lacking |= {"until": math.inf}
    row["task"] = {key: value for key, value in row["task"].items() if key not in lacking}
    assert all_values(read_record(row).task) == all_values(task) | lacking


def test_a_journal_row_with_a_key_of_a_later_release_is_read_without_it():
    row = write_record(TaskRecord(Task("t", stops=[Waypoint((1, 2))])))
    row["task"]["colour"] = row["task"]["stops"][0]["colour"] = "red"
    assert read_record(row).task == Task("t", stops=[Waypoint((1, 2))])


def from_above(values):
    seen = {name: as_data(value[:2] if name in ("position", "dropoff") else value) for name, value in values.items()}
    return seen | ({"stops": [from_above(set_parts(stop)) for stop in values["stops"]]} if "stops" in values else {})


@each_case
def test_a_run_record_holds_every_field_with_places_seen_from_above(case, write):
    recording = record(example_scenario(case, [example_task(case)]))
    entry, *_ = run.load_run(write(dump_run(recording), "run.json"))["tasks"]
    expected = {RUN_KEYS[name]: value for name, value in from_above(example_values(case)).items()}
    assert {name: entry.get(name) for name in expected} == expected


def test_no_field_has_the_name_of_another_key_of_the_run_record():
    assert not set(RUN_KEYS.values()) & OTHER_RUN_KEYS


def require_shape(field, shape):
    """Check the part of a JSON schema that describes a field."""
    types = shape.get("type", "string")  # an `enum` has no type
    assert JSON_TYPES[field.type] in ([types] if isinstance(types, str) else types), field.name
    assert shape.get("default", field.default) == field.default, field.name
    if field.type is FieldType.LAW:
        assert list(shape["properties"]) == [part.name for part in LAW_PARTS]
        for part in LAW_PARTS:
            require_shape(part, shape["properties"][part.name])
    if field.type is FieldType.WAYPOINTS:
        parts = shape["items"]["properties"]
        assert parts.keys() | {"place"} == {part.name for part in WAYPOINT_PARTS}
        for part in (part for part in WAYPOINT_PARTS if part.name in parts):
            require_shape(part, parts[part.name])


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_scenario_schema_has_each_kinds_fields_with_their_types_and_defaults(kind):
    shapes, own = task_schemas()[kind]["properties"], [field for field in TASK_FIELDS if kind in field.kinds]
    own = [field for field in own if field.name not in NAMING_FIELDS]
    assert shapes.keys() == {field.name for field in own}
    for field in own:
        require_shape(field, shapes[field.name])


def test_the_run_schema_has_every_field_with_its_type():
    schema = json.loads(run.SCHEMA.read_text(encoding="utf-8"))
    shapes = resolved(schema["$defs"]["task"], schema)["properties"]
    del shapes["stops"]["items"]["properties"]["floor"]  # which is no field either
    assert shapes.keys() - OTHER_RUN_KEYS == set(RUN_KEYS.values())
    for field in TASK_FIELDS:
        require_shape(field, shapes[RUN_KEYS[field.name]])


def declared(message):
    """Return the type and the default, which is None if none is written, of each field of a `.msg` file."""
    lines = (line.partition("#")[0].split() for line in (ROOT / f"msg/{message}.msg").read_text().splitlines())
    return {words[1]: (words[0], float(words[2]) if words[2:] else None) for words in lines if is_field(words)}


def is_field(words):
    return words and "=" not in words[1]


def declaration(field):
    """In a message, a point that may be absent is an array of at most one, and a deadline of 0 is none."""
    is_optional = field.type is FieldType.POINT and field.default is None
    has_default = isinstance(field.default, int | float) and 0 < field.default < math.inf
    return ROS_TYPES[field.type] + "[<=1]" * is_optional, field.default if has_default else None


def test_the_messages_have_the_sent_fields_with_their_types_and_defaults():
    assert declared("Task") == {field.name: declaration(field) for field in MESSAGE_FIELDS}
    assert declared("Growth") == {part.name: declaration(part) for part in LAW_PARTS}
    fire = {name: written for name, written in declared("FireRow").items() if name not in ("index", "sizes")}
    assert fire == {field.name: declaration(field) for field in FIRE_FIELDS}


def test_the_table_of_records_has_a_place_for_each_sent_field():
    arrays = declared("RecordTable")
    before_the_records_own = list(arrays)[: list(arrays).index("has_dropoffs")]
    assert {name: arrays[name][0] for name in before_the_records_own} == {
        column_name(field.name): ROS_TYPES[field.type] + "[]" for field in COLUMN_FIELDS
    }
    in_places = {field.name for field in MESSAGE_FIELDS if field not in (*COLUMN_FIELDS, *FIRE_FIELDS)}
    assert in_places == {"position", "dropoff"}
