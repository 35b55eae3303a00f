"""Depth cameras and 3-D lidars."""

import math

import numpy as np
import pytest

from test_zapp.navigator.driving import REST, Drive, navigator
from zapp import Cloud, InputError, Status
from zapp_sim.depth_sensor import Block, DepthSensor
from zapp_sim.scene import Lidar, Scripted

CAMERA, LIDAR = DepthSensor.camera(96, 64), DepthSensor.lidar()
TABLE = Block((2.5, -0.6, 0.7), (3.5, 0.6, 0.73))
FORK = Block((2.5, -0.5, 0.04), (2.62, 0.5, 0.09))
LINTEL = Block((2.5, -3.0, 1.3), (2.7, 3.0, 2.0))
STAIRS = Block((2.5, -0.8, -0.17), (4.0, 0.8, 0.0))


class SeeingDrive(Drive):
    """A robot 1.2 m high, whose `sensors` see `blocks` and `holes`, of which the simulator knows nothing."""

    has_tracker, edit_points = True, None

    def __init__(self, sensors, blocks=(), holes=(), overrides=None, **scene):
        super().__init__("diffdrive", {"robot.height": 1.2} | (overrides or {}), **scene)
        self.sensors, self.blocks, self.holes = list(sensors), list(blocks), list(holes)
        self._rng = np.random.default_rng(0)

    def tick(self, scans=True):
        state, people = self.world.state, self.world.crowd.people().positions
        for sensor in self.sensors:
            cloud = sensor.cloud(state.stamp, state.pose, self._rng, self.blocks, self.holes, people)
            points = (
                self.edit_points(cloud.points - cloud.origin) + cloud.origin
                if self.edit_points
                else cloud.points
            )
            self.nav.observe_cloud(Cloud(cloud.stamp, cloud.origin, points))
        return super().tick(scans)

    def gap(self, block):
        beyond = np.maximum(block.low[:2] - self.poses[:, :2], self.poses[:, :2] - block.high[:2])
        return np.hypot(*np.maximum(beyond, 0.0).T).min() - 0.3


@pytest.mark.parametrize(
    ("block", "lidar"), [(TABLE, None), (FORK, Lidar())], ids=["a table, alone", "a fork, beside a scan"]
)
def test_what_a_planar_lidar_misses_is_driven_round(block, lidar):
    assert SeeingDrive([CAMERA], [block], lidar=lidar).arrives(30).gap(block) > 0


@pytest.mark.parametrize("sensor", [CAMERA, LIDAR], ids=["camera", "3-D lidar"])
def test_a_drop_is_driven_round(sensor):
    assert SeeingDrive([sensor], holes=[STAIRS], lidar=Lidar()).arrives(30).gap(STAIRS) > -0.05


def test_a_lintel_is_an_obstacle_only_to_a_robot_that_is_as_high():
    level = DepthSensor.camera(96, 64, pitch=0.0)
    assert np.abs(SeeingDrive([level], [LINTEL], lidar=Lidar()).arrives(8).poses[:, 1]).max() < 0.05
    tall = SeeingDrive([level], [LINTEL], overrides={"robot.height": 1.5}, lidar=Lidar())
    assert tall.arrives(40).gap(LINTEL) > 0


@pytest.mark.parametrize("pitch", [-0.04, 0.04])
def test_a_floor_that_is_noisy_and_seems_tilted_is_no_obstacle(pitch):
    drive, rng = SeeingDrive([CAMERA], lidar=Lidar()), np.random.default_rng(1)
    drive.edit_points = lambda p: p + np.outer(pitch * p[:, 0] + rng.normal(0, 0.01, len(p)), (0, 0, 1))
    assert np.abs(drive.arrives(8).poses[:, 1]).max() < 0.05


def test_a_table_is_remembered_out_of_view_for_longer_than_a_lidars_returns_and_on_the_next_trip():
    drive = SeeingDrive([CAMERA], [TABLE], overrides={"scan.memory": 1.0}, lidar=Lidar())
    drive.nav.set_goal((2.1, 0.0, math.pi / 2))
    assert drive.run(10).status == Status.ARRIVED
    drive.nav.set_goal((6.0, 0.0))
    assert drive.arrives(40).gap(TABLE) > 0


