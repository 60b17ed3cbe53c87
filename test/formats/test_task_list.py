import re

import pytest

from support import ROOT
from taskalloc_ros import InputError, Task, load_scenario
from taskalloc_ros.formats.sheet import dump_sheet
from taskalloc_ros.formats.task_list import load_submission, load_with_tasks
from taskalloc_ros.model.growth import Growth

SCENARIOS = ROOT / "config/scenarios"
GOOD = "id,x,y,duration,deadline\nCafé,12.5,-3,30,1500\n007,4,5,20,\n"
TASKS = [Task("Café", (12.5, -3), duration=30, deadline=1500), Task("007", (4, 5), duration=20)]
GERMAN = GOOD.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(write):
    return lambda content, scenario="warehouse": list(
        load_with_tasks(SCENARIOS / f"{scenario}.yaml", write(content, "tasks.csv")).tasks
    )


FORMS = {
    "clean": GOOD,
    "byte-order mark": GOOD.encode("utf-8-sig"),
    "Excel's Unicode text": GOOD.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": GOOD.encode("utf-16-be"),
    "old Mac line ends": GOOD.replace("\n", "\r"),
    "accent apart": GOOD.replace("é", "e\u0301"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1500", "1.500"),
    "thousands spaces": GERMAN.replace("1500", "1\xa0500"),
    "thousands commas": GOOD.replace("1500", '"1,500"'),
    "quoted decimal comma": GOOD.replace("12.5", '"12,5"'),
    "other signs": GOOD.replace("-3", "\u22123").replace("1500", "1.5E+3").replace("30", "\uff130.0"),
    "headings as words": GOOD.replace("id,x,y,duration,deadline", " Task ID ,X [m],Position Y,Duration (s),DEADLINE"),
    "title": 'sep=;\n"Monday; 3 robots\n;;;;\n' + GERMAN,
    "empty rows": GOOD.replace("\n", "\n,,,,\n \n") + ",,,,\n" * 500_000,
    "spaces": GOOD.replace(",", ", "),
    "a last empty cell left out": GOOD.replace("20,", "20"),
    "a comma after each row": GOOD.replace("1500", "1500,").replace("20,", "20,,"),
    "an empty first column": "".join(f",{line}\n" for line in GOOD.splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_list_reads_the_same_however_it_was_saved(load, form, caplog):
    assert load(FORMS[form]) == TASKS
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (GERMAN.encode("cp1252"), "is read as Windows-1252, which gives 'Café'"),
        (GOOD.replace("deadline", "deadline,Notes").replace("1500", '1500,"two\nlines"'), "are ignored: 'Notes'"),
    ],
)
def test_a_doubt_that_is_settled_is_told(load, caplog, content, warning):
    assert load(content) == TASKS
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("name", "page"), [("Склад", "cp1251"), ("Łódź", "cp1250"), ("倉庫", "cp932"), ("Giriş", "cp1254")]
)
def test_another_code_page_must_be_named(load, monkeypatch, name, page):
    content = GOOD.replace("Café", name).encode(page)
    with pytest.raises(InputError, match=r"csv:2: .*not UTF-8 here; save it as UTF-8, or .* TASKALLOC_ENCODING="):
        load(content)
    monkeypatch.setenv("TASKALLOC_ENCODING", page)
    assert load(content)[0].id == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("deadline", "dealine", ":1: unknown column 'dealine'; did you mean 'deadline'?"),
        ("duration", "Duration (min)", ":1: unknown column 'Duration (min)'; did you mean 'duration', in seconds?"),
        ("deadline", "X", ":1: the column 'X' is given twice"),
        ("id,", "name,", ":1: the column 'id' is missing"),
        ("id,x,y,duration,deadline\n", "", ": no line names the columns"),
        ("deadline", "crew", ":2: Café: crew: is not for a task of the kind routes"),
        ("12.5", "12,5", ":2: has more cells than the header has names"),
        ("4,5", "4,5,5", ":3: has more cells than the header has names"),
        ("4,5", "4,", ":3: 007: y: is missing"),
        ("4,5", ",", ":3: 007: x: is missing"),
        ("007", "", ":3: id: is missing"),
        ("007", "Café", ":3: Café: duplicate id: line 2 has it too"),
        ("007", "Total", ":3: Total: looks like a row of totals"),
        ("007", '"007', ":3: not valid CSV"),
        ("007", "a\x1b[2J", "cannot be a task's id"),
        ("id,", "t0,1,2,3,4\nid,", ":1: looks like a task, but stands above the header"),
        ("20", "-20", ":3: 007: duration: must be at least 0, not -20"),
        *[("20", bad, f":3: 007: duration: must be a number, not {bad!r}") for bad in ("NaN", "1e999", "0:20", "2²")],
        ("12.5,-3,30,1500", '12,-3,30,"1,500"', ":2: Café: deadline: '1,500' may be 1.5 or 1500"),
        (GOOD, "id;x;y\na;1.250;3", ":2: a: x: '1.250' may be 1.25 or 1250"),
        (GOOD, 'id,x,y\na,1.250,"3,5"', ":2: a: x: '1.250' may be 1.25 or 1250"),
        (GOOD, "id,x,y\n", ":1: no task follows the header"),
        (GOOD, "\n,,\n", ": the file is empty"),
        (GOOD, "PK\x03\x04", ": is a workbook"),
        (GOOD, "id,x,y\n" + "t,0,0\n" * 20_001, ": the fleet takes 20,000 tasks at once, not 20,001"),
        (GOOD, "id,x,y\n" + "0," * 2_000_000, ": has over 2,000,000 cells"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_fault_is_named_with_its_line_task_and_column(load, old, new, message):
    with pytest.raises(InputError, match=f"tasks.csv.*{re.escape(message)}"):
        load(GOOD.replace(old, new))


def test_between_commas_a_point_is_a_decimal_one(load):
    assert load("id,x,y\na,1.250,3") == [Task("a", (1.25, 3))]


def test_a_capability_that_is_nearly_a_robots_is_pointed_out(load, caplog):
    load("id,x,y,type\na,0,0,Carry")
    assert "the type 'Carry' is not the capability 'carry'" in caplog.text


@pytest.mark.parametrize(
    ("scenario", "content", "task"),
    [
        (
            "warehouse",
            "id,x,y,z,type,Dropoff X,Dropoff Y,earliest,value\na,1,2,3,carry,4,5,6,7",
            Task("a", (1, 2, 3), type="carry", dropoff=(4, 5), earliest=6, value=7),
        ),
        ("cameras", "id,area,duration,priority\na,a2,3,0.5", Task("a", area="a2", duration=3, priority=0.5)),
        ("incidents", "id,x,y,duration,deadline,crew\na,1,2,60,,2.0", Task("a", (1, 2), duration=60, crew=2)),
        (
            "growth",
            "id;x;y;size;Growth law;Growth coefficient;exponent\na;1;2;20;power;1,9E-04;2",
            Task("a", (1, 2), size=20, growth=Growth("power", 0.00019, exponent=2)),
        ),
    ],
)
def test_each_kind_has_its_columns_and_keeps_its_patrols(load, write, scenario, content, task):
    patrols = [task for task in load_scenario(SCENARIOS / f"{scenario}.yaml").tasks if task.endless]
    assert load(content, scenario) == [task, *patrols]
    assert load_submission(write(content)) == [task]


def test_a_list_is_checked_against_its_scenario(load):
    with pytest.raises(InputError, match=":2: a: unknown area 'roof'"):
        load("id,area,duration\na,roof,3", "cameras")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,duration\na,5", ":2: a: x: is missing"),
        ("id,x,y,announce_at\na,0,0,60", ":2: a: announce_at: a running fleet learns of a task at once"),
        ("id,size,true_growth_law,true_growth_coefficient\na,5,log,1", ":2: a: true_growth: is for a scenario's"),
        ("id,size,law,coefficient\na,5,lgo,1", ":2: a: growth_law: unknown law 'lgo'; did you mean 'log'"),
        ("id,x,y\n" + "t,0,0\n" * 2001, "the fleet takes 2,000 tasks at once, not 2,001"),
    ],
    ids=lambda text: text[:20],
)
def test_what_a_running_fleet_would_misread_is_not_sent(write, content, message):
    with pytest.raises(InputError, match=message):
        load_submission(write(content))


