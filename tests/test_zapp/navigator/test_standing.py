"""A robot that has a goal and gets nowhere says why; and tracks that lie on the robot itself."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive, both_drives, boxes
from test_zapp_core.maps.floors import door, floor, save
from zapp import Status, Track
from zapp_core.geometry.plane import compose
from zapp_planner.mpc.costs.time_to_go import Line
from zapp_planner.progress import ProgressChecker
from zapp_planner.routing.route import Route
from zapp_sim.scene import Lidar, Motors


def longest_silence(drive):
    """The longest time, s, that the robot stayed within 0.1 m of a place without giving a reason."""
    longest, since = 0.0, 0
    for tick, (pose, command) in enumerate(zip(drive.poses, drive.commands, strict=True)):
        if command.reason or math.dist(pose[:2], drive.poses[since, :2]) > 0.1:
            since = tick
        longest = max(longest, (tick - since) / 10)
    return longest


@both_drives
def test_at_a_shut_door_it_says_that_the_way_is_closed(robot, tmp_path):
    scene = {"map": save(floor(*door(1.0, y=0)), tmp_path), "lidar": Lidar(), "start": (1.5, 0.0, 0.0)}
    drive = Drive(robot, unmapped=boxes((2.95, -0.5, 3.05, 0.5)), **scene)
    drive.run(8)
    assert longest_silence(drive) < 5
    assert all(command.reason.startswith("blocked: ") for command in drive.commands[-10:])
    assert np.ptp(drive.poses[40:], axis=0).max() < 0.1


@pytest.mark.parametrize("goal", [(6.0, 0.0), (0.0, 0.0, 2.0)], ids=["driving", "the last turn"])
def test_a_base_that_does_not_move_is_named_even_while_goals_keep_coming(goal):
    drive = Drive("delayed", goal=goal, base=Motors(dead_band=(9.0, 9.0)))
    for _ in range(5):
        drive.nav.set_goal(goal)
        last = drive.run(1)
    assert last.reason.startswith("stalled: ")


def test_a_slow_robot_that_must_turn_first_raises_no_alarm():
    slow = {"robot.max_speed": 0.1, "robot.max_reverse_speed": 0.0, "robot.max_turn_rate": 0.3}
    drive = Drive("diffdrive", slow, goal=(-0.6, 0.3)).arrives(30)
    assert {command.reason for command in drive.commands} == {""}


def reason_at(checker, elapsed, x, goal):
    """For a robot at (x, 0) whose route runs straight to (goal, 0)."""
    line = Line.of(Route(np.array([(x, 0.0), (goal, 0.0)])), 0.0, 0.25)
    return checker.reason(elapsed, (x, 0.0, 0.0), line, 1.5)


@pytest.mark.parametrize(
    ("path", "goal", "flagged"),
    [
        (lambda t: 0.6 * math.sin(t), lambda t: 20, True),
        (lambda t: 8 - abs(8 - t), lambda t: 20 if t < 8 else -20, False),
        (lambda t: 0.0, lambda t: 20 - t, True),
    ],
    ids=["pacing", "back out of a dead end", "a route that shortens by itself"],
)
def test_only_ground_that_is_gained_along_the_route_is_progress(path, goal, flagged):
    checker = ProgressChecker()
    reasons = [reason_at(checker, 0.1, path(t), goal(t)) for t in np.arange(0, 16, 0.1)]
    assert all(reasons[-40:]) if flagged else not any(reasons)


def carrying(drive, offset, noise=0.02):
    rng = np.random.default_rng(0)
    return lambda: [
        Track("mast", compose(drive.world.state.pose, (*offset + rng.normal(0, noise, 2), 0))[:2])
    ]


@pytest.mark.parametrize(
    ("robot", "offset"), [("holonomic", (-0.2, 0.0)), ("diffdrive", (0.1, 0.25)), ("delayed", (-0.2, 0.0))]
)
def test_a_track_that_rides_on_the_robot_is_named_and_moves_it_nowhere(robot, offset):
    drive = Drive(robot, goal=(3.0, 0.0))
    drive.extra_tracks = carrying(drive, np.array(offset))
    drive.arrives(7)
    assert (
        np.abs(drive.poses[:, 1]).max() < 0.02 and min(command.twist[0] for command in drive.commands) > -0.02
    )
    assert drive.commands[20].reason.startswith("on_board: track 'mast'")


def test_somebody_who_walks_into_the_footprint_holds_the_robot_for_as_long_as_they_stay():
    drive = Drive("delayed", base=Motors(dead_band=(9.0, 9.0)))
    drive.extra_tracks = lambda: [Track("anna", (max(1.5 - drive.world.time, 0.2), 0.0))]
    last = drive.run(4)
    assert (last.status, last.twist) == (Status.BRAKING, REST)
    assert last.reason == "on_board: track 'anna' is inside the footprint"


@both_drives
def test_a_robot_that_sets_off_after_a_pause_is_not_called_blocked(robot):
    drive = Drive(robot, {"controller.speed_limit": 0.0})
    assert drive.run(6).reason.startswith("paused: ")
    paused = len(drive.commands)
    drive.nav.set_speed_limit(None)
    drive.arrives()
    assert not [each.reason for each in drive.commands[paused:] if each.reason.startswith("blocked")]


def test_a_pause_stops_the_watchdogs_time_and_does_not_restart_it():
    checker, times = ProgressChecker(), np.arange(0.25, 12, 0.25)
    reasons = [reason_at(checker, 0.0 if 2 < t <= 7 else 0.25, 0.0, 20) for t in times]
    assert [bool(reason) for reason in reasons] == list(times >= 9)
