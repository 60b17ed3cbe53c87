"""Task lists on a fleet that is running."""

import json
import subprocess

from support import ROOT
from support.system import TASKALLOC, TIMEOUT, listing_when

SAMPLE = ROOT / "config/tasks/warehouse.csv"
IDS = ["pallet7", "pallet8", "aisle3", "aisle4", "loading dock"]


def submit(path):
    command = [*TASKALLOC, "submit", path, "--json", "--timeout", str(TIMEOUT)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_fleet_starts_on_one_list_and_takes_another_whole_or_not_at_all(up, fleet, write):
    first = write("id;x;y\nfirst;1,5;2", "first.csv")
    up(ROOT / "config/scenarios/warehouse.yaml", "--tasks", first, "--time-scale", 100)
    refused = submit(write("id,x,y\nsound,0,0\nfirst,9,9", "clash.csv"))
    assert (refused.returncode, refused.stderr) == (2, "error: there is a task 'first' already; choose another id\n")
    for _ in range(2):
        assert json.loads(submit(SAMPLE).stdout) == {"version": 1, "ids": IDS}
    records = listing_when(fleet, lambda listing: all(record.state.ended for record in listing.records)).records
    assert [record.task.id for record in records] == ["first", *IDS]
    assert (records[0].task.position, records[0].state, records[3].state) == ((1.5, 2, 0), "completed", "completed")


def test_heights_on_a_map_are_pointed_out_once_by_up_and_by_submit(up, fleet, write):
    process = up(ROOT / "test/cases/files/two-floors.yaml", "--dashboard", "off")
    fleet.list(TIMEOUT)
    done = submit(write("id,x,y,z\nloft,3,3,8", "loft.csv"))
    assert json.loads(done.stdout)["ids"] == ["loft"]
    assert "loft.csv: the position of task 'loft' is [3, 3, 8]" in done.stderr
    assert done.stderr.count("a map ignores heights") == process.log.read_text().count("a map ignores heights") == 1