def test_exported_text_is_no_formula_and_numbers_stay_numbers():
    written = dump_sheet([["=1+1", " @a", "\t-1", "a;+b", 'say "é"', -1.5, None]]).decode("utf-8-sig")
    assert written == """'=1+1,' @a,?-1,a;'+b,"say ""é""\",-1.5,\r\n"""


@pytest.mark.parametrize("space", ["\xa0", "\u202f"])
def test_a_no_break_space_is_a_space_in_headings_cells_and_numbers(load, caplog, space):
    content = 'Task ID; x; y; Duration (s)\n \nloading dock; "1,5"; 2 ; 1 200\n ; ; ; \n'
    assert load(content.replace(" ", space)) == [Task("loading dock", (1.5, 2), duration=1200)]
    assert caplog.text == ""


@pytest.mark.parametrize(
    "header",
    [
        *(f"x,y,{word}_x,{word}_y" for word in ("delivery", "deliver", "destination", "dest", "to", "drop")),
        "pickup_x,pickup_y,dropoff_x,dropoff_y",
        "from_x,from_y,to_x,to_y",
        "Pick-up X (m),Pick-up Y (m),Deliver to X (m),Deliver to Y (m)",
        "x_from,y_from,x_dropoff,y_dropoff",
    ],
)
def test_an_order_lists_headings_name_the_position_and_the_dropoff(load, write, caplog, header):
    content = f"id,{header}\na,1,2,3,4"
    assert load(content) == load_submission(write(content)) == [Task("a", (1, 2), dropoff=(3, 4))]
    assert caplog.text == ""


