"""Nav2's actions that move the robot, as entries for `NavigateServer`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from nav2_msgs import action as theirs
from nav2_msgs.msg import MissedWaypoint
from rclpy.duration import Duration

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.types.behaviors import Dock, Drive, Spin, Wait
from zapp_ros.actions import jobs
from zapp_ros.actions.jobs import Job
from zapp_ros.actions.progress import Progress
from zapp_ros.actions.server import Action, Ending
from zapp_ros.convert.fields import read_time
from zapp_ros.nav2 import meaning

_MOST_POSES = 2**15 - 1
"""What the feedback's int16 holds."""


def _duration(seconds: float) -> Any:
    return Duration(seconds=seconds).to_msg()


def _feedback(progress: Progress) -> dict[str, Any]:
    behavior = progress.behavior
    job = progress.job
    waiting = job.behavior.time - progress.elapsed if isinstance(job.behavior, Wait) else 0.0
    return {
        "current_pose": progress.pose_in_goal_frame,
        "navigation_time": _duration(progress.elapsed),
        "estimated_time_remaining": _duration(progress.time_left),
        "distance_remaining": progress.way_left,
        "number_of_poses_remaining": min(progress.poses_remaining, _MOST_POSES),
        "distance_to_goal": progress.way_left,
        "speed": progress.speed,
        "current_waypoint": job.round.index if job.round else 0,
        "angular_distance_traveled": float(behavior.covered),
        "distance_traveled": float(behavior.covered),
        "time_left": _duration(max(waiting, 0.0)),
        "state": meaning.DOCK_STATES[behavior.phase],
        "docking_time": _duration(progress.elapsed),
        "num_retries": behavior.retries,
    }


def _result(code: Callable[[Any, Ending], int], request: Any, ending: Ending) -> dict[str, Any]:
    missed = [
        MissedWaypoint(
            index=index, goal=request.poses[index], error_code=meaning.error_code("refused", why, False)
        )
        for index, why in ending.missed.items()
    ]
    return {
        "error_code": 0 if ending.outcome in meaning.NO_FAILURE else int(code(request, ending)),
        "error_msg": ending.reason,
        "success": ending.outcome == "arrived",
        "num_retries": ending.behavior.retries,
        "total_elapsed_time": _duration(ending.elapsed),
        "missed_waypoints": missed,
    }


def _action(
    name: str,
    kind: Any,
    read: Callable[[Any, Settings], Job],
    code: Callable[[Any, Ending], int] | None = None,
) -> Action:
    """Without `code`, an ending gets that of the type's constants which fits it."""

    def by_name(_: Any, ending: Ending) -> int:
        names = meaning.behavior_errors(ending.reason)
        return next((getattr(kind.Result, each) for each in names if hasattr(kind.Result, each)), 1)

    return Action(name, kind, read, _feedback, partial(_result, code or by_name), is_nav2s=True)


def _trip_code(given_path: bool, _: Any, ending: Ending) -> int:
    return meaning.error_code(ending.outcome, ending.reason, given_path)


def _dock_code(request: Any, ending: Ending) -> int:
    name = meaning.dock_error(
        ending.outcome, ending.reason, ending.behavior.phase, getattr(request, "use_dock_id", False)
    )
    return int(getattr(theirs.DockRobot.Result, name))


def _spinning(request: Any, _: Settings) -> Job:
    return jobs.within(Job(behavior=Spin(request.target_yaw)), read_time(request.time_allowance))


def _driving(backward: bool, request: Any, _: Settings) -> Job:
    """As in Nav2, `backup` goes backward whatever the signs."""
    target = request.target
    speed = request.speed
    if target.y or target.z:
        raise InputError("a target may lie along x only")
    if not backward and target.x * speed < 0:
        raise InputError("the target and the speed must have the same sign")
    drive = Drive(-abs(target.x) if backward else target.x, abs(speed))
    return jobs.within(Job(behavior=drive), read_time(request.time_allowance))


def _docking(request: Any, settings: Settings) -> Job:
    if request.use_dock_id:
        job = jobs.into_named(request.dock_id, settings)
    else:
        dock = jobs.facing_into(jobs.dock_pose(request.dock_pose), settings)
        job = jobs.into(request.dock_pose.header, dock, settings)
    assert isinstance(job.behavior, Dock)
    time = request.max_staging_time if request.max_staging_time > 0 else math.inf
    return replace(
        job, behavior=replace(job.behavior, stages=request.navigate_to_staging_pose, staging_time=time)
    )


def _refused(reason: str) -> Callable[[Any, Settings], Job]:
    def read(*_: Any) -> Job:
        raise InputError(reason)

    return read


_OF_GOAL = partial(_trip_code, False)
_OF_PATH = partial(_trip_code, True)

CONTROLLER = (
    replace(
        _action("follow_path", theirs.FollowPath, lambda r, _: jobs.along(r.path), _OF_PATH), updates=True
    ),
    _action("spin", theirs.Spin, _spinning),
    _action("backup", theirs.BackUp, partial(_driving, True)),
    _action("drive_on_heading", theirs.DriveOnHeading, partial(_driving, False)),
    _action("wait", theirs.Wait, lambda r, _: Job(behavior=Wait(read_time(r.time)))),
    _action("assisted_teleop", theirs.AssistedTeleop, _refused("ZAPP has no assisted teleoperation")),
)
"""Those of Nav2's controller and behaviour servers."""

NAVIGATOR = (
    _action("navigate_to_pose", theirs.NavigateToPose, lambda r, _: jobs.to_pose(r.pose), _OF_GOAL),
    _action(
        "navigate_through_poses", theirs.NavigateThroughPoses, lambda r, _: jobs.through(r.poses), _OF_GOAL
    ),
    _action(
        "follow_waypoints",
        theirs.FollowWaypoints,
        lambda r, _: jobs.round_of(r.poses, r.goal_index, r.number_of_loops),
    ),
    _action("dock_robot", theirs.DockRobot, _docking, _dock_code),
    _action(
        "undock_robot",
        theirs.UndockRobot,
        lambda r, settings: jobs.within(jobs.out_of_dock(settings), r.max_undocking_time),
        _dock_code,
    ),
    _action(
        "follow_gps_waypoints",
        theirs.FollowGPSWaypoints,
        _refused("ZAPP takes no GPS coordinates; convert them to the map's frame, and call follow_waypoints"),
    ),
    _action(
        "smooth_path",
        theirs.SmoothPath,
        _refused("ZAPP has no smoother; follow_path rounds a path as it drives"),
    ),
    *CONTROLLER,
)
