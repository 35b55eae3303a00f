"""An action's feedback, from the robot's state and the planner's route."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from zapp_core.arrays import Array
from zapp_core.geometry import compose, invert
from zapp_core.maps.smoothing import arc_lengths
from zapp_core.state import Command, Goal, RobotState
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.paths import read_points
from zapp_ros.convert.robot import write_pose
from zapp_ros.frames.placement import FrameError
from zapp_ros.navigate import Progress
from zapp_ros.node import ZappNode

_SAME_END = 1.0
"""A route that ends this near the goal leads there, m."""

_LONGEST_TIME = 1e6
"""No time is reported as longer than this, s."""


class ProgressMeter:
    """`speed_limit` is the one in force, m/s. Only with `along_route` is the planner's route listened to."""

    def __init__(self, node: ZappNode, along_route: bool) -> None:
        self.speed_limit = math.inf
        self._node, self._began = node, 0.0
        self._route: Array = np.zeros((0, 2))
        if along_route:
            node.listen(topics.ROUTE, self._on_route)

    def begin(self) -> None:
        self._began, self._route = self._node.now(), np.zeros((0, 2))

    def measure(self, command: Command, goal: Goal | None, frame: str, poses_remaining: int) -> Progress:
        """`goal` is in the odometry frame, and was given in `frame`."""
        node, state = self._node, self._node.frames.odometry.newest
        elapsed = min(max(node.now() - self._began, 0.0), _LONGEST_TIME)
        distance = math.dist(state.pose[:2], goal.position) if state and goal else math.nan
        way = max(distance, self._along_route(state, goal)) if state and goal else math.nan
        top = min(self.speed_limit, node.settings.robot.max_speed)
        time_left = min(way / top, _LONGEST_TIME) if top and way >= 0 else 0.0
        in_odom, in_frame = self._pose(state, node.frames.odom), self._pose(state, frame)
        speed = math.hypot(*state.twist[:2]) if state else math.nan
        return Progress(command, elapsed, poses_remaining, in_odom, in_frame, speed, distance, way, time_left)

    def _on_route(self, message: Path) -> None:
        self._route = read_points(message)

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
            pose, frame = state.pose, ""
        header = write_header(state.stamp, frame or self._node.frames.odom)
        return PoseStamped(header=header, pose=write_pose(*pose))
