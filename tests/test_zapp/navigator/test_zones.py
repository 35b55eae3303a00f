"""Keep-out and speed zones, from files drawn as for Nav2's filters."""

import math

import numpy as np
import pytest
import yaml
from PIL import Image

from test_zapp.navigator.driving import RECTANGLE, REST, Drive, both_drives, boxes, navigator
from zapp import InputError, Status, Track
from zapp_core.maps.masks import SpeedScale, read_speed_mask
from zapp_sim.scene import Scripted

CELL, CORNER = 0.05, (-4.0, -6.0)


def mask(folder, *areas, mode="scale", name="mask"):
    """A file of 16 x 12 m in which each (left, bottom, right, top, value) is painted."""
    x, y = np.meshgrid(CORNER[0] + CELL * (np.arange(320) + 0.5), CORNER[1] + CELL * (np.arange(240) + 0.5))
    values = np.zeros(x.shape)
    for left, bottom, right, top, value in areas:
        values[(left < x) & (x < right) & (bottom < y) & (y < top)] = value
    Image.fromarray(np.rint(255 - 2.55 * values[::-1]).astype(np.uint8)).save(folder / f"{name}.pgm")
    header = {"image": f"{name}.pgm", "resolution": CELL, "origin": [*CORNER, 0.0], "mode": mode}
    (folder / f"{name}.yaml").write_text(
        yaml.safe_dump(header | {"free_thresh": 0.0, "occupied_thresh": 1.0})
    )
    return folder / f"{name}.yaml"


def gaps(poses, left, bottom, right, top):
    beyond = np.maximum((left, bottom) - poses[:, :2], poses[:, :2] - (right, top))
    return np.hypot(*np.maximum(beyond, 0.0).T)


def speeds(drive):
    return np.append(np.hypot(*np.diff(drive.poses[:, :2], axis=0).T) * 10, 0.0)


@both_drives
def test_the_whole_footprint_goes_round_a_keep_out_zone(robot, tmp_path):
    zone = (2.0, -2.0, 4.0, 1.0)
    drive = Drive(robot, {"zones.keep_out": str(mask(tmp_path, (*zone, 100)))})
    assert gaps(drive.arrives().poses, *zone).min() > 0.3


def test_zones_move_with_the_maps_frame(tmp_path):
    drive = Drive("diffdrive")
    drive.nav.set_zones(keep_out=mask(tmp_path, (-1.0, -1.0, 1.0, 1.0, 100)))
    drive.nav.set_map(None, frame=(3.0, 0.0, math.pi / 2))
    assert gaps(drive.arrives().poses, 2.0, -1.0, 4.0, 1.0).min() > 0.3


def test_a_goal_in_a_zone_is_refused_until_the_zone_is_lifted(tmp_path):
    drive = Drive("diffdrive")
    drive.nav.set_zones(mask(tmp_path, (5.0, -1.0, 7.0, 1.0, 100)))
    command = drive.run(0.5)
    assert (command.status, command.reason) == (Status.REFUSED, "goal: (6.00, 0.00) is in a keep-out zone")
    drive.nav.set_zones()
    assert drive.run(10).status == Status.ARRIVED


@pytest.mark.parametrize(("robot", "shape"), [("diffdrive", {}), ("holonomic", {}), ("diffdrive", RECTANGLE)])
def test_a_robot_in_a_zone_leaves_by_the_nearest_side_though_its_goal_lies_the_other_way(
    robot, shape, tmp_path
):
    zone = (-3.0, -3.0, 4.0, 0.8)
    drive = Drive(robot, shape, goal=(5.5, -2.0))
    drive.nav.set_zones(mask(tmp_path, (*zone, 100)))
    inside = gaps(drive.arrives(30).poses, *zone) == 0
    assert (np.diff(inside.astype(int)) != 0).sum() == 1
    assert speeds(drive)[inside].sum() / 10 < 1.3
    assert any(command.reason.startswith("keep_out: ") for command in drive.commands)


def test_the_way_out_of_a_zone_is_not_through_a_wall(tmp_path):
    zone = (-3.0, -1.5, 4.0, 0.8)
    drive = Drive("diffdrive", obstacles=boxes((-4.0, 0.6, 5.0, 0.7)), goal=(6.0, -1.0))
    drive.nav.set_zones(mask(tmp_path, (*zone, 100)))
    inside = gaps(drive.arrives(30).poses, *zone) == 0
    assert speeds(drive)[inside].sum() / 10 < 2.0


