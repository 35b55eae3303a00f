import math
from dataclasses import replace

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive, boxes, every_robot, navigator
from test_zapp_core.maps.floors import door, floor, save
from test_zapp_planner.scenarios import make_settings, walking
from zapp import InputError, Scan, Status
from zapp_core.robots.odometry import OdometryLog
from zapp_core.types.state import RobotState
from zapp_planner.mapping.world_model import WorldModel
from zapp_sim.scene import Lidar, Scene, Scripted
from zapp_sim.simulation import Simulation

ANGLES = np.linspace(-np.pi, np.pi, 360, endpoint=False)
EMPTY = Scan(0.0, REST, ANGLES, np.full(360, np.inf), 0.05, 8.0)


def returns(stamp, distance, bearing=0.0):
    """A scan that sees one small thing."""
    return replace(EMPTY, stamp=stamp, ranges=np.where(np.abs(ANGLES - bearing) < 0.1, distance, np.inf))


def seen(world, scan, *people):
    """The centres of the obstacles that the planner is given after a scan."""
    world.scans.observe(scan, None)
    odometry = OdometryLog(1.0)
    odometry.add(RobotState(scan.stamp, REST, REST))
    world.digest_scans(scan.stamp, odometry, walking(*people, stamp=scan.stamp))
    return world.near(REST).centers[:, 0, 0]


@every_robot
def test_it_avoids_boxes_that_are_on_no_map(robot, tmp_path):
    unmapped = boxes((1.8, -0.3, 2.4, 0.4), (4.0, -1.2, 4.4, -0.2))
    Drive(robot, map=save(floor(), tmp_path), unmapped=unmapped, lidar=Lidar()).arrives()


def test_a_tracked_person_is_not_an_obstacle_as_well_but_an_untracked_one_is():
    settings = make_settings()
    scene = Scene(goal=(9, 0), lidar=Lidar(), scripted=Scripted((((0, 2, 1), (9, 2, 1)),)))
    scan = Simulation(scene, settings, 0).scan()
    assert not len(seen(WorldModel(settings), scan, (2, 1, 0, 0)))
    assert np.hypot(*(seen(WorldModel(settings), scan) - (2, 1)).T).max() < 0.3


@pytest.mark.parametrize("resolution", [0.05, 0.5])
def test_a_mapped_wall_is_not_an_obstacle_twice_but_a_thing_just_before_it_is_one(resolution):
    world = WorldModel(make_settings())
    world.set_map(floor((2, -4, 2.5, 4), resolution=resolution))
    walls = len(world.near(REST).centers)
    assert len(seen(world, returns(0.0, 1.99))) == walls
    assert len(seen(world, returns(0.1, 1.8))) > walls


def test_a_thing_is_forgotten_once_a_beam_passes_through_it():
    world = WorldModel(make_settings())
    assert len(seen(world, returns(0.0, 2.0)))
    assert not len(seen(world, replace(EMPTY, stamp=0.1)))


def test_a_thing_out_of_sight_is_remembered_for_a_while():
    world = WorldModel(make_settings(scan__memory=5.0))
    behind = replace(EMPTY, angles=np.linspace(2, 4, 360))
    count = len(seen(world, returns(0.0, 2.0)))
    assert len(seen(world, replace(behind, stamp=1.0))) == count > 0
    assert seen(world, returns(2.0, 1.0))[:, 0].max() > 1.9
    assert not len(seen(world, replace(behind, stamp=8.0)))


def test_it_waits_at_a_blocked_door_without_giving_up_and_goes_once_that_is_clear(tmp_path):
    scene = {"map": save(floor(*door(1.0, y=0)), tmp_path), "lidar": Lidar()}
    drive = Drive("delayed", unmapped=boxes((2.8, -0.3, 3.2, 0.3)), **scene)
    drive.run(6)
    assert drive.world.outcome is None and drive.poses[-1, 0] < 2.8
    drive.world.floor.boxes = drive.world.obstacles
    drive.arrives()


def test_returns_that_once_hemmed_in_a_place_do_not_trap_the_robot_there():
    nav = navigator("holonomic")
    nav.set_map(floor())
    nav.set_goal((6, 0))
    nav.observe_scan(replace(EMPTY, pose=(0, 2, 0), ranges=np.full(360, 1.0)))
    assert nav.step(0.0, REST, REST, []).status == Status.DRIVING
    nav.observe_scan(replace(EMPTY, stamp=3.0, pose=(0, 2, 0)))
    assert nav.step(3.0, (0, 2, 0), REST, []).status == Status.DRIVING


@pytest.mark.parametrize("fault", ["stops", "reads nothing", "is stamped ahead"])
def test_it_brakes_when_the_lidar_fails_and_resumes_when_that_ends(fault):
    drive = Drive("delayed", lidar=Lidar())
    drive.run(1)
    commands = []
    for _ in range(16):
        if fault == "reads nothing":
            drive.nav.observe_scan(
                replace(
                    EMPTY, stamp=drive.world.time, pose=drive.world.state.pose, ranges=np.full(360, np.nan)
                )
            )
        if fault == "is stamped ahead":
            drive.nav.observe_scan(replace(EMPTY, stamp=drive.world.time + 30))
        commands.append(drive.tick(scans=False))
    assert (commands[4].status, commands[-1].twist) == (Status.BRAKING, REST)
    assert commands[4].reason.startswith("clock" if fault == "is stamped ahead" else "stale_scan")
    drive.arrives()


@pytest.mark.parametrize(
    ("use", "before", "after"),
    [("auto", "driving", "braking"), ("required", "braking", "braking"), ("ignored", "driving", "driving")],
)
def test_a_parameter_says_whether_a_scan_is_needed(use, before, after):
    nav = navigator("holonomic", {"scan.use": use})
    nav.set_goal((6, 0))
    assert nav.step(0.0, REST, REST, []).status == before
    nav.observe_scan(EMPTY)
    assert nav.step(0.8, REST, REST, []).status == after


@pytest.mark.parametrize(
    "bad",
    [
        {"ranges": np.ones(3)},
        {"ranges": "far"},
        {"angles": [], "ranges": []},
        {"angles": ANGLES * math.nan},
        {"pose": (0, 0)},
        {"pose": (0, math.nan, 0)},
        {"stamp": None},
        {"stamp": math.nan},
        {"range_min": 9.0},
        {"range_max": math.nan},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_a_bad_scan_is_refused(bad):
    with pytest.raises(InputError, match="scan"):
        replace(EMPTY, **bad)


def test_a_scan_may_be_given_as_lists():
    scan = Scan(0, [0, 0, 0], [0, 0.01], [2, 2], 0, 8)
    assert seen(WorldModel(make_settings()), scan)[0] == pytest.approx((2, 0), abs=0.03)
