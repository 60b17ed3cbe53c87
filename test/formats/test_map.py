import numpy as np
import pytest
from PIL import Image

from support import ROOT
from support.maps import WORKSHOP, save_map
from taskalloc_ros import InputError, Robot, Scenario, Task, load_scenario, solve
from taskalloc_ros.formats.map import load_map
from taskalloc_ros.formats.scenario_writer import dump_scenario

SHADES = [[0, 89, 90, 128], [205, 206, 254, 100]]  # 1 - shade/255 is 0.651 for 89, 0.647 for 90, and 0.1961 for 205
KEYS = {
    "image": "m.png",
    "resolution": 0.5,
    "origin": [-1, 2, 0.5],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture
def load(write, tmp_path):
    def load_with(picture=None, **keys):
        (picture or Image.fromarray(np.uint8(SHADES))).save(tmp_path / "m.png")
        lines = [f"{key}: {value}\n" for key, value in (KEYS | keys).items() if value is not None]
        return load_map(write("".join(lines), "m.yaml"), ignore_yaw=False).grid

    return load_with


@pytest.mark.parametrize(
    ("keys", "top", "bottom"),
    [
        ({}, [100, 100, -1, -1], [-1, 0, 0, -1]),
        ({"free_thresh": 0.25}, [100, 100, -1, -1], [0, 0, 0, -1]),
        ({"negate": "true"}, [0, -1, -1, -1], [100, 100, 100, -1]),
        ({"mode": "Scale"}, [100, 100, 99, 67], [0, 0, 0, 91]),
        ({"mode": "raw", "negate": 1}, [0, 89, 90, -1], [-1, -1, -1, 100]),
    ],
)
def test_shades_become_cells_and_the_last_row_of_the_image_is_the_first(load, keys, top, bottom):
    grid = load(**keys)
    assert grid.cells.tolist() == [bottom, top]
    assert (grid.resolution, grid.origin) == (0.5, (-1, 2, 0.5))


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P", "I;16"])
def test_any_kind_of_png_reads_the_same(load, mode):
    deep = Image.fromarray(np.uint16(SHADES) * 257)
    picture = deep if mode == "I;16" else Image.fromarray(np.uint8(SHADES)).convert(mode)
    assert load(picture).digest == load().digest


@pytest.mark.parametrize(
    "pgm",
    [
        b"P5\n# CREATOR: by hand\n4 2\n255\n" + np.uint8(SHADES).tobytes(),
        b"P2\r\n4 2\r\n255\r\n0 89 90 128\r\n205 206 254 100\r\n",
        b"P5 4 2 65535\n" + (np.array(SHADES) * 257).astype(">u2").tobytes(),
    ],
)
def test_any_kind_of_pgm_reads_the_same(load, write, pgm):
    assert load(image=write(pgm, "m.pgm")).digest == load().digest


def test_a_pixel_that_is_at_all_transparent_is_unknown(load):
    assert load(Image.fromarray(np.uint8([[[0, 254], [0, 255], [255, 0]]]))).cells.tolist() == [[-1, 100, -1]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"image": "gone.pgm"}, r"m.yaml:1: image: .*gone.pgm cannot be read .*No such file"),
        ({"image": "/maps/gone.pgm"}, "there is no other gone.pgm beside m.yaml; copy it there"),
        ({"image": r'"C:\maps\m.png"'}, "put a Windows path in single quotes"),
        ({"image": "m.yaml"}, "cannot be read as a PGM, PNG or BMP image"),
        ({"resolution": 0}, "resolution: must be above 0"),
        ({"origin": [0, 0]}, "origin: must have at least 3 entries"),
        ({"free_thresh": None}, "the key 'free_thresh' is missing"),
        ({"occupied_thresh": 65}, "must be at most 1"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
    ],
)
def test_a_bad_map_names_its_fault(load, keys, words):
    with pytest.raises(InputError, match=words):
        load(**keys)


@pytest.mark.parametrize(("pgm", "words"), [(b"P5 4 2 255\nabc", "cannot be read"), (b"P5 9000 9000 255\n", "cells")])
def test_an_image_that_is_cut_short_or_huge_is_refused(load, write, pgm, words):
    with pytest.raises(InputError, match=words):
        load(image=write(pgm, "m.pgm"))


def test_a_scenario_finds_its_map_beside_it_and_is_written_with_it(write):
    scenario = load_scenario(WORKSHOP)
    assert scenario.map.grid.cells.shape == (160, 240)
    assert load_scenario(write(dump_scenario(scenario))) == scenario


def test_a_scenario_whose_map_is_missing_names_both_files(write):
    with pytest.raises(InputError, match=r"scenario.yaml:2: map: .*site.yaml: cannot be read"):
        load_scenario(write("version: 1\nmap: site.yaml\nrobots: [{id: a, position: [0, 0], speed: 1}]"))


