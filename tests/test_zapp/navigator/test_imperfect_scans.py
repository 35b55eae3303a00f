"""Lidars as they are: blind, covered, speckled, slow, spinning, and more than one."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from test_zapp.navigator.driving import RECTANGLE, REST, Drive, boxes, navigator
from test_zapp_planner.scenarios import make_settings, walking
from zapp import InputError, Scan, Status
from zapp_core.geometry.plane import compose
from zapp_core.lidar.scanners import Scanners
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.state import RobotState
from zapp_planner.mapping.scan_intake import ScanIntake
from zapp_sim.scene import Box, Lidar, Scene
from zapp_sim.simulation import Simulation

ROOM = boxes((-2, -3.1, 8, -3), (-2, 3, 8, 3.1), (-2.1, -3, -2, 3), (8, -3, 8.1, 3))
BLANKS = {"zero": 0.0, "too near": -math.inf, "under range_min": 0.02, "nan": math.nan, "own body": 0.2}


def covered(value, middle=0.0, half=math.pi):
    """A sector that reads one value."""

    def edit(scan):
        inside = np.abs(np.angle(np.exp(1j * (scan.angles - middle)))) <= half
        return [replace(scan, ranges=np.where(inside, value, scan.ranges))]

    return edit


def halves(scan):
    """One scan as those of a front and a rear lidar."""
    front, rear = np.abs(scan.angles) < 1.5, np.abs(scan.angles) > 1.6
    behind = np.remainder(scan.angles[rear], math.tau) - math.pi
    order, turned = np.argsort(behind), compose(scan.pose, (0, 0, math.pi))
    return [
        replace(scan, angles=scan.angles[front], ranges=scan.ranges[front]),
        replace(scan, pose=turned, angles=behind[order], ranges=scan.ranges[rear][order]),
    ]


def causes(drive):
    return {command.reason.partition(":")[0] for command in drive.commands}


def remembered(scene, command=REST, ticks=30, edit=lambda scan: scan):
    """The obstacle points after each scan, for a robot under one command."""
    settings, odometry, found = make_settings("diffdrive"), OdometryLog(0.35), []
    world, intake = Simulation(replace(scene, goal=(9, 0)), settings, 0), ScanIntake(settings)
    for _ in range(ticks):
        odometry.add(world.state)
        if scan := world.scan():
            intake.observe(edit(scan), None)
            intake.digest(world.time, odometry, walking(stamp=world.time), None, REST)
            found.append(intake.memory.points)
        world.step(command)
    return found


@pytest.mark.parametrize("blank", BLANKS)
def test_a_blind_lidar_stops_the_robot_until_it_sees_again(blank):
    drive = Drive("delayed", goal=(3.0, 0.0), unmapped=ROOM, lidar=Lidar())
    drive.run(0.5)
    drive.edit_scan = covered(BLANKS[blank])
    last = drive.run(1.5)
    assert (last.status, last.twist) == (Status.BRAKING, REST)
    assert last.reason.startswith("stale_scan") and "blind" in last.reason
    drive.edit_scan = None
    drive.arrives()


@pytest.mark.parametrize(("robot", "blank"), list(zip(cycle(["delayed", "holonomic"]), BLANKS, strict=False)))
def test_the_robot_does_not_drive_into_a_covered_sector(robot, blank):
    drive = Drive(robot, unmapped=(*ROOM, *boxes((1.0, -0.2, 1.2, 0.2))), lidar=Lidar(range=12))
    drive.edit_scan = covered(BLANKS[blank], half=0.6)
    last = drive.run(2)
    assert drive.poses[-1, 0] < 0.05 and last.reason.startswith("unseen")


def test_a_sector_covered_behind_forbids_reversing_and_nothing_else():
    """A car can get to a goal just behind it by backing up, or by a loop."""
    scene = {"goal": (-1.0, 0.0), "unmapped": ROOM, "lidar": Lidar(range=12)}
    assert min(command.twist[0] for command in Drive("ackermann", **scene).arrives().commands) < -0.3
    drive = Drive("ackermann", **scene)
    drive.edit_scan = covered(0.0, math.pi, 1.0)
    assert min(command.twist[0] for command in drive.arrives().commands) > -0.05


def test_a_narrow_blind_sector_ahead_slows_the_robot():
    drive = Drive("delayed", unmapped=ROOM, lidar=Lidar(range=12))
    drive.edit_scan = covered(0.0, half=0.05)
    drive.run(2.5)
    assert 0.2 < max(command.twist[0] for command in drive.commands) < 1.0
    assert "unseen" in causes(drive)


def test_posts_in_the_corners_of_a_rectangle_are_its_own():
    def posts(scan):
        on_post = np.abs(np.abs(np.abs(scan.angles) - math.pi / 2) - 1.05) < 0.04
        return [replace(scan, ranges=np.where(on_post, 0.42, scan.ranges))]

    drive = Drive("delayed", RECTANGLE, goal=(3.0, 0.0), lidar=Lidar())
    drive.edit_scan = posts
    drive.arrives(8)


@pytest.mark.parametrize(
    ("blanks", "reach", "passes"),
    [("auto", 3.3, True), ("auto", 5.0, False), ("free", 5.0, True), ("unseen", 3.3, False)],
)
def test_zeros_clear_an_opened_door_where_they_are_known_to_mean_no_return(blanks, reach, passes):
    """At the shorter reach, the room's corners are out of range, which shows what this lidar then writes."""
    walls = boxes(
        (2, -3, 2.1, -0.5), (2, 0.5, 2.1, 3), (-1, -3.1, 2.1, -3), (-1, 3, 2.1, 3.1), (-1.1, -3, -1, 3)
    )
    scene = {"obstacles": walls, "unmapped": boxes((2, -0.5, 2.1, 0.5)), "goal": (3.0, 0.0)}
    drive = Drive(
        "delayed", {"scan.blanks": blanks}, lidar=Lidar(range=reach, zero_for_no_return=True), **scene
    )
    drive.run(2)
    drive.world.floor.boxes = drive.world.obstacles
    last = drive.run(5)  # the time within which a robot that gets nowhere says why
    assert (drive.poses[-1, 0] > 2.3) == passes
    assert passes or last.reason


