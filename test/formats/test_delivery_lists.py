"""Places, loads, stops, order and dates in task lists."""

import re
import time

import pytest

from support import ROOT
from taskalloc_ros import InputError, Task, Waypoint
from taskalloc_ros.formats.dates import has_dates
from taskalloc_ros.formats.task_list import load_submission, load_with_tasks

SITE = """\
version: 1
places: [{id: lab, position: [10, 0]}, {id: ward 3, position: [0, 5]}, {id: 007, position: [5, 5]}]
robots: [{id: 01, position: lab, speed: 1, capacity: 3}]
"""
CHRISTMAS = 1798122600  # 2026-12-24T14:30:00Z, from `date -u -d`


@pytest.fixture
def load(write):
    return lambda content: load_with_tasks(write(SITE), write(content, "tasks.csv"))


@pytest.fixture
def _in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    "header",
    [
        "place,dropoff_place,dropoff_deadline",
        "Position,Drop-off,Drop-off deadline (s)",
        "From,To,Deliver by",
        "Pickup,Delivery,Delivery deadline",
        "Source,Destination place,dropoff_deadline",
    ],
)
def test_places_are_named_under_the_usual_headings(load, write, caplog, header):
    content = f"id,{header}\na,007,ward 3,300"
    task = Task("a", "007", dropoff="ward 3", dropoff_deadline=300)
    assert load_submission(write(content, "new.csv")) == [task]
    assert [(each.position, each.dropoff) for each in load(content).tasks] == [((5, 5, 0), (0, 5, 0))]
    assert caplog.text == ""


def test_some_rows_may_name_places_while_others_give_coordinates(write):
    tasks = load_submission(write('id,place,x,y,dropoff\na,lab,,,"3, 4"\nb,,1,2,lab\nc,(5 6),,,-'))
    assert tasks == [Task("a", "lab", dropoff=(3, 4)), Task("b", (1, 2), dropoff="lab"), Task("c", (5, 6))]


@pytest.mark.parametrize(
    ("cell", "after"),
    [
        *[(cell, ("1", "02")) for cell in ("1,02", "1; 02;", "1 02", "1\n02", "1|02", "[1, 02]", "['1', '02']")],
        ("big box", ("big box",)),
        ("a,b", ("a,b",)),
        ("big box, 'a,b'", ("big box", "a,b")),
        ("-", ()),
    ],
)
def test_predecessors_are_listed_in_one_cell(load, cell, after):
    content = f'id,place,after\nlast,lab,"{cell}"\n1,lab,\n02,lab,\nbig box,lab,\n"a,b",lab,'
    assert load(content).tasks[0].after == after


