"""Every topic: its name, type and quality of service, and how its messages are read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty
from visualization_msgs.msg import MarkerArray

from zapp_core.settings import Settings
from zapp_core.state import Cause
from zapp_msgs.msg import ControllerStatus, Goal, Prediction, TrackArray, Trajectory, ZonotopeArray
from zapp_ros.convert.prediction import read_prediction
from zapp_ros.convert.robot import read_goal, read_goal_pose, read_odometry
from zapp_ros.convert.trajectory import read_trajectory
from zapp_ros.convert.world import read_obstacles, read_tracks

Value = TypeVar("Value")

# A subscriber keeps only the newest message, so a node that falls behind never works through a backlog.
RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
# Publishers are reliable, which suits subscribers of both kinds.
STREAM = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)


@dataclass(frozen=True)
class Topic:
    """A name and a type, with the quality of service that ZAPP's subscribers request and publishers offer."""

    name: str
    type: Any
    requested: QoSProfile
    offered: QoSProfile


@dataclass(frozen=True)
class Input(Topic, Generic[Value]):
    """A topic whose messages have a header and become values. An unusable one is reported under `cause`."""

    read: Callable[[Any, Settings], Value]
    cause: Cause


def _alone(read: Callable[[Any], Value]) -> Callable[[Any, Settings], Value]:
    """Adapt a reader that needs no settings."""
    return lambda message, _: read(message)


ODOM = Input("odom", Odometry, BEST_EFFORT, STREAM, _alone(read_odometry), Cause.BAD_ODOM)
TRACKS = Input(
    "tracks",
    TrackArray,
    BEST_EFFORT,
    STREAM,
    lambda message, settings: read_tracks(message, settings.people.size),
    Cause.BAD_TRACKS,
)
OBSTACLES = Input("obstacles", ZonotopeArray, LATCHED, LATCHED, _alone(read_obstacles), Cause.BLOCKED)
GOAL_POSE = Input("goal_pose", PoseStamped, RELIABLE, LATCHED, _alone(read_goal_pose), Cause.GOAL)
GOAL = Input("goal", Goal, LATCHED, LATCHED, _alone(read_goal), Cause.GOAL)
PREDICTION = Input("prediction", Prediction, RELIABLE, STREAM, _alone(read_prediction), Cause.BAD_PREDICTION)
TRAJECTORY = Input("trajectory", Trajectory, RELIABLE, STREAM, _alone(read_trajectory), Cause.BAD_PLAN)

CLOCK = Topic("/clock", Clock, BEST_EFFORT, STREAM)
REPLAN = Topic("replan", Empty, RELIABLE, STREAM)
STATUS = Topic("status", ControllerStatus, RELIABLE, STREAM)
MARKERS = Topic("markers", MarkerArray, RELIABLE, STREAM)
CMD_VEL = Topic("cmd_vel", TwistStamped, BEST_EFFORT, STREAM)


def cmd_vel(settings: Settings) -> Topic:
    """`cmd_vel`, with the type that `controller.stamped` selects."""
    return CMD_VEL if settings.controller.stamped else replace(CMD_VEL, type=Twist)
