"""Paths that another planner chose, and lists of waypoints."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from test_zapp.navigator.driving import OFF_CENTRE, Drive, boxes, navigator
from zapp import InputError, Status, Zonotope
from zapp_core.maps.smoothing import resample

ROBOTS = {"holonomic": {}, "delayed": {}, "diffdrive": OFF_CENTRE, "ackermann": {}}
LAP = [(0, 0), (6, 0), (6, 4), (-2, 4), (-2, 0), (0, 0)]
LINE = [(0, 0), (9, 0)]

every_base = pytest.mark.parametrize("robot", ["holonomic", "diffdrive", "ackermann"])


def along(robot, path, overrides=None, **scene):
    """The scene's own goal is out of the way, so that a lap does not end it at once."""
    drive = Drive(robot, ROBOTS[robot] | (overrides or {}), goal=(99.0, 99.0), timeout=99.0, **scene)
    drive.nav.set_goal(path[-1])
    drive.nav.set_path(path)
    return drive


def to_the_end(drive):
    while drive.tick().status != Status.ARRIVED:
        assert drive.world.outcome is None, (drive.world.state, drive.commands[-1])
    return drive.poses[:, :2]


def farthest(points, others):
    """How far the worst of the points is from all the others."""
    return KDTree(resample(np.array(others, float), 0.05)).query(resample(np.array(points, float)))[0].max()


@every_base
def test_a_lap_that_ends_where_it_began_is_driven_and_can_be_driven_again(robot):
    drive = along(robot, LAP)
    first = to_the_end(drive)
    assert max(farthest(LAP, first), farthest(first, LAP)) < 0.6
    drive.nav.set_goal(LAP[-1])
    assert farthest(LAP, to_the_end(drive)[len(first) :]) < 0.6


@pytest.mark.parametrize("robot", ["holonomic", "delayed"])
def test_a_hairpin_is_not_cut(robot):
    hairpin = [(0, 0), (5, 0), (5, 0.4), (0, 0.4)]
    assert to_the_end(along(robot, hairpin))[:, 0].max() > 4.6


@every_base
def test_an_obstacle_on_the_path_is_driven_round_and_the_path_rejoined(robot):
    driven = to_the_end(along(robot, LINE, obstacles=boxes((3.5, -0.4, 4.3, 0.4))))
    assert 0.6 < np.abs(driven[:, 1]).max() < 2.0
    assert np.abs(driven[driven[:, 0] > 7.5, 1]).max() < 0.25


@every_base
def test_beyond_the_allowed_distance_it_waits_says_why_and_goes_on_when_the_way_is_clear(robot):
    drive = along(robot, LINE, {"planner.max_path_deviation": 0.8})
    drive.nav.set_obstacles([Zonotope.box((3.9, 0.0), (0.8, 2.0))])
    command = drive.run(10)
    assert command.reason.startswith("blocked: something stands on the path at (3.")
    assert "planner.max_path_deviation, 0.8 m" in command.reason
    assert np.abs(drive.poses[:, 1]).max() < 0.2
    assert 1.5 < drive.poses[-1, 0] < 3.2
    drive.nav.set_obstacles([])
    assert to_the_end(drive)[-1] == pytest.approx(LINE[-1], abs=0.25)


@every_base
def test_waypoints_are_passed_in_order_without_a_stop(robot):
    waypoints = [(4, 0), (7, 3), (4, 6), (0, 6)]
    drive, counts = Drive(robot, ROBOTS[robot], goal=(99.0, 99.0), timeout=99.0), []
    drive.nav.set_waypoints(waypoints)
    while drive.tick().status != Status.ARRIVED:
        assert drive.world.outcome is None
        counts.append(drive.nav.waypoints_remaining)
    distances = np.linalg.norm(drive.poses[:, None, :2] - waypoints, axis=-1)
    passes = distances.argmin(axis=0)
    assert distances.min(axis=0).max() < 0.6
    assert sorted(passes) == list(passes)
    assert min(np.hypot(*drive.commands[tick].twist[:2]) for tick in passes[:-1]) > 0.3
    assert list(dict.fromkeys(counts)) == [4, 3, 2, 1]
    assert drive.nav.waypoints_remaining == 0


def test_a_waypoint_that_cannot_be_reached_is_refused_by_its_number():
    drive = Drive("diffdrive", obstacles=boxes((4, 2, 6, 4)), goal=(99.0, 99.0))
    drive.nav.set_waypoints([(2, 0), (5, 3), (8, 0)])
    command = drive.run(6)
    assert (command.status, command.reason[:17]) == (Status.REFUSED, "goal: waypoint 1:")


@pytest.mark.parametrize("waypoints", [[], [(1,)], [(1, 2), (np.nan, 0)], "ab", None, 3])
def test_bad_waypoints_are_an_error_and_the_goal_stands(waypoints):
    nav = navigator("diffdrive")
    nav.set_goal((5, 0))
    with pytest.raises(InputError, match=r"^waypoints: "):
        nav.set_waypoints(waypoints)
    assert nav.step(0.0, (0, 0, 0), (0, 0, 0)).twist[0] > 0
