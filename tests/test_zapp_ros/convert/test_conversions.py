"""Values survive the wire, and malformed messages are refused by name."""

import array
import math
from dataclasses import fields, replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Quaternion
from rclpy.serialization import deserialize_message, serialize_message

from zapp_core.config.settings import FrameSettings, PeopleSettings
from zapp_core.errors import InputError
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.hazards import Hazards
from zapp_core.types.prediction import Prediction
from zapp_core.types.state import Goal, RobotState, Status
from zapp_core.types.tracks import Track
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_msgs import msg
from zapp_ros.convert import robot, world
from zapp_ros.convert.fields import read_yaw, write_header
from zapp_ros.convert.prediction import read_prediction, write_prediction
from zapp_ros.convert.trajectory import read_trajectory, write_trajectory

UTM = np.array([691_234.567_891, 5_334_567.891_234])
STAMP = 1_750_000_000.123
HEADER = write_header(STAMP, "odom")


def wire(message):
    return deserialize_message(serialize_message(message), type(message))


def assert_same(first, second):
    for field in fields(first):
        np.testing.assert_equal(getattr(first, field.name), getattr(second, field.name), field.name)


def prediction(agents=2, modes=2, knots=4):
    rng = np.random.default_rng(0)
    return Prediction(
        stamp=STAMP,
        step=0.1,
        ego_path=UTM + rng.normal(size=(knots, 2)),
        ids=tuple(f"é{index}" for index in range(agents)),
        sizes=rng.uniform(size=(agents, 2)),
        probabilities=np.tile(np.arange(1.0, modes + 1), (agents, 1)),
        means=UTM + rng.normal(size=(agents, modes, knots, 2)),
        covariances=rng.uniform(size=(agents, modes, knots, 1, 1)) * np.eye(2),
        jacobians=rng.normal(size=(agents, modes, knots, 2, knots, 2)).astype(np.float32) if agents else None,
        confidence_scale=1.5,
    )


def trajectory():
    rng = np.random.default_rng(0)
    poses, twists = rng.normal(size=(2, 2, 5, 3))
    paths = UTM + rng.normal(size=(4, 5, 2))
    goal = Goal(tuple(UTM), 0.5, 7)
    return Trajectory(
        STAMP,
        STAMP + 0.1,
        0.2,
        PlanStatus.FLAGGED,
        "why",
        goal,
        poses,
        twists,
        2,
        -0.1,
        "ok",
        0.01,
        paths[0],
        paths,
    )


@pytest.mark.parametrize(
    "sent", [prediction(), prediction(agents=0, modes=1), replace(prediction(), jacobians=None)]
)
def test_prediction_round_trip(sent):
    received = read_prediction(wire(write_prediction(sent, "odom")))
    assert_same(sent, received)
    received.validate()


def test_people_may_differ_in_modes_and_in_whether_they_react():
    many, few = prediction(1, 3), replace(prediction(1, 2), jacobians=None)
    message = write_prediction(many, "odom")
    message.agents += write_prediction(few, "odom").agents
    received = read_prediction(wire(message))
    received.validate()
    assert received.probabilities.tolist() == [[1, 2, 3], [1, 2, 0]]
    np.testing.assert_equal(received.means[1], few.means[0, [0, 1, 1]])
    np.testing.assert_equal(received.jacobians[0], many.jacobians[0])
    assert not received.jacobians[1].any()


@pytest.mark.parametrize("field", ["probabilities", "means", "covariances", "jacobians"])
def test_prediction_with_a_short_array_is_refused(field):
    message = write_prediction(prediction(), "odom")
    getattr(message.agents[1], field).pop()
    with pytest.raises(InputError, match="track 'é1'"):
        read_prediction(wire(message))


def test_prediction_too_large_to_pad_is_refused():
    message = write_prediction(prediction(), "odom")
    message.ego_path = array.array("d", bytes(8 * 200_000))
    with pytest.raises(InputError, match="past the limit"):
        read_prediction(message)


