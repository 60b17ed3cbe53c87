"""Hands a shift to the product as a user would, in files, and takes its run record back as JSON data."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml
from PIL import Image

from common.shifts.generators import Shift
from taskalloc_ros import load_scenario
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.sim.recording import record


def play(shift: Shift) -> dict[str, Any]:
    """Return what `taskalloc simulate --json` prints for the shift."""
    with TemporaryDirectory() as folder:
        return json.loads(dump_run(record(load_scenario(write_scenario(shift, Path(folder))))))


def write_scenario(shift: Shift, folder: Path) -> Path:
    """Write the scenario file, and beside it the map that it names by its full path."""
    if "map" in shift:
        shift = shift | {"map": str(_write_map(shift["map"], folder))}
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(shift, default_flow_style=None, sort_keys=False, width=120))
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
