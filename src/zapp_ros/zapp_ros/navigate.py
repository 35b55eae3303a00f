"""The servers of the `navigate` and `navigate_through` actions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from nav_msgs.msg import Path
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from zapp_core.errors import InputError
from zapp_core.state import Cause
from zapp_msgs.action import Navigate, NavigateThrough
from zapp_ros import topics
from zapp_ros.convert.errand import read_waypoints

NAME = "navigate"


@dataclass(frozen=True)
class Action:
    """An action's type, and its request as a message that `source` reads. It has that source's name."""

    type: Any
    source: topics.Lasting[Any]
    message: Callable[[Any], Any]


def _as_path(request: NavigateThrough.Goal) -> Path:
    return Path(header=request.poses[0].header, poses=request.poses) if request.poses else Path()


ACTIONS = (
    Action(Navigate, replace(topics.GOAL_POSE, name=NAME), lambda request: request.pose),
    Action(
        NavigateThrough, replace(topics.GOAL_POSE, name="navigate_through", read=read_waypoints), _as_path
    ),
)


class NavigateServer:
    """Holds one goal at a time. Nothing here blocks, so it shares its node's thread with the control loop.

    `begin` is called with the source and the message of each new goal whose numbers are usable, once the one
    before it has been ended.
    """

    def __init__(self, node: Node, begin: Callable[[topics.Lasting[Any], Any], None]) -> None:
        self._begin = begin
        self._current: tuple[ServerGoalHandle, Future, Action] | None = None
        self._servers = [
            ActionServer(
                node,
                action.type,
                action.source.name,
                partial(self._execute, action),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for action in ACTIONS
        ]

    @property
    def active(self) -> bool:
        return self._current is not None

    @property
    def cancel_requested(self) -> bool:
        return self._current is not None and bool(self._current[0].is_cancel_requested)

    def report(self, **fields: Any) -> None:
        """Send those of the fields that the current action's feedback has."""
        if self._current is not None:
            handle, _, action = self._current
            known = action.type.Feedback.get_fields_and_field_types().keys() & fields.keys()
            handle.publish_feedback(action.type.Feedback(**{name: fields[name] for name in known}))

    def end(self, outcome: str, reason: str = "") -> None:
        """End the current goal, if there is one. `outcome` is a constant of `Navigate.Result`."""
        if self._current is not None:
            self._current[1].set_result((outcome, reason))
            self._current = None

    async def _execute(self, action: Action, handle: ServerGoalHandle) -> Any:
        message = action.message(handle.request)
        try:
            action.source.read(message)
        except InputError as error:
            outcome, reason = Navigate.Result.REFUSED, Cause.GOAL.because(str(error).removeprefix("goal: "))
        else:
            self.end(Navigate.Result.PREEMPTED, f"a new goal came on '{action.source.name}'")
            ending = Future()
            self._current = (handle, ending, action)
            self._begin(action.source, message)
            outcome, reason = await ending
        states = {Navigate.Result.ARRIVED: handle.succeed, Navigate.Result.CANCELED: handle.canceled}
        states.get(outcome, handle.abort)()
        return action.type.Result(outcome=outcome, reason=reason)
