import math

import numpy as np
import pytest

from test_zapp.navigator.driving import DEAD_END, REST, Drive, both_drives, boxes, every_robot, navigator
from test_zapp_core.maps.floors import distance_to_cells, door, floor, save
from zapp import InputError, Status
from zapp_core.geometry.plane import invert, rotate
from zapp_core.maps.grid import OccupancyMap
from zapp_sim.scene import Lidar

THIN_WALL = (4, -4, 4.05, 4)


@pytest.mark.parametrize(
    ("robot", "source"), [("holonomic", "map"), ("delayed", "zonotopes"), ("diffdrive", "lidar")]
)
def test_it_leaves_a_dead_end(robot, source, tmp_path):
    scene = {
        "map": {"map": save(floor(*DEAD_END), tmp_path)},
        "zonotopes": {"obstacles": boxes(*DEAD_END)},
        "lidar": {"unmapped": boxes(*DEAD_END), "lidar": Lidar()},
    }
    drive = Drive(robot, start=(2.0, 0.0, 0.0), goal=(4.5, 0.0), **scene[source]).arrives(within=25)
    assert drive.poses[:, 0].min() < 0.5


@every_robot
def test_it_passes_a_narrow_door_and_every_plan_leaves_room_to_brake(robot, tmp_path):
    grid = floor(*door(0.9))
    drive = Drive(robot, map=save(grid, tmp_path))
    limits, stops = drive.nav.settings.robot, []
    while not drive.world.outcome:
        drive.tick()
        if (plan := drive.nav.last_cycle.trajectory).drivable:
            (x, y, yaw), (vx, vy, _) = plan.poses[0, -1], plan.twists[0, -1]
            way = np.array(rotate(vx, vy, yaw)) * math.hypot(vx, vy) / (2 * limits.max_acceleration)
            stops += [*np.linspace((x, y), way + np.array([x, y]), 20)]
    drive.arrives()
    assert distance_to_cells(grid, np.array(stops)).min() > limits.radius


@pytest.mark.parametrize("robot", ["holonomic", "diffdrive", "delayed", "hallway"])
def test_led_at_top_speed_into_a_wall_one_cell_thick_it_stops(robot, tmp_path):
    grid = floor(THIN_WALL, extent=(-3, -4, 12, 4))
    drive = Drive(robot, map=save(grid, tmp_path), start=(-1.0, 0.0, 0.0), start_speed=99.0, goal=(11.0, 0.0))
    drive.nav.set_path([(-1, 0), (11, 0)])
    drive.run(6)
    assert drive.world.outcome is None
    assert 3 < drive.poses[:, 0].max() < 4 - drive.nav.settings.robot.radius


@both_drives
def test_it_follows_a_given_path_and_not_the_direct_line(robot):
    drive = Drive(robot, goal=(4.0, 0.0))
    drive.nav.set_path([(0, 0), (1, 3), (3, 3), (4, 0)])
    assert np.hypot(*(drive.arrives().poses[:, :2] - (2, 3)).T).min() < 0.6


@pytest.mark.parametrize("frame", [(100.0, -50.0, 0.0), (3.0, 1.0, 2.2)], ids=["moved", "turned"])
def test_a_map_in_another_frame_is_the_same_floor(frame, tmp_path):
    grid = floor(*door(0.9))
    drive = Drive("delayed", map=save(grid, tmp_path))
    x, y, yaw = invert(frame)
    dx, dy = rotate(*grid.origin[:2], yaw)
    drive.nav.set_map(OccupancyMap(grid.values, grid.resolution, (x + dx, y + dy, yaw)), frame)
    drive.arrives()


def test_when_localisation_jumps_the_route_moves_with_the_map(tmp_path):
    grid = floor(*door(0.9))
    drive = Drive("delayed", map=save(grid, tmp_path))
    drive.nav.set_map(grid, (0, -2.5, 0))
    drive.run(1)
    drive.nav.set_map(grid)
    drive.arrives()


@pytest.mark.parametrize(("free", "status"), [(False, Status.REFUSED), (True, Status.DRIVING)])
def test_unknown_space_is_blocked_unless_a_parameter_frees_it(free, status):
    nav = navigator("diffdrive", {"map.unknown_is_free": free})
    nav.set_map(floor(unknown=[(1, -4, 4, 4)]))
    nav.set_goal((6, 0))
    assert nav.step(0.0, REST, REST, []).status == status
    assert nav.last_cycle.trajectory.poses[..., 0].max(initial=0) > 1.5 or not free


def test_off_the_map_it_stands_and_says_so():
    nav = navigator("diffdrive")
    nav.set_map(floor())
    nav.set_goal((6, 0))
    command = nav.step(0.0, (-9, 0, 0), REST, [])
    assert (command.twist, command.reason) == (REST, "blocked: the robot is off the map")


def test_a_door_that_a_new_map_moves_is_found_again(tmp_path):
    drive = Drive("delayed", map=save(floor(*door(0.9)), tmp_path))
    drive.nav.set_map(floor(*door(0.9, y=-2.5)))
    drive.run(1.5)
    assert drive.poses[-1, 1] < 0
    drive.nav.set_map(drive.world.map)
    drive.arrives()


def test_a_map_that_cannot_be_used_leaves_the_last_one_standing(tmp_path):
    nav = navigator("diffdrive")
    nav.set_map(floor(THIN_WALL))
    nav.set_goal((6, 0))
    for arguments in ([tmp_path / "gone.yaml"], [np.zeros((3, 3))], [floor(), (0, math.nan, 0)]):
        with pytest.raises(InputError):
            nav.set_map(*arguments)
    assert nav.step(0.0, REST, REST, []).status == Status.REFUSED
    nav.set_map(None)
    assert nav.step(0.1, REST, REST, []).status == Status.DRIVING
