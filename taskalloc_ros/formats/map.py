"""Nav2's map files, read as its map_server reads them: a YAML file that names an image."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.paths import find_file
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.text import read_text, warn
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.maps.floor import Map, Overlay
from taskalloc_ros.model.maps.grid import FREE, KEEP_OUT, UNKNOWN, WALL, Grid, require_size
from taskalloc_ros.model.pose import Pose

MODES = "trinary", "scale", "raw"
UNEXPLORED = 205  # the shade that map_saver gives to unknown cells
_GREYS = 100, 240  # between these, a shade is neither that of a wall nor that of the floor
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
_SCHEMA = {
    "type": "object",
    "required": ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"],
    "properties": {
        "image": {"type": "string", "minLength": 1},
        "resolution": {"type": "number", "exclusiveMinimum": 0},
        "origin": {"type": "array", "items": {"type": "number"}, "minItems": 3, "maxItems": 3},
        "negate": {"type": ["integer", "boolean"]},
        "occupied_thresh": _SHARE,
        "free_thresh": _SHARE,
        "mode": {"type": "string"},
    },
}


def load_map(
    path: str | PathLike[str], *, keepout: str | PathLike[str] | None = None, ignore_yaw: bool | None = None
) -> Map:
    """Read a Nav2 map from its YAML file, for use as `Scenario(map=...)`.

    `keepout` is the YAML file of a keep-out mask. With `ignore_yaw`, the yaw of the origins is taken as 0, as in Nav2.

    The image that a file names is looked for relative to that file. Raise `InputError`, naming the file and the key,
    if either cannot be read or is not valid. Thresholds that make unexplored cells free floor are logged as a warning,
    and so is a yaw unless `ignore_yaw` is given.
    """
    grid, overlay = _read_grid(Path(path), is_mask=False), Overlay(ignores_yaw=ignore_yaw)
    if keepout is not None:
        overlay = Overlay(_read_grid(Path(keepout), is_mask=True), str(Path(keepout).resolve()), ignore_yaw)
    for source, each in (path, grid), (keepout, overlay.keepout):
        if each is not None and each.origin.yaw and ignore_yaw is None:
            warn(
                f"{source}: its origin has the yaw {each.origin.yaw:g}, by which it is turned here, but which Nav2 "
                "ignores; to do as Nav2 does, give the scenario `ignore_map_yaw: true`, and otherwise `false`"
            )
    loaded = Map(grid, str(Path(path).resolve()), overlay)
    if keepout is not None and not (loaded.grid.cells == KEEP_OUT).any():
        warn(f"{keepout}: none of its occupied cells is on the map's free floor, so it keeps robots out of nothing")
    return loaded


def _read_grid(path: Path, *, is_mask: bool) -> Grid:
    document = Document(str(path), read_text(path), {"image", "mode"})
    check(document, _SCHEMA)
    keys = document.data
    if (mode := keys.get("mode", MODES[0]).lower()) not in MODES:
        raise document.error(["mode"], unknown("mode", mode, MODES))
    try:
        image = find_file(keys["image"], path)
    except InputError as error:
        raise document.error(["image"], error) from None
    try:
        shades, opaque = _read_image(image)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise document.error(["image"], f"{image} cannot be read as a PGM, PNG or BMP image: {cause}") from None
    occupancies = _occupancies(mode, keys)
    cells = occupancies[shades]
    if mode != "raw":
        cells[~opaque] = UNKNOWN
    if occupancies[UNEXPLORED] not in (UNKNOWN, WALL) and not is_mask:
        _warn_of_grey_floor(path, shades[opaque], mode, keys["free_thresh"])
    try:
        return Grid(cells[::-1].copy(), keys["resolution"], Pose(*keys["origin"]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _warn_of_grey_floor(path: Path, shades: NDArray[np.uint8], mode: str, free_thresh: float) -> None:
    """Warn if most grey pixels have map_saver's shade for unknown cells. In a shaded drawing, only a few do."""
    unexplored = np.count_nonzero(shades == UNEXPLORED)
    if 2 * unexplored > np.count_nonzero((shades > _GREYS[0]) & (shades < _GREYS[1])):
        cause, cure = ("", "") if mode == MODES[0] else (f" in the mode {mode}", f"mode: {MODES[0]} and ")
        warn(
            f"{path}: free_thresh {free_thresh:g}{cause} makes map_saver's grey for unknown cells (shade {UNEXPLORED}, "
            f"{unexplored:,} pixels) into free floor, so robots may plan through what was never mapped; "
            f"set {cure}free_thresh: 0.196"
        )


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Return each pixel's shade, from black at 0 to white at 255, and whether it is fully opaque."""
    with Image.open(path, formats=["PPM", "PNG", "BMP", "JPEG", "TIFF"]) as image:
        require_size(image.height, image.width)
        if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale
            shades = (np.asarray(image) // 257).astype(np.uint8)
            return shades, np.ones(shades.shape, bool)
        pixels = np.asarray((image if image.mode == "L" else image.convert("RGBA")).convert("LA"))
        return pixels[..., 0], pixels[..., 1] == 255


def _occupancies(mode: str, keys: dict[str, Any]) -> NDArray[np.int8]:
    """Return the cell for each of the 256 shades. Single precision decides a shade that is at a threshold."""
    shades = np.arange(256, dtype=np.float32)
    if mode == "raw":
        return np.where(shades <= WALL, shades, UNKNOWN).astype(np.int8)
    share = shades / 255 if keys["negate"] else 1 - shades / 255
    free, occupied = np.float32(keys["free_thresh"]), np.float32(keys["occupied_thresh"])
    between = np.floor(WALL * (share - free) / max(float(occupied - free), 1e-9) + 0.5) if mode == "scale" else UNKNOWN
    return np.where(share <= free, FREE, np.where(share >= occupied, WALL, between)).astype(np.int8)
