"""Hands a shift to the product as a user would, in files, and takes its run record back as JSON data."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml
from PIL import Image

from common.deliveries.account import Log
from common.deliveries.witness import Witnessed
from common.shifts.generators import Shift
from taskalloc_ros import Scenario, load_scenario
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.text import already_warned
from taskalloc_ros.sim.recording import _RecordedMission, record


def play(shift: Shift) -> dict[str, Any]:
    """Return what `taskalloc simulate --json` prints for the shift."""
    with TemporaryDirectory() as folder:
        return json.loads(dump_run(record(load_scenario(write_scenario(shift, Path(folder))))))


class _WitnessedShift(Witnessed, _RecordedMission):
    pass


def play_witnessed(shift: Shift) -> tuple[dict[str, Any], Log]:
    """Return the same, and the log of what the robots were told and did."""
    mission = _WitnessedShift(_configured(shift), 0, without_visits=shift.get("without_visits", ()))
    recording = mission.record()
    run = json.loads(dump_run(recording))
    charges = [[charge[key] for key in ("robot", "place", "start", "end")] for charge in run.get("charges", ())]
    return run, mission.close_log(recording.tasks.values(), charges)


def play_unrecorded(shift: Shift) -> Log:
    """Return only the log, which costs little."""
    mission = Witnessed(_configured(shift), 0, without_visits=shift.get("without_visits", ()))
    run = mission.run()
    return mission.close_log(run.tasks.values(), run.charges)


def _configured(shift: Shift) -> Scenario:
    """Some shifts have no charger on purpose, which would bring a warning."""
    with TemporaryDirectory() as folder, already_warned():
        return configure(load_scenario(write_scenario(shift, Path(folder))), None, None, None, 0)


def write_scenario(shift: Shift, folder: Path) -> Path:
    """Write the scenario file, and beside it the map that it names by its full path."""
    if "map" in shift:
        shift = shift | {"map": str(_write_map(shift["map"], folder))}
    path = folder / "scenario.yaml"
    keys = {key: value for key, value in shift.items() if key != "without_visits"}
    remark = f"# Without visits: {', '.join(shift['without_visits'])}\n" if shift.get("without_visits") else ""
    path.write_text(
        remark + yaml.safe_dump(json.loads(json.dumps(keys)), default_flow_style=None, sort_keys=False, width=120)
    )
    return path


def _write_map(floor: dict[str, Any], folder: Path) -> Path:
    resolution = floor["resolution"]
    shades = np.full([round(side / resolution) for side in reversed(floor["size"])], 255, np.uint8)
    for wall in floor["walls"]:
        left, bottom, right, top = (round(edge / resolution) for edge in wall)
        shades[bottom:top, left:right] = 0
    Image.fromarray(shades[::-1]).save(folder / "map.png")
    keys = {"image": "map.png", "resolution": resolution, "origin": [0, 0, 0], "negate": 0}
    path = folder.resolve() / "map.yaml"
    path.write_text(yaml.safe_dump(keys | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
    return path
