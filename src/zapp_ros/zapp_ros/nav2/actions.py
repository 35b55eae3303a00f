"""Nav2's actions, as entries for `NavigateServer`. Import it only where nav2_msgs is installed."""

from dataclasses import replace
from functools import partial
from typing import Any

from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
from rclpy.duration import Duration

from zapp_ros import topics
from zapp_ros.convert.errand import read_path, read_waypoints
from zapp_ros.nav2.meaning import error_code
from zapp_ros.navigate import Action, Progress, as_path

_MOST_POSES = 2**15 - 1
"""What the feedback's int16 holds."""


def _feedback(progress: Progress) -> dict[str, Any]:
    return {
        "current_pose": progress.pose_in_goal_frame,
        "navigation_time": Duration(seconds=progress.elapsed).to_msg(),
        "estimated_time_remaining": Duration(seconds=progress.time_left).to_msg(),
        "distance_remaining": progress.way_left,
        "number_of_poses_remaining": min(progress.poses_remaining, _MOST_POSES),
        "distance_to_goal": progress.way_left,
        "speed": progress.speed,
    }


def _result(given_path: bool, outcome: str, reason: str) -> dict[str, Any]:
    return {"error_code": int(error_code(outcome, reason, given_path)), "error_msg": reason}


def _action(kind: Any, name: str, read: Any, message: Any) -> Action:
    source, is_path = replace(topics.GOAL_POSE, name=name, read=read), read is read_path
    return Action(
        kind, source, message, _feedback, partial(_result, is_path), times_out=True, updates=is_path
    )


CONTROLLER = (_action(FollowPath, "follow_path", read_path, lambda request: request.path),)
NAVIGATOR = (
    _action(NavigateToPose, "navigate_to_pose", topics.GOAL_POSE.read, lambda request: request.pose),
    _action(NavigateThroughPoses, "navigate_through_poses", read_waypoints, as_path),
    *CONTROLLER,
)
