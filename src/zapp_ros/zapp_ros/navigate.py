"""The servers of the actions that take a goal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from zapp_core.errors import InputError
from zapp_core.state import Cause, Command
from zapp_msgs.action import Navigate, NavigateThrough
from zapp_ros import topics
from zapp_ros.convert.errand import read_waypoints
from zapp_ros.lifecycle import ManagedNode

NAME = "navigate"

RESULT_TIMEOUT = 10
"""How long after its end a goal's result can be asked for, s.

Until then the goal takes memory, and is listed in every message on the status topic.
"""


@dataclass(frozen=True)
class Progress:
    """How far a goal has got, in metres and seconds. What is not known is NaN, or an empty pose.

    Attributes:
        pose: in the odometry frame.
        distance: to the goal, as the crow flies.
        way_left: along the route.
        time_left: at the speed limit; 0 if it is not known.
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


def _feedback(progress: Progress) -> dict[str, Any]:
    return vars(progress) | {"status": progress.command.status.value, "reason": progress.command.reason}


@dataclass(frozen=True)
class Action:
    """An action's type, and its request as a message that `source` reads. It has that source's name.

    Attributes:
        feedback, result: give fields by name, of which those that the type has are sent.
        times_out: a goal ends when the robot is held for `nav2.progress_timeout`.
        updates: a request whose path ends at the running goal is a new way there, and no new goal.
    """

    type: Any
    source: topics.Lasting[Any]
    message: Callable[[Any], Any]
    feedback: Callable[[Progress], Mapping[str, Any]] = _feedback
    result: Callable[[str, str], Mapping[str, Any]] = lambda outcome, why: {"outcome": outcome, "reason": why}
    times_out: bool = False
    updates: bool = False


def as_path(request: Any) -> Path:
    """The `poses` of a request."""
    return Path(header=request.poses[0].header, poses=request.poses) if request.poses else Path()


ACTIONS = (
    Action(Navigate, replace(topics.GOAL_POSE, name=NAME), lambda request: request.pose),
    Action(NavigateThrough, replace(topics.GOAL_POSE, name="navigate_through", read=read_waypoints), as_path),
)


class NavigateServer:
    """Holds one goal at a time. Nothing here blocks, so it shares its node's thread with the control loop.

    `begin` is called with the action and the message of each new goal whose numbers are usable, once the one
    before it has been ended. A node that is not active rejects every goal.
    """

    def __init__(
        self, node: ManagedNode, actions: Sequence[Action], begin: Callable[[Action, Any], None]
    ) -> None:
        self._node, self._begin = node, begin
        self._current: tuple[ServerGoalHandle, Future, Action] | None = None
        self._servers = [
            ActionServer(
                node,
                action.type,
                action.source.name,
                partial(self._execute, action),
                goal_callback=lambda _: GoalResponse.ACCEPT if node.active else GoalResponse.REJECT,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=RESULT_TIMEOUT,
            )
            for action in actions
        ]

    @property
    def action(self) -> Action | None:
        """That of the running goal."""
        return self._current[2] if self._current else None

    @property
    def cancel_requested(self) -> bool:
        return self._current is not None and bool(self._current[0].is_cancel_requested)

    def report(self, progress: Progress) -> None:
        if self._current is not None:
            handle, _, action = self._current
            handle.publish_feedback(_filled(action.type.Feedback, action.feedback(progress)))

    def end(self, outcome: str, reason: str = "") -> None:
        """End the current goal, if there is one. `outcome` is a constant of `Navigate.Result`."""
        if self._current is not None:
            self._current[1].set_result((outcome, reason))
            self._current = None

    async def _execute(self, action: Action, handle: ServerGoalHandle) -> Any:
        outcome, reason = await self._drive(action, handle)
        states = {Navigate.Result.ARRIVED: handle.succeed, Navigate.Result.CANCELED: handle.canceled}
        states.get(outcome, handle.abort)()
        _empty(handle.request)
        return _filled(action.type.Result, action.result(outcome, reason))

    async def _drive(self, action: Action, handle: ServerGoalHandle) -> tuple[str, str]:
        message = action.message(handle.request)
        try:
            action.source.read(message)
        except InputError as error:
            return Navigate.Result.REFUSED, Cause.GOAL.because(str(error).removeprefix("goal: "))
        if not self._node.active:
            return Navigate.Result.STOPPED, "the controller was deactivated"
        self.end(Navigate.Result.PREEMPTED, f"a new goal came on '{action.source.name}'")
        ending = Future()
        self._current = (handle, ending, action)
        self._begin(action, message)
        return await ending


def _empty(request: Any) -> None:
    """Free what a request holds, such as a long path, since rclpy keeps it for as long as the result."""
    blank = type(request)()
    for name in request.get_fields_and_field_types():
        setattr(request, name, getattr(blank, name))


def _filled(kind: Any, fields: Mapping[str, Any]) -> Any:
    return kind(**{name: fields[name] for name in kind.get_fields_and_field_types().keys() & fields.keys()})
