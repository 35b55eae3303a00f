"""Nav2's actions that only ask for a route. They move nothing, and publish nothing on `plan`."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from nav_msgs.msg import Path
from rclpy.action import ActionServer
from rclpy.action.server import ServerGoalHandle
from rclpy.duration import Duration

from zapp_core.arrays import Array
from zapp_core.errors import InputError, ZappError
from zapp_core.geometry.plane import invert, place
from zapp_core.maps.smoothing import arc_lengths, resample
from zapp_ros.actions.server import RESULT_TIMEOUT
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.paths import write_route
from zapp_ros.convert.robot import read_goal_pose
from zapp_ros.frames.placement import FrameError
from zapp_ros.nav2.meaning import path_error
from zapp_ros.node.base import ZappNode

_SPACING, _MOST_POSES = 0.1, 5000
"""A path's poses are this far apart, m, unless it would then have more than so many."""

_MOST_GOALS = 100
"""The planner searches between two of its cycles, so a request must not take long."""


class PathServer:
    """`search` gives the way (P, 2) through places (N, 2) in the odometry frame, or raises a `ZappError`."""

    def __init__(self, node: ZappNode, search: Callable[[Array], Array]) -> None:
        self._node = node
        self._search = search
        self._servers = [
            ActionServer(node, kind, name, partial(self._execute, kind), result_timeout=RESULT_TIMEOUT)
            for name, kind in (
                ("compute_path_to_pose", ComputePathToPose),
                ("compute_path_through_poses", ComputePathThroughPoses),
            )
        ]

    def _execute(self, kind: Any, handle: ServerGoalHandle) -> Any:
        request = handle.request
        began = time.perf_counter()
        goals = [request.goal] if kind is ComputePathToPose else request.goals
        try:
            path = self._path(request.start if request.use_start else None, goals)
        except ZappError as error:
            handle.abort()
            name = (
                "TF_ERROR"
                if isinstance(error, FrameError)
                else path_error(error)
                if goals
                else "NO_VIAPOINTS_GIVEN"
            )
            return kind.Result(error_code=getattr(kind.Result, name), error_msg=str(error))
        handle.succeed()
        return kind.Result(path=path, planning_time=Duration(seconds=time.perf_counter() - began).to_msg())

    def _path(self, start: PoseStamped | None, goals: Sequence[PoseStamped]) -> Path:
        """In the last goal's frame, and with its heading at the end."""
        frames = self._node.frames
        state = self._node.frames.odometry.newest
        if not 0 < len(goals) <= _MOST_GOALS:
            raise InputError(f"a path leads through 1 to {_MOST_GOALS} goals, and there are {len(goals)}")
        if start is not None:
            first = self._position(start)
        elif state is not None:
            first = state.pose[:2]
        else:
            raise FrameError("no odometry has come, so the path has no start")
        way = self._search(np.array([first, *map(self._position, goals)]))
        frame = goals[-1].header.frame_id or frames.odom
        points = resample(way, max(_SPACING, float(arc_lengths(way)[-1]) / _MOST_POSES))
        path = write_route(
            place(points, invert(frames.floor_pose(frame))), write_header(self._node.now(), frame)
        )
        path.poses[-1].pose.orientation = goals[-1].pose.orientation
        return path

    def _position(self, pose: PoseStamped) -> tuple[float, float]:
        frames = self._node.frames
        header = pose.header
        stamp = read_time(header.stamp) if frames.is_on_robot(header.frame_id) else None
        return read_goal_pose(pose).placed(frames.floor_pose(header.frame_id, stamp)).position