def test_a_given_path_through_a_zone_is_left_for_a_way_round_it(tmp_path):
    zone = (2.5, -0.5, 3.5, 0.5)
    drive = Drive("diffdrive")
    drive.nav.set_zones(mask(tmp_path, (*zone, 100)))
    drive.nav.set_path([(0, 0), (6, 0)])
    assert gaps(drive.arrives().poses, *zone).min() > 0.3


def test_a_zone_hides_nobody_so_the_robot_passes_it_as_fast_as_open_floor(tmp_path):
    drive = Drive("diffdrive")
    drive.nav.set_zones(mask(tmp_path, (1.0, 1.0, 2.5, 3.0, 100), (3.5, 1.0, 5.0, 3.0, 100)))
    assert len(drive.arrives().commands) <= len(Drive("diffdrive").arrives().commands) + 2


def test_a_zone_shields_from_nobody_who_walks_out_of_it(tmp_path):
    walker = Scripted((((0.0, 3.0, 3.2), (6.0, 3.0, -4.0)),))
    drive = Drive("diffdrive", scripted=walker)
    drive.nav.set_zones(mask(tmp_path, (0.0, 0.45, 6.0, 0.6, 100), (0.0, -0.6, 6.0, -0.45, 100)))
    assert drive.arrives().world.result().contacts == 0


@pytest.mark.parametrize(("robot", "value"), [("holonomic", 80), ("diffdrive", 20), ("delayed", 80)])
def test_the_robot_is_already_slow_as_it_enters_a_slow_zone_and_quick_again_beyond(robot, value, tmp_path):
    zone = (4.0, -6.0, 5.0, 6.0)
    drive = Drive(robot, {"zones.speed": str(mask(tmp_path, (*zone, value)))}, goal=(10.0, 0.0))
    touches, limit = gaps(drive.arrives(30).poses, *zone) <= 0.3, 1.5 * (100 - value) / 100
    assert 0.9 * limit < speeds(drive)[touches].max() <= limit + 0.005
    assert speeds(drive)[drive.poses[:, 0] < 3].max() > 1.3 < speeds(drive)[drive.poses[:, 0] > 6].max()


def test_a_route_goes_round_a_slow_zone_where_that_is_quicker(tmp_path):
    zone = (2.0, -0.8, 4.0, 0.8)
    drive = Drive("diffdrive")
    drive.nav.set_zones(speed=mask(tmp_path, (*zone, 90)))
    assert gaps(drive.arrives(12).poses, *zone).min() > 0.3


def test_the_grey_of_unmapped_floor_is_a_value_in_a_mask(tmp_path):
    assert set(np.unique(read_speed_mask(mask(tmp_path, (0, 0, 1, 1, 19.6))).values)) == {0, 20}


def test_a_scale_gives_limits_as_nav2_does():
    assert SpeedScale().limits(2.0)[[0, 25, 100, -1]].tolist() == [math.inf, 1.5, math.inf, math.inf]
    assert SpeedScale(0.0, 0.01, in_percent=False).limits(2.0)[[0, 30]].tolist() == [math.inf, 0.3]


def test_a_malformed_mask_is_an_error_and_holds_the_robot_until_a_good_one_comes(tmp_path):
    drive = Drive("diffdrive", goal=(9.0, 0.0))
    drive.run(2)
    with pytest.raises(InputError, match=r"mask\.yaml: mode: 'trinary' gives greys no value"):
        drive.nav.set_zones(speed=mask(tmp_path, (0, 0, 1, 1, 50), mode="trinary"))
    command = drive.run(2)
    assert (
        command.twist == REST and command.reason.startswith("bad_world: ") and "mask.yaml" in command.reason
    )
    drive.nav.set_zones(speed=mask(tmp_path))
    drive.arrives()


@pytest.mark.parametrize("source", ["nowhere.yaml", 7])
def test_what_is_no_mask_is_an_error(source):
    nav = navigator("diffdrive")
    nav.set_goal((3, 0))
    with pytest.raises(InputError, match=r"nowhere\.yaml|keep_out: expected"):
        nav.set_zones(source)
    assert nav.step(0.0, REST, REST, [Track("a", (9, 9))]).status == Status.BRAKING