@pytest.mark.parametrize(
    "image",
    [
        "/home/someone/maps/m.png",
        "~nobody-here/maps/m.png",
        "../maps/m.png",
        r"C:\Users\Some One\maps\m.png",
        r"'\\server\share\m.png'",
        "C:/maps/m.png",
        "file:///home/someone/maps/m.png",
        "file:///C:/my%20maps/%6D.png",
        "package://site/maps/m.png",
        "$(find site)/maps/m.png",
    ],
)
def test_an_image_at_another_machines_path_is_found_beside_the_map_file(load, caplog, image):
    assert load(image=image).digest == load().digest
    [warning] = caplog.messages
    assert "is not on this machine" in warning


@pytest.mark.parametrize("image", ["{}/old maps/m.png", "file://{}/old%20maps/m.png", r"old maps\m.png"])
def test_an_image_that_is_where_its_path_says_goes_before_the_one_beside_the_map_file(load, tmp_path, caplog, image):
    (tmp_path / "old maps").mkdir()
    Image.new("L", (1, 1)).save(tmp_path / "old maps/m.png")
    assert load(image=image.format(tmp_path)).cells.tolist() == [[100]]
    assert caplog.messages == []


@pytest.mark.parametrize("name", ["a\u202fb.png", "a b.png"])
def test_a_no_break_space_in_an_images_name_may_be_meant_or_not(load, tmp_path, name):
    Image.new("L", (1, 1)).save(tmp_path / name)
    assert load(image="a\u202fb.png").cells.tolist() == [[100]]


def test_a_map_file_at_another_machines_path_is_found_beside_the_scenario(load, write, caplog):
    grid = load()
    path = write("version: 1\nmap: /home/someone/m.yaml\nrobots: [{id: a, position: [0, 0], speed: 1}]")
    assert load_scenario(path).map.grid.digest == grid.digest
    assert "/home/someone/m.yaml is not on this machine" in caplog.text


@pytest.mark.parametrize(
    ("shades", "keys", "cure"),
    [
        ([0, 205, 254], {"free_thresh": 0.25}, "set free_thresh: 0.196"),
        ([0, 205, 254], {"mode": "scale"}, "set mode: trinary and free_thresh: 0.196"),
        ([0, 205, 254], {}, None),
        ([0, 205, 254], {"free_thresh": 0.25, "negate": 1}, None),
        ([0, 205, 254], {"free_thresh": 0.25, "mode": "raw"}, None),
        ([0, 254], {"free_thresh": 0.25}, None),
        (range(256), {"free_thresh": 0.25}, None),
    ],
)
def test_map_savers_grey_is_pointed_out_only_where_it_becomes_floor(load, caplog, shades, keys, cure):
    load(Image.fromarray(np.uint8([list(shades)])), **keys)
    assert [warning.rpartition("; ")[2] for warning in caplog.messages] == ([cure] if cure else [])


def test_a_map_is_loaded_from_a_path_given_as_text():
    path = ROOT / "test/cases/files/rooms.map.yaml"
    assert load_map(str(path)).grid.digest == load_map(path).grid.digest


@pytest.fixture
def masked(tmp_path):
    """An open floor of 10 by 5 m. The mask is coarser and offset: it covers x from 4 to 6, and y up to 4."""
    floor = save_map(tmp_path / "floor", "\n".join(["." * 100] * 50), 0.1)
    return floor, save_map(tmp_path / "mask", ".#.\n.#.", 2.0, (2, 0, 0))


def test_a_robot_goes_round_a_keepout_zone_which_it_may_overhang(masked):
    site = load_map(masked[0], keepout=masked[1])
    tasks = [Task("beyond", (9, 1)), Task("inside", (5, 1))]
    plan = solve(Scenario([Robot("a", (1, 1), radius=0.6)], tasks, map=site))
    assert plan.unassigned == {"inside": "no robot can get there: it is in a keep-out zone"}
    assert plan.routes["a"][0].start == pytest.approx(2 * (3**2 + 3**2) ** 0.5 + 2, rel=0.05)


def test_a_scenario_keeps_its_mask_and_its_word_on_the_yaw_when_it_is_written(masked, write):
    site = load_map(masked[0], keepout=masked[1], ignore_yaw=True)
    again = load_scenario(write(dump_scenario(Scenario([Robot("a", (1, 1))], map=site)))).map
    assert (again == site, again == load_map(masked[0]), again.overlay.ignores_yaw) == (True, False, True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("keepout: mask.yaml", "keepout: goes with a map"),
        ("map: floor.yaml\nkeepout: floor.png", "keepout: .*floor.png"),
    ],
)
def test_a_mask_that_is_given_wrongly_is_refused_by_its_key(masked, write, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write(f"version: 1\n{keys}\nrobots: [{{id: a, position: [1, 1], speed: 1}}]"))