def test_speckle_and_dropouts_hardly_become_obstacles():
    found = remembered(Scene(unmapped=ROOM, lidar=Lidar(speckle=3, dropout=0.14)), ticks=200)[4:]
    assert np.mean([(np.hypot(*points.T) < 1.8).any() for points in found]) < 0.05
    assert all((points[:, 1] > 2.9).sum() > 50 for points in found)


@pytest.mark.parametrize("aside", [0.0, 0.07, 0.16])
def test_a_thin_pole_is_kept_from_when_there_is_still_room_to_stop(aside):
    scene = Scene(unmapped=(Box((4.0, aside), (0.015, 0.015)),), lidar=Lidar(speckle=3))
    found = remembered(scene, (1.0, 0.0, 0.002), ticks=38)[28:]
    assert all((np.hypot(*(points - (4.0, aside)).T) < 0.06).any() for points in found)


@pytest.mark.parametrize("stamped_at", ["first beam", "last beam"])
def test_the_scans_of_a_spinning_lidar_on_a_turning_robot_lie_on_the_walls(stamped_at):
    settings, odometry = make_settings("diffdrive"), OdometryLog(0.35)
    world = Simulation(
        Scene(goal=(9, 0), unmapped=ROOM, lidar=Lidar(rate=5, spins=True, noise=0)), settings, 0
    )
    for _ in range(12):
        world.step((0.8, 0.0, 1.2))
        odometry.add(world.state)
    scan = world.scan()
    if stamped_at == "last beam":
        scan = replace(scan, stamp=world.time, pose=world.state.pose)

    def worst(given):
        intake = ScanIntake(settings)
        intake.observe(given, None)
        intake.digest(world.time, odometry, walking(stamp=world.time), None, REST)
        return np.abs(world.floor.boxes.distance(intake.memory.points[:, None])).min(axis=1).max()

    assert worst(scan) < 0.02
    assert worst(replace(scan, time_increment=0.0)) > 0.3


@pytest.mark.parametrize("timed", [True, False], ids=["with time_increment", "without"])
def test_a_slow_lidar_stamped_at_its_first_beam_is_never_stale(timed):
    """Plans at the lidar's own rate would only ever look just after a scan has come."""
    overrides = {"scan.use": "required", "planner.rate": 10}
    drive, late = Drive("delayed", overrides, lidar=Lidar(rate=5, spins=True)), [None]
    for _ in range(30):
        late.append(drive.world.scan())
        if scan := late.pop(0):
            drive.nav.observe_scan(scan if timed else replace(scan, time_increment=0.0))
        drive.tick(scans=False)
    assert {command.status for command in drive.commands[1:]} == {Status.DRIVING}


