"""Every topic: its name, type and quality of service, and how its messages are read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Empty, Float64
from visualization_msgs.msg import MarkerArray

from zapp_core.config.settings import Settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_core.types.reason import Cause
from zapp_core.types.scan import Scan
from zapp_core.types.tracks import TrackSet
from zapp_msgs.msg import (
    BaseEstimate,
    ControllerStatus,
    Goal,
    Hazards,
    Motion,
    Prediction,
    Reasons,
    Restrictions,
    TrackArray,
    Trajectory,
    WaypointProgress,
    ZonotopeArray,
)
from zapp_ros.convert.fields import read_time
from zapp_ros.convert.goal_path import read_goal_alone, read_goal_path, read_plan
from zapp_ros.convert.motion import read_motion, read_restrictions
from zapp_ros.convert.prediction import read_prediction
from zapp_ros.convert.robot import read_estimate, read_odometry
from zapp_ros.convert.sensing import read_grid, read_scan
from zapp_ros.convert.sensor_tracks import check_sensor_tracks
from zapp_ros.convert.trajectory import read_trajectory
from zapp_ros.convert.world import read_hazards, read_obstacles, read_tracks
from zapp_ros.frames.locator import FrameLocator
from zapp_ros.sources.dock_detections import read_detection

Value = TypeVar("Value")

# A subscriber keeps only the newest message, so a node that falls behind never works through a backlog.
RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Several lidars may send on one topic at once.
SHARED = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
# Several servers may each latch a message on one topic.
SHARED_LATCHED = QoSProfile(depth=8, reliability=LATCHED.reliability, durability=LATCHED.durability)
# Publishers are reliable, which suits subscribers of both kinds.
STREAM = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
# Each place in a publisher's history stays as large as the largest message that it has held.
BULKY = QoSProfile(depth=2, reliability=ReliabilityPolicy.RELIABLE)
# Each plan brings a few at once.
BURST = QoSProfile(depth=4, reliability=ReliabilityPolicy.RELIABLE)


@dataclass(frozen=True, eq=False)
class Topic:
    """A name and a type, with the quality of service that ZAPP's subscribers request and publishers offer."""

    name: str
    type: Any
    requested: QoSProfile
    offered: QoSProfile


@dataclass(frozen=True, eq=False)
class Input(Topic, Generic[Value]):
    """Each message is about one moment, and is read into the odometry frame. `cause` reports a bad one."""

    read: Callable[[Any, Settings, FrameLocator], Value]
    cause: Cause


@dataclass(frozen=True, eq=False)
class LatchedInput(Topic, Generic[Value]):
    """Each message holds until the next, and is read in its own frame. `cause` reports a bad one."""

    read: Callable[[Any], Value]
    cause: Cause


def _tracks(message: TrackArray, settings: Settings, frames: FrameLocator) -> TrackSet:
    if frames.is_on_robot(message.header.frame_id):
        check_sensor_tracks(message, settings.frames, frames.base)
    placement = frames.locate(message.header.frame_id, read_time(message.header.stamp))
    return read_tracks(message, settings.people, placement)


def _scan(message: LaserScan, _: Settings, frames: FrameLocator) -> Scan:
    return read_scan(message, frames.locate(message.header.frame_id, read_time(message.header.stamp)))


def _stamped_obstacles(message: ZonotopeArray) -> tuple[float, Zonotope]:
    return read_time(message.header.stamp), read_obstacles(message)


def _in_odom(read: Callable[[Any], Value]) -> Callable[[Any, Settings, FrameLocator], Value]:
    """Adapt the reader of a message that must be made in the odometry frame."""

    def checked(message: Any, _: Settings, frames: FrameLocator) -> Value:
        frames.require_odom(message.header.frame_id)
        return read(message)

    return checked


ODOM = Input("odom", Odometry, BEST_EFFORT, STREAM, _in_odom(read_odometry), Cause.BAD_ODOM)
TRACKS = Input("tracks", TrackArray, BEST_EFFORT, STREAM, _tracks, Cause.BAD_TRACKS)
SCAN = Input("scan", LaserScan, SHARED, STREAM, _scan, Cause.BAD_WORLD)
SENSORS = (ODOM, TRACKS, SCAN)