def test_somebody_who_walks_along_a_table_does_not_wipe_it_from_memory():
    walker = Scripted((((4.0, 2.3, -3.0), (10.0, 2.3, 3.0)),))
    drive = SeeingDrive([CAMERA], [TABLE], scripted=walker, lidar=Lidar())
    drive.nav.set_goal((0.5, 0.0, math.pi))
    drive.run(11)
    remembered = drive.nav._planner.world.clouds.memory.obstacles.points
    assert np.diff(np.sort(remembered[remembered[:, 0] < 2.6, 1]), prepend=-0.6, append=0.6).max() < 0.1


@pytest.mark.parametrize("sensor", [CAMERA, LIDAR], ids=["camera", "3-D lidar"])
@pytest.mark.parametrize("behind", [[], [Block((5.0, -9, 0), (5.1, 9, 3))]], ids=["nothing", "a wall"])
def test_what_has_gone_is_forgotten_whatever_is_behind_it(sensor, behind):
    drive = SeeingDrive([sensor], [Block((2.0, -1.0, 0.3), (2.2, 1.0, 0.8)), *behind], goal=(4.0, 0.0))
    drive.nav.set_goal(None)
    drive.run(1)
    del drive.blocks[0]
    drive.run(1.5)
    drive.nav.set_goal((4.0, 0.0))
    assert np.abs(drive.arrives().poses[:, 1]).max() < 0.1


def test_what_is_too_near_to_give_a_return_is_not_forgotten():
    shelf, dim = Block((0.6, -0.3, 0.45), (0.65, 0.3, 0.55)), DepthSensor.camera(96, 64)
    drive = SeeingDrive([dim], [shelf], lidar=Lidar())
    drive.nav.set_goal(None)
    drive.run(0.5)
    drive.sensors = [DepthSensor(dim.rays, dim.mount, (0.58, 6.0), 0.0)]
    drive.run(3)
    drive.nav.set_goal((6.0, 0.0))
    assert drive.arrives(30).gap(shelf) > 0


@pytest.mark.parametrize("fault", ["silent", "blind"])
def test_the_robot_stops_while_one_of_two_cameras_fails(fault):
    rear = DepthSensor(CAMERA.rays * (-1, -1, 1), (-0.25, 0.0, 0.9), CAMERA.limits, 0.0)
    drive = SeeingDrive([CAMERA, rear], goal=(12.0, 0.0), lidar=Lidar())
    drive.run(2)
    drive.sensors[1:] = [DepthSensor(rear.rays, rear.mount, (0.0, 0.0), 0.0)] * (fault == "blind")
    assert drive.run(0.6).status == Status.BRAKING
    command = drive.run(1.5)
    assert command.twist == REST and command.reason.startswith("stale_cloud: ") and fault in command.reason
    drive.sensors = [CAMERA, rear]
    drive.arrives()


def test_a_camera_that_is_named_is_awaited():
    assert Drive("diffdrive", {"cloud.topics": "points"}).run(1).reason.startswith("stale_cloud: ")


def test_a_3d_lidar_alone_finds_a_walker_and_the_robot_lets_them_pass():
    walker = Scripted((((0.0, 3.5, -4.0), (8.0, 3.5, 5.6)),))
    drive = SeeingDrive([LIDAR], overrides={"people.from_scan": True}, scripted=walker)
    drive.world.tracks = list
    drive.run(2)
    (found,) = drive.nav.people
    assert math.dist(found.position, drive.world.crowd.people().positions[0]) < 0.3
    assert found.velocity == pytest.approx((0.0, 1.2), abs=0.3)
    assert drive.arrives().world.result().contacts == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0.0, (0, 0, 1), np.zeros((5, 2))), r"got shape \(5, 2\)"),
        ((0.0, (0, 0), np.zeros((5, 3))), r"its origin is \(x, y, z\)"),
        ((math.nan, (0, 0, 1), np.zeros((5, 3))), "must be finite"),
        ((0.0, (0, 0, 1), [["a", "b", "c"]]), "numbers only"),
    ],
)
def test_a_malformed_cloud_is_an_error(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Cloud(*arguments)


def test_what_is_no_cloud_holds_the_robot_and_absurd_points_do_no_harm():
    nav = navigator("diffdrive")
    nav.set_goal((3, 0))
    with pytest.raises(InputError, match="expected a Cloud"):
        nav.observe_cloud(np.zeros((5, 3)))
    assert nav.step(0.0, REST, REST).reason.startswith("bad_world: ")
    nav.observe_cloud(
        Cloud(0.1, (0, 0, 1), [(1e300, 0, 0), (np.inf, 0, 1), (0, 0, -1e3), (0, 0, 1), (0, 3, 1)])
    )
    assert nav.step(0.1, REST, REST).status == Status.DRIVING