@pytest.mark.parametrize("named", [True, False], ids=["named", "told apart by their mounts"])
def test_a_front_and_a_rear_lidar_both_count_and_each_is_watched(named):
    def both(scan):
        return [
            replace(each, source=name * named) for each, name in zip(halves(scan), ("a", "b"), strict=True)
        ]

    drive = Drive("delayed", unmapped=boxes((1.8, -0.3, 2.4, 0.4)), lidar=Lidar())
    drive.edit_scan = both
    drive.run(1)
    for working in (0, 1):
        drive.edit_scan = lambda scan, working=working: [both(scan)[working]]
        last = drive.run(0.6)
        assert last.status == Status.BRAKING and last.reason.startswith("stale_scan")
        assert not named or f"'{'ba'[working]}' is silent" in last.reason
    drive.edit_scan = both
    drive.arrives()


def test_a_lidar_that_looks_over_a_low_box_does_not_clear_it():
    drive = Drive("delayed", unmapped=boxes((1.8, -0.3, 2.4, 0.4)), lidar=Lidar())
    drive.edit_scan = lambda scan: [scan, replace(scan, ranges=np.full(360, np.inf))]
    drive.arrives()


def test_one_scan_out_of_place_is_not_a_second_lidar():
    drive = Drive("delayed", lidar=Lidar())
    drive.run(0.5)
    drive.edit_scan = lambda scan: [replace(scan, pose=compose(scan.pose, (0, 1, 0)))]
    drive.tick()
    drive.edit_scan = None
    drive.run(2)
    assert causes(drive) == {""}


def doubt_after(poses, has_odometry, source=""):
    """The doubt after a scan from each pose. With a `source`, the odometry stays at the origin."""
    scanners, odometry = Scanners(make_settings()), OdometryLog(0.35)
    for tick, pose in enumerate(poses):
        now = 1 + tick / 10
        if has_odometry(tick):
            odometry.add(RobotState(now, REST if source else pose, REST))
        scanners.observe(Scan(now, pose, np.linspace(-3, 3, 90), np.full(90, 2.0), 0.1, 8, 0, source), now)
        list(scanners.take(now, odometry))
    return scanners.fault(now)


def test_a_lidar_is_the_same_one_after_the_robot_has_rolled_on_without_odometry():
    poses = [(0.05 * min(max(tick - 10, 0), 20), 0.0, 0.0) for tick in range(60)]
    assert doubt_after(poses, lambda tick: not 10 <= tick < 40) == ""


def test_a_named_lidar_is_the_same_one_wherever_its_scans_were_placed():
    poses = [(0.4 * (10 <= tick < 20), 0.0, 0.0) for tick in range(40)]
    assert doubt_after(poses, lambda tick: True, "laser on scan") == ""


@pytest.mark.parametrize("name", ["open_floor", "hall", "close_by"])
def test_real_scans_count_as_healthy(name, shared_data):
    recorded, settings, odometry = (
        np.load(shared_data / "scans" / f"{name}.npz"),
        make_settings(),
        OdometryLog(1),
    )
    limits = [float(recorded[key]) for key in ("range_min", "range_max", "time_increment")]
    intake = ScanIntake(settings)
    for stamp, ranges in zip(recorded["stamps"][:60] + 1.0, recorded["ranges"], strict=False):
        odometry.add(RobotState(stamp, REST, REST))
        intake.observe(Scan(stamp, REST, recorded["angles"], ranges, *limits), None)
        intake.digest(stamp + 0.1, odometry, walking(stamp=stamp), None, REST)
        assert intake.scanners.fault(stamp + 0.2) == "" and len(intake.memory.points) > 50
    assert len(intake.scanners.known) == 1


@pytest.mark.parametrize("increment", [math.nan, 0.5])
def test_an_impossible_time_increment_is_refused(increment):
    with pytest.raises(InputError, match="time_increment"):
        Scan(0, REST, np.arange(9), np.ones(9), 0, 8, increment)


@pytest.mark.parametrize("topics", [" , ", "front scan!"])
def test_bad_scan_topics_are_refused_by_name(topics):
    with pytest.raises(InputError, match=r"scan\.topics"):
        navigator("holonomic", {"scan.topics": topics})