@pytest.mark.parametrize("sent", [trajectory(), Trajectory(1.5, 1.6, 0.1, PlanStatus.IDLE)])
def test_trajectory_round_trip(sent):
    assert_same(sent, read_trajectory(wire(write_trajectory(sent, "odom"))))


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({"knots": 6}, "poses"),
        ({"status": 9}, "status 9"),
        ({"nominal": [1.0]}, "nominal"),
        ({"branches": 0, "knots": 0, "poses": [], "twists": []}, "agent_paths"),
    ],
)
def test_malformed_trajectory_is_refused(changes, blamed):
    message = write_trajectory(trajectory(), "odom")
    for name, value in changes.items():
        setattr(message, name, value)
    with pytest.raises(InputError, match=blamed):
        read_trajectory(wire(message))


def test_constants_match_the_enumerations():
    assert all(getattr(msg.Trajectory, status.name) == status for status in PlanStatus)
    assert all(getattr(msg.ControllerStatus, status.name) == status for status in Status)


def test_tracks_round_trip_with_defaults():
    tracks = [Track("a", UTM, (1, -2), (0.4, 0.6)), Track("b", (3, 4))]
    received = world.read_tracks(wire(world.write_tracks(tracks, HEADER)), PeopleSettings(size=0.5))
    assert (received.stamp, received.ids) == (STAMP, ("a", "b"))
    np.testing.assert_equal(received.positions, [UTM, (3, 4)])
    np.testing.assert_equal(received.velocities, [(1, -2), (math.nan, math.nan)])
    np.testing.assert_equal(received.sizes, [(0.4, 0.6), (0.5, 0.5)])


@pytest.mark.parametrize("members", [[], [Zonotope.box(UTM, (2, 1), 0.3), Zonotope((0, 1), np.ones((2, 3)))]])
def test_obstacles_round_trip(members):
    sent = Zonotope.stack(members)
    assert_same(sent, world.read_obstacles(wire(world.write_obstacles(sent, HEADER))))


@pytest.mark.parametrize("generators", [[1.0, 0.0, 0.0], [math.nan, 0.0], [1.0] * 200])
def test_malformed_obstacle_is_refused(generators):
    with pytest.raises(InputError, match="zonotope"):
        world.read_obstacles(wire(msg.ZonotopeArray(zonotopes=[msg.Zonotope(generators=generators)])))


def test_odometry_round_trip_and_zero_quaternion():
    message = wire(robot.write_odometry(RobotState(STAMP, (*UTM, -2.5), (1, 2, 3)), FrameSettings()))
    assert robot.read_odometry(message) == RobotState(STAMP, (*UTM, pytest.approx(-2.5)), (1, 2, 3))
    message.pose.pose.orientation = Quaternion(w=0.0)
    assert not robot.read_odometry(message).is_valid


@pytest.mark.parametrize("goal", [Goal((1, 2)), Goal((1, 2), 0.0)])
def test_no_heading_differs_from_a_heading_of_zero(goal):
    assert robot.read_goal_pose(wire(robot.write_goal_pose(goal, HEADER))) == goal
    assert robot.read_goal(wire(robot.write_goal(goal, HEADER))) == goal


def test_quaternions_need_not_be_normalised():
    assert read_yaw(Quaternion(z=3.0, w=3.0)) == pytest.approx(math.pi / 2)
    assert math.isnan(read_yaw(Quaternion(z=math.inf)))


def test_hazards_survive_the_wire_and_a_short_block_is_refused():
    sent = Hazards(Zonotope.stack([Zonotope.box(UTM, (2, 1), 0.3)]), UTM + np.eye(2), 12.5)
    message = wire(world.write_hazards(sent, "odom"))
    read = world.read_hazards(message)
    np.testing.assert_allclose(read.obstacles.vertices(), sent.obstacles.vertices(), rtol=0, atol=1e-6)
    assert read.stamp == sent.stamp
    np.testing.assert_array_equal(read.hiding_places, sent.hiding_places)
    assert not len(world.read_hazards(wire(world.write_hazards(Hazards(), "odom"))).hiding_places)
    message.generators.pop()
    with pytest.raises(InputError, match="generators"):
        world.read_hazards(message)
