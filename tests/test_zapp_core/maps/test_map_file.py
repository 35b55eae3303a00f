import math

import numpy as np
import pytest
from PIL import Image

from test_zapp_core.maps.floors import floor
from zapp_core.config.settings import MapSettings
from zapp_core.errors import InputError
from zapp_core.maps.clearance import ClearanceField
from zapp_core.maps.grid import OccupancyMap
from zapp_core.maps.map_file import read_map
from zapp_core.runtime.input_warnings import InputWarning

GREYS = np.array([[0, 89, 90, 128, 205, 206, 255]], np.uint8)
TRINARY = [[100, 100, -1, -1, -1, 0, 0]]


def write(folder, picture=GREYS, name="map.png", encoding="utf-8", saving=None, **keys):
    picture = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    picture.save(folder / name, **saving or {})
    keys = {"image": name, "resolution": 0.5, "origin": [0, 0, 0]} | keys
    text = "\r\n".join(f"{key}: {value}" for key, value in keys.items() if value is not None)
    (folder / "map.yaml").write_bytes(text.encode(encoding))
    return folder / "map.yaml"


def palette():
    picture = Image.fromarray(np.arange(7, dtype=np.uint8)[None])
    picture.putpalette(np.repeat(GREYS[0], 3).tolist())
    return picture


@pytest.mark.parametrize(
    ("picture", "name"),
    [
        (GREYS, "map.pgm"),
        (GREYS, "map.png"),
        (GREYS, "map.bmp"),
        (np.dstack([GREYS] * 3), "map.png"),
        (palette(), "map.png"),
        (GREYS.astype(np.uint16) * 257, "map.png"),
        (GREYS.astype(np.uint16) * 257, "map.pgm"),
    ],
    ids=["pgm", "png", "bmp", "colour", "palette", "16-bit png", "16-bit pgm"],
)
def test_every_kind_of_image_gives_the_same_cells(tmp_path, picture, name):
    assert read_map(write(tmp_path, picture, name)).values.tolist() == TRINARY


def test_colours_become_grey_by_their_luma(tmp_path):
    """Averaged, green would be occupied, and yellow unknown."""
    colours = np.array([[(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0), (0, 100, 0)]], np.uint8)
    assert read_map(write(tmp_path, colours)).values.tolist() == [[100, -1, 100, 0, 100]]
    assert read_map(write(tmp_path, colours, mode="raw")).values.tolist() == [[76, -1, 29, -1, 58]]


@pytest.mark.parametrize("nan", ["-nan", "nan", ".nan", "NaN", "-.nan", "-nan(ind)"])
def test_a_yaw_that_is_no_number_is_zero_with_a_warning_but_a_position_is_refused(tmp_path, nan):
    with pytest.warns(InputWarning, match=r"map\.yaml: origin: the yaw"):
        assert read_map(write(tmp_path, origin=f"[1, 2, {nan}]")).origin == (1, 2, 0)
    for origin in (f"[{nan}, 2, 0]", f"[1, {nan}, 0]", "[1, 2, .inf]"):
        with pytest.raises(InputError, match=r"origin\[\d\]: expected a finite number"):
            read_map(write(tmp_path, origin=origin))


@pytest.mark.parametrize("negate", ["1", "true", "True"])
def test_negate_makes_white_occupied(tmp_path, negate):
    assert read_map(write(tmp_path, 255 - GREYS, negate=negate)).values.tolist() == TRINARY


def test_a_cell_exactly_on_a_threshold_is_not_unknown(tmp_path):
    path = write(tmp_path, np.array([[102, 103, 203, 204]], np.uint8), occupied_thresh=0.6, free_thresh=0.2)
    assert read_map(path).values.tolist() == [[100, -1, -1, 0]]


SAVED = np.array([[0, 205, 254]], np.uint8)


@pytest.mark.parametrize(
    ("picture", "keys"),
    [
        (SAVED, {"name": "map.pgm"}),
        (SAVED, {"free_thresh": 0.2}),
        (SAVED, {"mode": "scale"}),
        (SAVED, {"mode": "scale", "free_thresh": 0.196}),
        (255 - SAVED, {"negate": 1}),
        (np.dstack([SAVED] * 3), {}),
        (SAVED.astype(np.uint16) * 257, {}),
        (SAVED.astype(np.uint16) * 256, {}),
    ],
    ids=["pgm", "0.2", "scale", "scale at 0.196", "negated", "colour", "16 bits", "16 bits by a shift"],
)
def test_the_grey_of_unmapped_floor_is_unknown_whatever_the_threshold(tmp_path, picture, keys):
    path = write(tmp_path, picture, **{"free_thresh": 0.25} | keys)
    assert read_map(path).values.tolist() == [[100, -1, 0]]


@pytest.mark.parametrize(
    ("greys", "mode", "cells"),
    [
        ([0, 200, 205, 210], "trinary", [100, -1, -1, 0]),
        ([205, 205], "trinary", [-1, -1]),
        ([0, 205], "trinary", [100, 0]),
        ([0, 140, 205, 254], "scale", [100, 50, 0, 0]),
    ],
    ids=["blurred", "nothing mapped", "a grey floor", "a scale of greys"],
)
def test_that_grey_is_free_only_where_the_image_shows_it_to_be_floor(tmp_path, greys, mode, cells):
    path = write(tmp_path, np.array([greys], np.uint8), mode=mode, free_thresh=0.25)
    assert read_map(path).values.tolist() == [cells]


