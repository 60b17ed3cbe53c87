"""A task's labels, and the files and texts that hold them."""

import pytest
from openpyxl import Workbook

from taskalloc_ros import InputError, Robot, Scenario, Task, load_scenario
from taskalloc_ros.fleet.wire.records import read_record, write_record
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.formats.task_form import read_form
from taskalloc_ros.formats.task_list import load_submission
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.ros.conversions.tasks import from_full_task, to_full_task

TEXTS = ["007", "1e3", "no", "null", "", " a ", "=1+1", "a=b, c=d", "two\n\nlines\n", "a\tb\r", "'\"#: {", "Zürich 🚑"]
AWKWARD = {f"key {number}": text for number, text in enumerate([*TEXTS, "x " * 500])}
AWKWARD |= {"map": "1", "position": "2", "timeouts": "3", "labels": "4", "5": "nan"}
SITE = "version: 1\nrobots: [{id: r, position: [0, 0], speed: 1}]\n"


def test_labels_are_a_value_whatever_their_order_and_cannot_be_changed():
    given = {"ward": "3", "order": "A17"}
    task, same = Task("t", labels=given), Task("t", labels={"order": "A17", "ward": "3"})
    given["ward"] = "4"
    assert task.labels == {"ward": "3", "order": "A17"}
    assert (task, repr(task), hash(task), hash(task.labels)) == (same, repr(same), hash(same), hash(same.labels))
    assert len({task, same, Task("t", labels=given), Task("t"), Task("t", labels={})}) == 3
    with pytest.raises(TypeError):
        task.labels["ward"] = "5"


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["a=b"], "labels must be a mapping"),
        ({"a=b": "c"}, "'a=b' cannot be a label's key"),
        ({"": "c"}, "'' cannot be a label's key"),
        ({"a\nb": "c"}, "cannot be a label's key"),
        ({"a": "b", 7: "c"}, "7 cannot be a label's key"),
        ({"k" * 101: "c"}, "a label's key may have 100 characters"),
        ({"ward": 3}, "the label 'ward' must be text, not 3"),
        ({"note": "x" * 1001}, "the label 'note' may have 1000 characters"),
        ({"note": "a\0"}, "the label 'note' has the character U.0000"),
        ({"note": "a\udc80"}, "the label 'note' has the character U.DC80"),
        (dict.fromkeys(map(str, range(33)), ""), "may have 32 labels, not 33"),
    ],
)
def test_a_faulty_label_is_named(labels, words):
    with pytest.raises(InputError, match=words):
        Task("t", labels=labels)


def test_awkward_texts_survive_messages_and_scenario_files(write):
    task = Task("t", labels=AWKWARD)
    assert read_record(write_record(TaskRecord(task))).task.labels == AWKWARD
    assert from_full_task(to_full_task(task)).labels == AWKWARD
    for as_json in False, True:
        text = dump_scenario(Scenario([Robot("r", (0, 0))], [task]), as_json=as_json)
        assert load_scenario(write(text)).tasks[0].labels == AWKWARD


def test_a_scenarios_labels_are_text_without_quotes(write):
    path = write(SITE + "tasks: [{id: t, position: [1, 1], labels: {bed: 007, cold: true, dose: 1.50}}]")
    assert load_scenario(path).tasks[0].labels == {"bed": "007", "cold": "true", "dose": "1.50"}
    with pytest.raises(InputError, match=r":3: tasks\[0\] \(t\).labels.bed: has no value"):
        load_scenario(write(SITE + "tasks: [{id: t, position: [1, 1], labels: {bed: }}]"))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("order=007, ward=3", {"order": "007", "ward": "3"}),
        ("order = 007;\nward=3;", {"order": "007", "ward": "3"}),
        ("note=dry, cool; sum==1+1, seen=", {"note": "dry, cool", "sum": "=1+1", "seen": ""}),
        ('{"query": "a=1,b=2", "dose": 1.50}', {"query": "a=1,b=2", "dose": "1.50"}),
    ],
)
def test_a_cell_and_the_form_hold_several_labels(write, text, labels):
    cell = text.replace('"', '""')
    assert load_submission(write(f'id,x,y,labels\nt,1,2,"{cell}"', "new.csv"))[0].labels == labels
    assert read_form({"labels": text}).labels == labels


def test_a_column_for_one_label_holds_text_under_the_key_as_written(write, tmp_path, caplog):
    rows = [
        ["id", "x", "y", "label.Order No", "Label: duration", "labels"],
        ["a", "1", "2", "007", "=1+1", "ward=3"],
        ["b", "1", "2", "", "1,200", "-"],
    ]
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.active["E2"].data_type = "s"  # as if typed after an apostrophe
    book.active["D2"], book.active["D2"].number_format = 7, "000"
    book.save(tmp_path / "new.xlsx")
    for path in write("\n".join(map(";".join, rows)), "new.csv"), tmp_path / "new.xlsx":
        labels = [task.labels for task in load_submission(path)]
        assert labels == [{"Order No": "007", "duration": "=1+1", "ward": "3"}, {"duration": "1,200"}]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("label.a,label.a", "1,2", ":1: the column 'label.a' is given twice"),
        ("label.a,labels", "1,a=2", ":2: t: label.a: is in the column 'labels' too"),
        ("labels", "a=1; a=2", ":2: t: labels: the label 'a' is given twice"),
        ("labels", "cold; a=2", ":2: t: labels: a label must be KEY=VALUE"),
        ("labels", "{a: 2}", ":2: t: labels: labels in braces must be JSON"),
        ("label.a=b", "1", ":1: 'a=b' cannot be a label's key"),
    ],
)
def test_faulty_labels_in_a_list_are_located(write, header, cells, words):
    with pytest.raises(InputError, match=words):
        load_submission(write(f"id,x,y,{header}\nt,1,2,{cells}", "new.csv"))


def test_a_lists_own_columns_with_the_names_of_the_keys_are_ignored_with_a_warning(write, caplog):
    path = write("id,x,y,Labels,Every,Until\nt,1,2,fragile,Monday,600", "new.csv")
    assert load_submission(path) == [Task("t", (1, 2))]
    assert caplog.text.count("so the whole column is ignored") == 3
