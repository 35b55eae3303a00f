"""A goal together with the path to it, if another planner gave one."""

from dataclasses import dataclass, field, replace

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, place
from zapp_core.types.state import MAX_COORDINATE, Goal
from zapp_msgs.msg import Goal as GoalMessage
from zapp_ros.convert.fields import read_block, write_block
from zapp_ros.convert.paths import read_points
from zapp_ros.convert.robot import read_goal, read_goal_pose, write_goal

MAX_WAYPOINTS = 100_000


@dataclass(frozen=True, eq=False)
class GoalPath:
    """A goal and waypoints (P, 2) in one frame. Without waypoints, the planner finds its own route.

    Attributes:
        through: the waypoints are places to drive through, the goal last, and no path to keep to.
    """

    goal: Goal
    path: Array = field(default_factory=lambda: np.zeros((0, 2)))
    through: bool = False

    def __post_init__(self) -> None:
        if not np.abs(self.path).max(initial=0.0) < MAX_COORDINATE:
            raise InputError("a waypoint holds NaN, infinity or an absurd number")

    def placed(self, frame: Pose) -> "GoalPath":
        """This goal and path, given in `frame`, expressed in that frame's parent."""
        return GoalPath(self.goal.placed(frame), place(self.path, frame), self.through)


def read_goal_alone(message: PoseStamped) -> GoalPath:
    return GoalPath(read_goal_pose(message))


def read_plan(message: Path) -> GoalPath | None:
    """The last pose is the goal. None for an empty path."""
    poses = message.poses
    if len(poses) > MAX_WAYPOINTS:
        raise InputError(f"{len(poses)} poses are more than the limit of {MAX_WAYPOINTS}")
    frame = message.header.frame_id.lstrip("/")
    if others := {pose.header.frame_id.lstrip("/") for pose in poses} - {"", frame}:
        raise InputError(f"its header names the frame '{frame}', and one of its poses '{min(others)}'")
    if not poses:
        return None
    return GoalPath(read_goal_pose(poses[-1]), read_points(message))


def read_path(message: Path) -> GoalPath:
    """`read_plan` for a path that must have a pose."""
    if (goal_path := read_plan(message)) is None:
        raise InputError("there are no poses to drive through")
    return goal_path


def read_waypoints(message: Path) -> GoalPath:
    """The last pose is the goal."""
    return replace(read_path(message), through=True)


def read_goal_path(message: GoalMessage) -> GoalPath | None:
    goal = read_goal(message)
    return GoalPath(goal, read_block(message.path, (-1, 2), "path")) if goal else None


def write_goal_path(goal_path: GoalPath | None, header: Header) -> GoalMessage:
    message = write_goal(goal_path.goal if goal_path else None, header)
    if goal_path:
        message.path = write_block(goal_path.path)
    return message
