"""Plans and routes as nav_msgs/Path."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from zapp_core.arrays import Array
from zapp_core.types.trajectory import Trajectory
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.robot import write_pose


def write_local_plan(trajectory: Trajectory, frame: str) -> Path:
    """The branch that the robot follows, each pose stamped with when it is due. A stop has no poses."""
    poses = trajectory.poses[0].tolist() if trajectory.drivable else []
    stamped = [
        PoseStamped(
            header=write_header(trajectory.start + knot * trajectory.step, frame), pose=write_pose(*pose)
        )
        for knot, pose in enumerate(poses)
    ]
    return Path(header=write_header(trajectory.stamp, frame), poses=stamped)


def write_route(points: Array, header: Header, duration: float = 0.0) -> Path:
    """Points (P, 2), each of which faces the next. The last is stamped `duration` seconds later."""
    steps = np.diff(points, axis=0) if len(points) > 1 else np.ones((1, 2)) * (1, 0)
    yaws = np.arctan2(steps[:, 1], steps[:, 0]).tolist()
    poses = [write_pose(x, y, yaw) for (x, y), yaw in zip(points.tolist(), [*yaws, yaws[-1]], strict=False)]
    path = Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])
    if path.poses and duration:
        path.poses[-1].header = write_header(read_time(header.stamp) + duration, header.frame_id)
    return path


def read_points(message: Path) -> Array:
    """The positions (P, 2)."""
    return np.reshape([(each.pose.position.x, each.pose.position.y) for each in message.poses], (-1, 2))