@pytest.mark.parametrize(
    ("header", "cells", "duration"),
    [
        ("stops", "ward 3; (1, 2)", 0),
        ("stops", "ward 3 -> [1, 2]", 0),
        ("stops", "[{position: ward 3, duration: 9}, {position: [1, 2]}]", 9),
        ("Stop 1\tStop 1 duration (s)\tStop 2\tStop 3 X\tStop 3 Y", "ward 3\t9\t\t1\t2", 9),
        ("stop2_x\tstop2_y\tstop1_place", "1\t2\tward 3", 0),
    ],
)
def test_stops_are_in_one_cell_or_in_numbered_columns(write, header, cells, duration):
    (task,) = load_submission(write(f"id\tplace\t{header}\na\tlab\t{cells}"))
    assert task.stops == (Waypoint("ward 3", duration=duration), Waypoint((1, 2)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,place\na,lob", ":2: a: place: unknown place 'lob'; did you mean 'lab'?"),
        ("id,place,to\na,lab,7", ":2: a: dropoff_place: unknown place '7'"),
        ("id,place,stop1,stop3\na,lab,lab,x", ":2: a: stop3_place: unknown place 'x'"),
        ("id,place,stops\na,lab,lab;x", ":2: a: stops: unknown place 'x'"),
        ("id,place,stops\na,lab,{position: lab; }x", ":2: a: stops: not valid YAML"),
        ("id,place,stop2,stop2_duration\na,lab,lab,-1", ":2: a: stop2_duration: must be at least 0"),
        ("id,place,stop1,stop1_duration\na,lab,,5", ":2: a: stop1_place: is missing"),
        ("id,place,stop1_x\na,lab,5", ":2: a: stop1_y: is missing, since it is none of the headings"),
        ("id,place,stops,stop1\na,lab,lab,lab", ":2: a: stops: give the stops either here or in numbered columns"),
        ("id,place\na,lab\nb,", ":3: b: place: is missing"),
        ("id,place,x,y\na,lab,,\nb,lab,1,2", ":3: b: place: give either a place or coordinates"),
        ("id,place,robot\na,lab,1", ":2: a: unknown robot '1'"),
        ("id,place,after\na,lab,\nb,lab,a;c", ":3: b: after: task 'b' comes after the unknown task 'c'"),
        ("id,place,after\na,lab,\nb,lab,c\nc,lab,b", ":3: b: after: after has a cycle: 'b' comes after 'c' comes"),
        ("id,from,to,load\na,lab,007,4", ":2: a: no robot that could do it can carry its load of 4"),
        ("id,from,to,load\na,lab,007,2 kg", ":2: a: load: must be a number, not '2 kg'"),
        ("id,from,to,dropoff_deadline\na,lab,007,soon", ":2: a: dropoff_deadline: must be a number, not 'soon'"),
        ("id,from,to,dropof_deadline\na,lab,007,9", ":1: unknown column 'dropof_deadline'; did you mean 'dropoff_dea"),
        ("id,from,to,Dropoff duration (min)\na,lab,007,9", "did you mean 'dropoff_duration', in seconds?"),
        ("id,place,deadline\na,lab,2030-01-01T10:00", ":2: a: deadline: a scenario's times are seconds from its start"),
    ],
    ids=lambda text: ascii(text[-24:]),
)
def test_a_fault_is_named_with_its_line_task_and_column(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


def test_a_submitted_list_may_come_after_the_fleets_tasks_but_not_after_itself(write):
    assert load_submission(write("id,place,after\na,lab,old"))[0].after == ("old",)
    with pytest.raises(InputError, match=":2: a: after: after has a cycle"):
        load_submission(write("id,place,after\na,lab,b\nb,lab,a"))


@pytest.mark.parametrize(
    ("column", "cell"), [("Place", "Kitchen"), ("Dropoff", "Ward"), ("Load", "pallet"), ("Destination", "Ward")]
)
def test_a_column_of_labels_beside_coordinates_is_the_users_own(load, caplog, column, cell):
    """An earlier release ignored all of these."""
    assert load(f"id,x,y,to_x,to_y,{column}\na,1,2,3,4,{cell}").tasks == (Task("a", (1, 2), dropoff=(3, 4)),)
    assert "ignored" in caplog.text


@pytest.mark.usefixtures("_in_berlin")
def test_the_dates_of_a_list_are_read_in_local_time():
    (task,) = load_submission(ROOT / "test/cases/lists/iso-dates.csv")
    assert task == Task("t1", (10, 0), earliest=CHRISTMAS - 3600, deadline=CHRISTMAS - 1800)
    assert has_dates(task)


@pytest.mark.usefixtures("_in_berlin")
@pytest.mark.parametrize(
    ("cell", "later"),
    [
        ("2026-12-24T14:30:00Z", 0),
        ("2026-12-24 15:30", 0),
        ("2026-12-24 9:30 -05", 0),
        ("2026-12-24T20:00:00,25+05:30", 0.25),
        ("20261224T143001.123456789+0000", 1.123456),
        ("2027-06-24T16:30", 182 * 86400),
    ],
)
def test_a_date_may_have_a_zone_and_stand_for_any_time(write, cell, later):
    times = "earliest;deadline;dropoff_earliest;dropoff_deadline;stop1_earliest;stop1_deadline"
    (task,) = load_submission(write(f"id;from;to;stop1;{times}\na;p;q;r" + f";{cell}" * 6))
    (stop,) = task.stops
    read = task.earliest, task.deadline, task.dropoff_earliest, task.dropoff_deadline, stop.earliest, stop.deadline
    assert read == pytest.approx([CHRISTMAS + later] * 6, abs=1e-6)


@pytest.mark.usefixtures("_in_berlin")
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2026-12-24", "has no time of day"),
        ("2026-02-30T10:00", "'2026-02-30T10:00' is no date: day"),
        ("1900-01-05T10:00", "the year must be from 1971"),
        ("2026-10-25T02:30", "the clocks change at '2026-10-25T02:30', so add its offset"),
        ("2026-03-29T02:30", "the clocks change"),
        *[(cell, "must be a number of seconds or an ISO 8601 date") for cell in ("01/02/2027 10:00", "14:30")],
        ("2026-12-24T09:00", "earliest (2026-12-24T10:00:00) is after the deadline (2026-12-24T09:00:00)"),
    ],
)
def test_a_doubtful_date_is_refused(write, cell, message):
    with pytest.raises(InputError, match=f":2: a: .*{re.escape(message)}"):
        load_submission(write(f"id,place,earliest,deadline\na,lab,2026-12-24T10:00,{cell}"))
