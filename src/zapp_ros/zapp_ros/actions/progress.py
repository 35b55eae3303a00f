"""An action's feedback, from the robot's state and the planner's route."""

import math
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from zapp_core.arrays import Array
from zapp_core.geometry.plane import compose, invert
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.robots.arrival_time import Pace
from zapp_core.types.behaviors import BehaviorState
from zapp_core.types.state import Command, Goal, RobotState
from zapp_ros import topics
from zapp_ros.actions.jobs import Job
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.paths import read_points
from zapp_ros.convert.robot import write_pose
from zapp_ros.frames.placement import FrameError
from zapp_ros.node.base import ZappNode

_SAME_END = 1.0
"""A route that ends this near the goal leads there, m."""

_LONGEST_TIME = 1e6
"""No time is reported as longer than this, s."""


@dataclass(frozen=True)
class Progress:
    """How far a job has got, in metres and seconds. What is not known is NaN, or an empty pose.

    Attributes:
        pose: in the odometry frame.
        distance: to the goal, as the crow flies.
        way_left: along the route.
        time_left: at the pace that the robot has lately kept; 0 if it is not known.
    """

    command: Command
    elapsed: float
    poses_remaining: int
    pose: PoseStamped
    pose_in_goal_frame: PoseStamped
    speed: float
    distance: float
    way_left: float
    time_left: float
    behavior: BehaviorState
    job: Job


class ProgressMeter:
    """`speed_limit` is the one in force, m/s. Only with `along_route` is the planner's route listened to."""

    def __init__(self, node: ZappNode, along_route: bool) -> None:
        self.speed_limit = math.inf
        self._node = node
        self._began = 0.0
        self._route: Array = np.zeros((0, 2))
        self._pace = Pace()
        self._free_time = 0.0
        if along_route:
            node.listen(topics.ROUTE, self._on_route)

    def begin(self) -> None:
        self._began = self._node.now()
        self._route = np.zeros((0, 2))
        self._pace.begin()

    @property
    def elapsed(self) -> float:
        """Since `begin`, s."""
        return min(max(self._node.now() - self._began, 0.0), _LONGEST_TIME)

    def measure(
        self,
        command: Command,
        goal: Goal | None,
        frame: str,
        poses_remaining: int,
        behavior: BehaviorState,
        job: Job,
    ) -> Progress:
        """`goal` is in the odometry frame, and was given in `frame`."""
        node = self._node
        state = self._node.frames.odometry.newest
        distance = math.dist(state.pose[:2], goal.position) if state and goal else math.nan
        along_route = self._along_route(state, goal) if state and goal else 0.0
        way = max(distance, along_route)
        top = node.settings.robot.max_speed
        free_time = self._free_time if along_route else way / min(self.speed_limit or top, top)
        time_left = min(self._pace.slowness * free_time, _LONGEST_TIME) if way >= 0 else 0.0
        in_odom = self._pose(state, node.frames.odom)
        in_frame = self._pose(state, frame)
        speed = math.hypot(*state.twist[:2]) if state else math.nan
        return Progress(
            command,
            self.elapsed,
            poses_remaining,
            in_odom,
            in_frame,
            speed,
            distance,
            way,
            time_left,
            behavior,
            job,
        )

    def _on_route(self, message: Path) -> None:
        """An empty route, as during a stop, leaves the last standing."""
        if not message.poses:
            return
        stamp = read_time(message.header.stamp)
        self._route = read_points(message)
        self._free_time = read_time(message.poses[-1].header.stamp) - stamp
        if self.speed_limit and self._free_time > 1:
            self._pace.observe(stamp, self._free_time)
        else:  # a pause, and the time at the goal, tell nothing of the pace
            self._pace.begin()

    def _along_route(self, state: RobotState, goal: Goal) -> float:
        """The route begins where the robot was a moment ago."""
        if not (len(self._route) and math.dist(self._route[-1], goal.position) < _SAME_END):
            return 0.0
        return float(arc_lengths(self._route)[-1]) - math.dist(self._route[0], state.pose[:2])

    def _pose(self, state: RobotState | None, frame: str) -> PoseStamped:
        if state is None:
            return PoseStamped()
        try:
            pose = compose(invert(self._node.frames.floor_pose(frame)), state.pose)
        except FrameError:
            pose = state.pose
            frame = ""
        header = write_header(state.stamp, frame or self._node.frames.odom)
        return PoseStamped(header=header, pose=write_pose(*pose))