def test_a_columns_own_name_goes_before_a_synonym(load, caplog):
    content = "id,from_x,from_y,to_x,to_y,x,y,dropoff_x,dropoff_y,delivery_date\na,9,9,9,9,1,2,3,4,Monday"
    assert load(content) == [Task("a", (1, 2), dropoff=(3, 4))]
    assert "ignored: 'from_x', 'from_y', 'to_x', 'to_y', 'delivery_date'" in caplog.text


def test_a_destination_is_a_column_of_the_users_own_for_a_kind_without_dropoffs(load, write, caplog):
    content = "id,x,y,duration,crew,dest_x,dest_y\na,1,2,60,2,3,4"
    assert load(content, "incidents")[:1] == load_submission(write(content)) == [Task("a", (1, 2), duration=60, crew=2)]
    assert "ignored: 'dest_x', 'dest_y'" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y,to_x,to_y,dest_x,dest_y\na,1,2,3,4,5,6", "'to_x' and 'dest_x' may both be 'dropoff_x'"),
        ("id,x,y,Dest X (mm),Dest Y (mm)\na,1,2,3,4", "did you mean 'dropoff_x', in meters?"),
        ("id,x,y,dest_x\na,1,2,3", "dropoff_y: is missing, since it is none of the headings 'id', 'x', 'y', 'dest_x'"),
        ("Monday, early\nNr;Ost;Nord\n1;2,5;3,5", ":2: none of the headings 'Nr', 'Ost', 'Nord' is known"),
        ("Name,x,y\na,1,2", "the column 'id' is missing from 'Name', 'x', 'y'; a task list needs id, x and y"),
        ("id,lat,lon\na,48.1,11.5", "'id', 'lat', 'lon'; add that column; convert latitude and longitude to metres"),
    ],
)
def test_headings_that_do_not_suffice_are_named(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


@pytest.mark.parametrize(
    ("column", "cells", "headings", "words"),
    [
        ("Heading (rad)", ("1.5", ""), [1.5, None], ""),
        ("heading", ("1.5", "90"), [None, None], "must be in radians"),
        ("heading", ("north", ""), [None, None], "so the whole column is ignored"),
        ("heading (deg)", ("1", "2"), [None, None], "are ignored: 'heading (deg)'"),
        ("reading", ("1", "2"), [None, None], "are ignored: 'reading'"),
    ],
)
def test_a_column_like_heading_never_makes_a_list_unreadable(load, caplog, column, cells, headings, words):
    """An earlier release ignored all of these."""
    tasks = load(f"id,x,y,{column}\na,1,2,{cells[0]}\nb,3,4,{cells[1]}\n")
    assert ([task.heading for task in tasks], words in caplog.text, bool(caplog.text)) == (headings, True, bool(words))
