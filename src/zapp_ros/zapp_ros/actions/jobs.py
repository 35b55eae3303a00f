"""What a request asks of the robot, in the frame that it came in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from zapp_core.config.dock_file import read_docks
from zapp_core.config.schema import nearest_choice
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose, wrap
from zapp_core.types.behaviors import Behavior, Dock, Undock
from zapp_ros.actions.rounds import Round
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.goal_path import GoalPath, read_goal_alone, read_path, read_waypoints
from zapp_ros.convert.robot import read_goal_pose


@dataclass(frozen=True, eq=False)
class Job:
    """A goal, a behaviour, or a `Dock` with its staging pose as the goal.

    Attributes:
        round: the stops of which the goal is the first.
        time_limit: s.
    """

    header: Header = field(default_factory=Header)
    goal_path: GoalPath | None = None
    behavior: Behavior | None = None
    round: Round | None = None
    time_limit: float = math.inf


def to_pose(pose: PoseStamped) -> Job:
    return Job(pose.header, read_goal_alone(pose))


def along(path: Path) -> Job:
    return Job(path.header, read_path(path))


def through(poses: Sequence[PoseStamped]) -> Job:
    """Through all without a stop, to the last."""
    path = Path(header=poses[0].header, poses=poses) if poses else Path()
    return Job(path.header, read_waypoints(path))


def round_of(poses: Sequence[PoseStamped], first: int, loops: int) -> Job:
    """To each pose in turn from number `first` on, and then so many more times round all of them."""
    header = through(poses).header
    if first >= len(poses):
        raise InputError(f"goal_index is {first}, and there are only {len(poses)} poses")
    stops = Round([read_goal_pose(each) for each in poses], first, loops)
    return Job(header, GoalPath(stops.goal), round=stops)


def dock_pose(pose: PoseStamped) -> Pose:
    goal = read_goal_pose(pose)
    if goal.yaw is None:
        raise InputError("a dock's pose needs a heading, and its quaternion is zero")
    return (*goal.position, goal.yaw)


def into(header: Header, dock: Dock, settings: Settings) -> Job:
    return Job(header, GoalPath(dock.staging(settings)), dock)


def facing_into(pose: Pose, settings: Settings) -> Dock:
    """The dock at a pose that faces into it, as Nav2's do. With `dock.backward` the tail leads."""
    if settings.dock.backward:
        return Dock((*pose[:2], wrap(pose[2] + math.pi)), -1.0)
    return Dock(pose, 1.0)


def into_named(name: str, settings: Settings) -> Job:
    """The file is read anew, so a dock that is added to it needs no restart."""
    if not settings.dock.database:
        raise InputError(f"no dock is named '{name}', since dock.database is not set")
    docks = read_docks(settings.dock.database)
    if name not in docks:
        raise InputError(f"{settings.dock.database} has no dock '{name}'; {nearest_choice(name, docks)}")
    return into(write_header(0.0, docks[name].frame), facing_into(docks[name].pose, settings), settings)


def out_of_dock(settings: Settings) -> Job:
    return Job(behavior=Undock(-1.0 if settings.dock.backward else 1.0))


def within(job: Job, seconds: float) -> Job:
    """The job with a time limit. 0 is none."""
    if not seconds >= 0:
        raise InputError(f"a time limit of {seconds:g} s cannot be kept")
    return replace(job, time_limit=seconds or math.inf)
