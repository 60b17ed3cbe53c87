"""Maps that are drawn in text."""

import json

import numpy as np
from PIL import Image

from support import ROOT
from taskalloc_ros.model.maps.floor import Map
from taskalloc_ros.model.maps.grid import Grid

WORKSHOP = ROOT / "config/scenarios/workshop.yaml"

# Cells of one metre. The wall at x = 4 leaves a gap of two metres at the top; the cell at (8, 5) is walled in.
HALL = """
.......###
.......#.#
....#..###
....#.....
....#.....
....#.....
....#....?
"""


def drawn(text=HALL, resolution=1.0, **keys):
    cells = [[{".": 0, "#": 100, "?": -1}[sign] for sign in line] for line in text.split()]
    return Map(Grid(np.array(cells[::-1], np.int8), resolution, **keys))


def save_map(stem, text, resolution=1.0, origin=(0, 0, 0)):
    """Write a drawing as Nav2's pair of files, and return the YAML file."""
    shades = [[{".": 254, "#": 0, "?": 205}[sign] for sign in line] for line in text.split()]
    Image.fromarray(np.array(shades, np.uint8)).save(stem.with_suffix(".png"))
    keys = {"image": f"{stem.name}.png", "resolution": resolution, "origin": list(origin), "negate": 0}
    (path := stem.with_suffix(".yaml")).write_text(json.dumps(keys | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
    return path
