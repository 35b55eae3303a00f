"""A sensor falls silent."""

from contextlib import ExitStack

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from test_zapp_ros.faults.damage import frozen, restamped, setting, silent
from test_zapp_ros.faults.rule import keeps_driving, stopped_by
from zapp_ros.convert.trajectory import read_trajectory


def test_odom_stops(world):
    world.faults["odom"] = silent
    with stopped_by(world, "stale_odom", "newest stamp on odom"):
        pass


def test_odom_repeats_with_its_old_stamp(world):
    last = world.now
    world.faults["odom"] = restamped(lambda _: last)
    with stopped_by(world, "stale_odom", "newest stamp on odom"):
        pass


def test_tracks_stop(world):
    world.faults["tracks"], world.plans = silent, False
    with stopped_by(world, "stale_tracks", "no fresh list"):
        pass


def test_a_configured_scan_stops(world):
    world.faults["scan"] = silent
    with stopped_by(world, "stale_scan"):
        pass


def test_a_fresh_empty_track_list_allows_driving(world):
    assert world.people == []
    keeps_driving(world)


def test_blind_in_a_bend_it_brakes_along_the_path_that_was_checked(world):
    world.place((0.0, -2.0, 1.25), 1.5, goal=(40.0, -2.0))
    world.run_until(lambda answer: answer.status == "driving" and answer.twist[2] < -0.5, 2.0)
    with ExitStack() as no_new_plan:  # or it is a race which plan the last command was checked against
        no_new_plan.enter_context(frozen(world, "planner"))
        world.plans = False
        assert world.step().status == "driving"
        plan = read_trajectory(world.trajectories[-1])
        path = np.array([plan.sample(time)[0] for time in np.linspace(plan.start, plan.end, 400)])
        world.faults["odom"] = setting("pose.pose.position.x", np.nan)
        with stopped_by(world, "bad_odom"):
            no_new_plan.close()
            nearest = path[np.hypot(*(path[:, :2] - world.base.pose[:2]).T).argmin()]
            assert np.abs(nearest - world.base.pose).max() < 0.12, "braking in a line is 0.4 rad off"