def test_scale_spreads_the_greys_between_the_thresholds(tmp_path):
    greys = np.array([[0, 102, 153, 204]], np.uint8)
    path = write(tmp_path, greys, mode="scale", occupied_thresh=0.6, free_thresh=0.2)
    assert read_map(path).values.tolist() == [[100, 100, 50, 0]]


def test_raw_takes_percentages_as_they_are(tmp_path):
    path = write(tmp_path, np.array([[0, 37, 100, 101, 255]], np.uint8), mode="raw")
    assert read_map(path).values.tolist() == [[0, 37, 100, -1, -1]]


def test_any_transparency_is_unknown(tmp_path):
    faint = np.array([[[255, 255, 255, 255], [255, 255, 255, 254], [0, 0, 0, 0]]], np.uint8)
    assert read_map(write(tmp_path, faint)).values.tolist() == [[0, -1, -1]]
    keyed = write(tmp_path, palette(), saving={"transparency": 6})
    assert read_map(keyed).values.tolist() == [[*TRINARY[0][:6], -1]]


def test_the_top_row_has_the_largest_y_and_the_origin_turns_the_map(tmp_path):
    top_left = np.array([[0, 255, 255], [255, 255, 255]], np.uint8)
    field = ClearanceField.of_map(
        read_map(write(tmp_path, top_left, origin=[10, 20, math.pi / 2])), MapSettings()
    )
    blocked, free, off = field.at([(9.25, 20.25), (9.75, 20.25), (10.25, 20.75)])
    assert (blocked, free > 0, np.isnan(off)) == (0, True, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_paths_may_hold_a_tilde_a_space_and_an_accent(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("HOME", str(tmp_path))
    (folder := tmp_path / "my maps").mkdir()
    for image in ("étage 1.png", "~/my maps/étage 1.png"):
        write(folder, name="étage 1.png", encoding=encoding, image=image)
        assert read_map("~/my maps/map.yaml").values.tolist() == TRINARY


def test_quoted_numbers_other_letters_and_other_tools_keys_are_accepted(tmp_path):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "Trinary")
    grid = read_map(write(tmp_path, format_version="'1'", resolution="'5e-2'", mode=wide, author="me"))
    assert (grid.values.tolist(), grid.resolution) == (TRINARY, 0.05)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"image": "gone.pgm"}, ["gone.pgm", "No such file"]),
        ({"image": "map.yaml"}, ["image", "cannot identify"]),
        ({"resolution": None}, ["resolution: missing"]),
        ({"resolution": 0}, ["resolution"]),
        ({"origin": [0, 0]}, ["origin", "3 numbers"]),
        ({"free_tresh": 0.1}, ["free_tresh", "'free_thresh'"]),
        ({"free_thresh": 0.9}, ["free_thresh", "above"]),
        ({"mode": "scaled"}, ["mode", "'scale'"]),
        ({"image": "''"}, ["image: has no value"]),
        ({"mode": ""}, ["mode: has no value"]),
        ({"\tnegate": 0}, ["line 4", "tabs"]),
        ({"format_version": 2}, ["newer"]),
    ],
)
def test_a_mistake_is_reported_with_file_key_and_cause(tmp_path, keys, words):
    with pytest.raises(InputError) as raised:
        read_map(path := write(tmp_path, **keys))
    assert [word for word in (str(path), *words) if word not in str(raised.value)] == []


def test_an_image_that_was_cut_short_is_refused(tmp_path):
    path = write(tmp_path, np.zeros((50, 50), np.uint8), "map.pgm")
    (tmp_path / "map.pgm").write_bytes((tmp_path / "map.pgm").read_bytes()[:500])
    with pytest.raises(InputError, match=r"map\.pgm"):
        read_map(path)


@pytest.mark.parametrize("values", [np.ones((2, 2), bool), np.full((2, 2), np.nan), [[0]], np.zeros(4, int)])
def test_values_that_are_not_a_grid_of_percentages_are_refused(values):
    with pytest.raises(InputError):
        OccupancyMap(values, 0.05, (0, 0, 0))


def test_a_map_does_not_change_with_the_array_that_it_was_made_from():
    values = np.array([[0, 255, 300, -7]])
    grid = OccupancyMap(values, 0.05, (0, 0, 0))
    values[0, 0] = 100
    assert grid.values.tolist() == [[0, -1, -1, -1]]
    assert not grid.same_as(OccupancyMap(values, 0.05, (0, 0, 0)))
    assert floor().same_as(floor())


@pytest.mark.parametrize(
    "name", ["nav2_depot", "nav2_tb3_sandbox", "nav2_warehouse", "f1tenth_columbia_ascii", "mir_maze_rgba"]
)
def test_a_public_map_follows_nav2s_rules(shared_data, name):
    (path,) = (shared_data / "maps" / name).glob("*.yaml")
    (image,) = set(path.parent.iterdir()) - {path}
    with Image.open(image) as picture:
        greys, alpha = np.moveaxis(np.asarray(picture.convert("LA"))[::-1], -1, 0)
    grid, opaque = read_map(path), alpha == 255
    assert set(grid.values[opaque & (greys < 80)]) == {100}
    assert set(grid.values[opaque & (greys > 240)]) == {0}
    assert set(grid.values[~opaque]) <= {-1}
    if name == "nav2_depot":
        assert grid.values[greys == 205].tolist() == [-1] * 8894
    if name == "nav2_tb3_sandbox":
        assert (grid.values == -1).sum() == 138_683
    if name == "nav2_warehouse":
        assert (grid.values.shape, grid.resolution) == ((1674, 1006), 0.03)
