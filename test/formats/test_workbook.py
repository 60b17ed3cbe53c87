"""Task lists in `.xlsx` files."""

import io
import random
import re
from datetime import date, datetime, time
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from support import ROOT
from taskalloc_ros import InputError, Task
from taskalloc_ros.formats.task_list import load_submission, load_with_tasks

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["id", "x", "y", "deadline"]


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book, old="", new=""):
    """Return the file, in whose first sheet a pattern is replaced, to give what only a spreadsheet would write."""
    book.save(written := io.BytesIO())
    with ZipFile(written) as source, ZipFile(edited := io.BytesIO(), "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            text, count = re.subn(old, new, source.read(name).decode()) if name == SHEET else (source.read(name), 1)
            assert count
            target.writestr(name, text)
    return edited.getvalue()


@pytest.fixture
def load(write):
    return lambda *arguments: load_submission(write(saved(*arguments), "tasks.xlsx"))


def test_a_workbook_reads_like_a_list_with_exact_numbers_and_ids_as_they_are_shown(write, caplog):
    rows = [7, 1.125, "2,5", None], [], [" "], [8.0, 0.1 + 0.2, " 4\xa0", "7; 009"], [9, 1e-7, -1200, 7]
    book = workbook(["Monday"], [], [None, "Task ID", "X", "Y", "After"], *([None, *row] for row in rows))
    book.active["B8"].number_format = "000"
    book.active["F900"].number_format = "0.00"
    path = write(saved(book), "tasks.xlsx")
    tasks = [Task("7", (1.125, 2.5)), Task("8", (0.3, 4), after=["7", "009"]), Task("009", (1e-7, -1200), after=["7"])]
    assert load_submission(path) == list(load_with_tasks(ROOT / "config/scenarios/warehouse.yaml", path).tasks) == tasks
    assert caplog.text == ""


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)], ids=["Windows", "old Mac"])
def test_a_date_cell_is_in_local_time(load, epoch):
    dates = datetime(2030, 12, 24, 14, 30, 1), datetime(2030, 12, 25)
    book = workbook(HEADER, *([f"t{each.day}", 1, 2, each] for each in dates))
    book.epoch = epoch
    assert [task.deadline for task in load(book)] == [each.timestamp() for each in dates]


def test_a_formula_gives_the_result_that_was_saved_with_it(load):
    book, empty = workbook(HEADER, ["a", 1, 2, "=B2*60"]), r"<v ?/>|<v></v>"
    assert load(book, empty, "<v>60</v>")[0].deadline == 60
    assert load(book, rf'"D2">(<f>.*</f>)(?:{empty})', r'"D2" t="str">\1<v></v>') == [Task("a", (1, 2))]


def test_rows_beyond_the_size_that_the_file_states_are_read(load):
    book = workbook(HEADER, ["a", 1, 2], ["b", 3, 4])
    assert [task.id for task in load(book, 'ref="A1:D3"', 'ref="A1:B2"')] == ["a", "b"]


def test_the_open_sheet_is_read_if_it_is_a_list_and_a_hidden_one_never(load, caplog):
    book = workbook(["Read this first"])
    for name in "hidden", "Monday", "Tuesday":
        sheet = book.create_sheet(name)
        sheet.append(HEADER)
        sheet.append([name, 1, 2])
    book["hidden"].sheet_state = "hidden"
    assert load(book)[0].id == "Monday"
    assert "only the sheet 'Monday' is read, and not 'Tuesday'" in caplog.text
    book.active = book["Tuesday"]
    assert load(book)[0].id == "Tuesday"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HEADER, [], ["a", 1, 2, "=B3*60"]], ":3: a: deadline: the formula =B3*60 has no saved result"),
        ([HEADER, ["#REF!", 1, 2]], ":2: #REF!: id: shows the error #REF!"),
        ([HEADER, ["a", True, 2]], ":2: a: x: must be a number, not 'TRUE'"),
        ([HEADER, ["a", "1.250", 2]], ":2: a: x: '1.250' may be 1.25 or 1250"),
        ([HEADER, ["a", 1, 2, date(2030, 1, 2)]], ":2: a: deadline: '2030-01-02' has no time of day"),
        ([HEADER, ["a", 1, 2, time(14, 30)]], ":2: a: deadline: must be a number of seconds or an ISO 8601 date"),
        ([["Nr", "Ost"], [1, 2]], ":1: none of the headings 'Nr', 'Ost' is known"),
        ([HEADER], ":1: no task follows the header"),
        ([], ": the file is empty"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_row(load, rows, message):
    with pytest.raises(InputError, match=re.escape(f"tasks.xlsx{message}")):
        load(workbook(*rows))


def test_a_damaged_file_is_refused_or_read_rightly(write):
    good, rng, refused = saved(workbook(HEADER, ["a", 1, 2])), random.Random(0), 0
    for _ in range(40):
        at = rng.randrange(4, len(good))
        damaged = rng.choice([good[:at], good[:at] + bytes([good[at] ^ 0xFF]) + good[at + 1 :]])
        try:
            assert load_submission(write(damaged, "tasks.xlsx")) == [Task("a", (1, 2))]
        except InputError:
            refused += 1
    assert refused > 20


def test_an_old_workbook_and_one_with_a_runaway_row_number_are_refused(write, load):
    with pytest.raises(InputError, match=r"as \.xlsx with no password"):
        load_submission(write(b"\xd0\xcf\x11\xe0" + bytes(100), "tasks.xls"))
    with pytest.raises(InputError, match="has over"):
        load(workbook(HEADER, ["a", 1, 2]), '<row r="2"', '<row r="9000000000"')
