"""The server of the `navigate` action."""

from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from zapp_core.errors import InputError
from zapp_core.state import Cause
from zapp_msgs.action import Navigate
from zapp_ros.convert.robot import read_goal_pose

NAME = "navigate"


class NavigateServer:
    """Holds one goal at a time. Nothing here blocks, so it shares its node's thread with the control loop.

    `begin` is called with each new goal whose numbers are usable, once the one before it has been ended.
    """

    def __init__(self, node: Node, begin: Callable[[PoseStamped], None]) -> None:
        self._begin = begin
        self._current: tuple[ServerGoalHandle, Future] | None = None
        self._server = ActionServer(
            node, Navigate, NAME, self._execute, cancel_callback=lambda _: CancelResponse.ACCEPT
        )

    @property
    def active(self) -> bool:
        return self._current is not None

    @property
    def cancel_requested(self) -> bool:
        return self._current is not None and bool(self._current[0].is_cancel_requested)

    def report(self, feedback: Navigate.Feedback) -> None:
        if self._current is not None:
            self._current[0].publish_feedback(feedback)

    def end(self, outcome: str, reason: str = "") -> None:
        """End the current goal, if there is one. `outcome` is a constant of `Navigate.Result`."""
        if self._current is not None:
            self._current[1].set_result(Navigate.Result(outcome=outcome, reason=reason))
            self._current = None

    async def _execute(self, handle: ServerGoalHandle) -> Navigate.Result:
        try:
            read_goal_pose(handle.request.pose)
        except InputError as error:
            handle.abort()
            reason = Cause.GOAL.because(str(error).removeprefix("goal: "))
            return Navigate.Result(outcome=Navigate.Result.REFUSED, reason=reason)
        self.end(Navigate.Result.PREEMPTED, f"a new goal came on '{NAME}'")
        ending = Future()
        self._current = (handle, ending)
        self._begin(handle.request.pose)
        result = await ending
        states = {Navigate.Result.ARRIVED: handle.succeed, Navigate.Result.CANCELED: handle.canceled}
        states.get(result.outcome, handle.abort)()
        return result
