"""The servers of the actions that move the robot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.types.behaviors import BehaviorState, Dock
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_msgs import action as ours
from zapp_msgs.action import Navigate
from zapp_ros.actions import jobs
from zapp_ros.actions.jobs import Job
from zapp_ros.actions.progress import Progress
from zapp_ros.convert.fields import filled
from zapp_ros.node.lifecycle import ManagedNode

NAME = "navigate"

RESULT_TIMEOUT = 10
"""How long after its end a goal's result can be asked for, s.

Until then the goal takes memory, and is listed in every message on the status topic.
"""


@dataclass(frozen=True)
class Ending:
    """How a goal ended, after `elapsed` seconds. `outcome` is a constant of `Navigate.Result`.

    Attributes:
        missed: the stops of a round that were left out, by number, each with the reason.
    """

    outcome: str
    reason: Reason = NO_REASON
    elapsed: float = 0.0
    behavior: BehaviorState = field(default_factory=BehaviorState)
    missed: Mapping[int, Reason] = field(default_factory=dict)


def _feedback(progress: Progress) -> dict[str, Any]:
    command = progress.command
    phase = progress.behavior.phase
    return vars(progress) | {"status": command.status.value, "reason": command.reason, "phase": phase.value}


@dataclass(frozen=True)
class Action:
    """An action's name and type.

    Attributes:
        read: gives the job that a request asks for, or raises InputError.
        feedback, result: give fields by name, of which those that the type has are sent.
        is_nav2s: `nav2.progress_timeout` holds for it, and not ZAPP's own limits.
        updates: a request whose path ends at the running goal is a new way there, and no new goal.
    """

    name: str
    type: Any
    read: Callable[[Any, Settings], Job]
    feedback: Callable[[Progress], Mapping[str, Any]] = _feedback
    result: Callable[[Any, Ending], Mapping[str, Any]] = lambda _, ending: vars(ending)
    is_nav2s: bool = False
    updates: bool = False


def _docking(request: Any, settings: Settings) -> Job:
    if request.dock_id:
        return jobs.into_named(request.dock_id, settings)
    dock = Dock(jobs.dock_pose(request.pose), -1.0 if request.backward else 1.0)
    return jobs.into(request.pose.header, dock, settings)


ACTIONS = (
    Action(NAME, Navigate, lambda request, _: jobs.to_pose(request.pose)),
    Action("navigate_through", ours.NavigateThrough, lambda request, _: jobs.through(request.poses)),
    Action("dock", ours.Dock, _docking),
    Action("undock", ours.Undock, lambda _, settings: jobs.out_of_dock(settings)),
)


class NavigateServer:
    """Holds one goal at a time. Nothing here blocks, so it shares its node's thread with the control loop.

    `begin` is called with the action and the job of each new goal that is usable, once the one before it has
    been ended. A node that is not active rejects every goal.
    """

    def __init__(
        self, node: ManagedNode, actions: Sequence[Action], begin: Callable[[Action, Job], None]
    ) -> None:
        self._node = node
        self._begin = begin
        self._current: tuple[ServerGoalHandle, Future, Action] | None = None
        self._preempted: list[tuple[Future, Ending]] = []
        self._overdue: list[tuple[Future, Ending]] = []
        self._servers = [
            ActionServer(
                node,
                action.type,
                action.name,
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
            handle.publish_feedback(filled(action.type.Feedback, action.feedback(progress)))

    def end(self, ending: Ending) -> None:
        """End the current goal, if there is one.

        A new goal may overtake the cancellation that was sent before it, so the client of a goal that is
        pre-empted learns that only at the second `tick` from now.
        """
        if self._current is not None and ending.outcome == Navigate.Result.PREEMPTED:
            self._preempted.append((self._current[1], ending))
        elif self._current is not None:
            self._current[1].set_result(ending)
        self._current = None

    def tick(self) -> None:
        """Call once a control period."""
        for future, ending in self._overdue:
            future.set_result(ending)
        self._overdue = self._preempted
        self._preempted = []

    async def _execute(self, action: Action, handle: ServerGoalHandle) -> Any:
        ending = await self._drive(action, handle)
        if handle.is_cancel_requested and ending.outcome != Navigate.Result.ARRIVED:
            ending = Ending(
                Navigate.Result.CANCELED, NO_REASON, ending.elapsed, ending.behavior, ending.missed
            )
        states = {Navigate.Result.ARRIVED: handle.succeed, Navigate.Result.CANCELED: handle.canceled}
        states.get(ending.outcome, handle.abort)()
        result = filled(action.type.Result, action.result(handle.request, ending))
        _empty(handle.request)
        return result

    async def _drive(self, action: Action, handle: ServerGoalHandle) -> Ending:
        try:
            job = action.read(handle.request, self._node.settings)
        except InputError as error:
            return Ending(Navigate.Result.REFUSED, Cause.GOAL.because(str(error).removeprefix("goal: ")))
        if not self._node.active:
            return Ending(Navigate.Result.STOPPED, Reason("the controller was deactivated"))
        self.end(Ending(Navigate.Result.PREEMPTED, Reason(f"a new goal came on '{action.name}'")))
        ending = Future()
        self._current = (handle, ending, action)
        self._begin(action, job)
        return await ending


def _empty(request: Any) -> None:
    """Free what a request holds, such as a long path, since rclpy keeps it for as long as the result."""
    blank = type(request)()
    for name in request.get_fields_and_field_types():
        setattr(request, name, getattr(blank, name))