TRACKED_PEOPLE = replace(TRACKS, name="tracked_people")
LIDAR_PEOPLE = replace(TRACKS, name="lidar_people")
ESTIMATE = Input("base_estimate", BaseEstimate, RELIABLE, STREAM, _in_odom(read_estimate), Cause.BAD_ODOM)
PREDICTION = Input("prediction", Prediction, RELIABLE, BULKY, _in_odom(read_prediction), Cause.BAD_PREDICTION)
TRAJECTORY = Input("trajectory", Trajectory, RELIABLE, STREAM, _in_odom(read_trajectory), Cause.BAD_PLAN)
HAZARDS = Input("hazards", Hazards, BURST, BURST, _in_odom(read_hazards), Cause.BAD_WORLD)
SCAN_OBSTACLES = Input(
    "scan_obstacles", ZonotopeArray, RELIABLE, BULKY, _in_odom(_stamped_obstacles), Cause.BAD_WORLD
)
RESTRICTIONS = Input(
    "restrictions", Restrictions, LATCHED, LATCHED, _in_odom(read_restrictions), Cause.BAD_WORLD
)
MOTION = Input("motion", Motion, LATCHED, LATCHED, _in_odom(read_motion), Cause.GOAL)
DETECTED_DOCK = Input("detected_dock_pose", PoseStamped, BEST_EFFORT, STREAM, read_detection, Cause.DOCK)

OBSTACLES = LatchedInput("obstacles", ZonotopeArray, LATCHED, LATCHED, read_obstacles, Cause.BAD_WORLD)
MAP = LatchedInput("map", OccupancyGrid, LATCHED, LATCHED, read_grid, Cause.BAD_WORLD)
KEEP_OUT_MASK = replace(MAP, name="keepout_filter_mask")
SPEED_MASK = replace(MAP, name="speed_filter_mask")
PLAN = LatchedInput("plan", Path, RELIABLE, LATCHED, read_plan, Cause.BAD_WORLD)
GOAL_POSE = LatchedInput("goal_pose", PoseStamped, RELIABLE, LATCHED, read_goal_alone, Cause.GOAL)
GOAL = LatchedInput("goal", Goal, LATCHED, LATCHED, read_goal_path, Cause.GOAL)

WAYPOINT_PROGRESS = Topic("waypoint_progress", WaypointProgress, LATCHED, LATCHED)
WAYPOINTS_PASSED = Topic("waypoints_passed", WaypointProgress, RELIABLE, STREAM)
SPEED_LIMIT = Topic("active_speed_limit", Float64, LATCHED, LATCHED)
LOCAL_PLAN = Topic("local_plan", Path, RELIABLE, STREAM)
ROUTE = Topic("route", Path, RELIABLE, BULKY)
CLOCK = Topic("/clock", Clock, BEST_EFFORT, STREAM)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, STREAM, STREAM)
REPLAN = Topic("replan", Empty, RELIABLE, STREAM)
STATUS = Topic("status", ControllerStatus, RELIABLE, STREAM)
REASONS = Topic("reasons", Reasons, RELIABLE, STREAM)
PLAN_REASONS = Topic("plan_reasons", Reasons, RELIABLE, STREAM)
MARKERS = Topic("markers", MarkerArray, RELIABLE, STREAM)
CMD_VEL = Topic("cmd_vel", TwistStamped, BEST_EFFORT, STREAM)


def scans(settings: Settings) -> list[Input[Scan]]:
    """The lidars' topics, as `scan.topics` names them."""
    return [SCAN if name == SCAN.name else replace(SCAN, name=name) for name in settings.scan.topic_names]


def people(settings: Settings) -> Input[TrackSet]:
    """Where the predictor and the controller learn of people."""
    return TRACKED_PEOPLE if settings.people.from_scan else TRACKS


def cmd_vel(settings: Settings) -> Topic:
    """`cmd_vel`, with the type that `controller.stamped` selects."""
    return CMD_VEL if settings.controller.stamped else replace(CMD_VEL, type=Twist)
