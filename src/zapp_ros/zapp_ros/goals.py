"""The current goal, from whichever of `goal_pose`, `plan` and the `navigate` action spoke last."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from geometry_msgs.msg import PoseStamped

from zapp_core.geometry import invert
from zapp_core.state import Command, Goal, Status
from zapp_msgs.action import Navigate
from zapp_ros import navigate, topics
from zapp_ros.convert.errand import Errand, write_errand
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.frames.placement import FrameError
from zapp_ros.inbox import Anchor
from zapp_ros.node import ZappNode

_ACTION = replace(topics.GOAL_POSE, name=navigate.NAME)
_SOURCES = (topics.GOAL_POSE, topics.PLAN, _ACTION)


class Goals:
    """Latches the errand on `goal`, so that a restarted planner takes it up again.

    It goes there in the frame that it came in, and the planner follows that frame together with the map's.
    `on_goal` is called with each new goal, in the odometry frame, and with None when there is none any more.
    """

    def __init__(self, node: ZappNode, on_goal: Callable[[Goal | None], None]) -> None:
        self._node, self._on_goal = node, on_goal
        self._ids = itertools.count(1)
        self._errand: Errand | None = None
        self._frame = ""
        self._placed: Goal | None = None
        self._publisher = node.advertise(topics.GOAL)
        self._action = navigate.NavigateServer(node, self._on_action)
        node.keep(topics.GOAL_POSE, self._on_goal_pose)
        node.keep(topics.PLAN, self._on_plan)
        self._publish()

    def observe_planned(self, goal: Goal | None) -> None:
        """Note where the planner has placed the goal."""
        if goal and self._placed and goal.id == self._placed.id:
            self._placed = goal

    def take_cancellation(self) -> None:
        if self._action.cancel_requested:
            self.drop(Navigate.Result.CANCELED)

    def drop(self, outcome: str, reason: str = "") -> None:
        """Give up the goal, and tell the action's client if it has one."""
        self._action.end(outcome, reason)
        self._node.inbox.forget(_ACTION.name)
        self._errand = self._placed = None
        self._publish()
        self._on_goal(None)

    def report(self, command: Command) -> None:
        """Tell the action's client what the robot was just told."""
        if not self._action.active:
            return
        if command.status == Status.ARRIVED:
            self._action.end(Navigate.Result.ARRIVED)
        elif command.status == Status.REFUSED:
            self.drop(Navigate.Result.REFUSED, command.reason)
        else:
            self._action.report(self._feedback(command))

    def _on_action(self, pose: PoseStamped) -> None:
        self._forget_sources()
        if self._errand is not None:  # the old goal is over, even if the new one cannot be placed yet
            self._errand = self._placed = None
            self._on_goal(None)
        self._node.inbox.keep(_ACTION, pose, self._begin)
        if self._errand is None:
            self._publish()

    def _on_goal_pose(self, errand: Errand, anchor: Anchor) -> None:
        self._action.end(Navigate.Result.PREEMPTED, "a new goal came on 'goal_pose'")
        self._begin(errand, anchor)

    def _on_plan(self, errand: Errand | None, anchor: Anchor) -> None:
        self._node.inbox.forget(topics.PLAN.name)
        if errand is None:
            self._errand = self._errand and Errand(self._errand.goal)
            self._publish()
            return
        end, current = errand.placed(anchor.pose).goal.position, self._current()
        if current and math.dist(end, current.goal.position) <= self._node.settings.controller.goal_tolerance:
            self._hold(replace(errand, goal=current.placed(invert(anchor.pose)).goal), anchor)
        else:
            self._action.end(Navigate.Result.PREEMPTED, "a path to another goal came on 'plan'")
            self._begin(errand, anchor)

    def _current(self) -> Errand | None:
        """The errand in the odometry frame, if it can be placed."""
        try:
            return self._errand and self._errand.placed(self._node.frames.floor_pose(self._frame))
        except FrameError:
            return None

    def _begin(self, errand: Errand, anchor: Anchor) -> None:
        self._hold(replace(errand, goal=replace(errand.goal, id=next(self._ids))), anchor)
        self._forget_sources()
        self._on_goal(self._placed)

    def _hold(self, errand: Errand, anchor: Anchor) -> None:
        placed = errand.placed(anchor.pose)
        self._errand, self._frame = (
            (placed, self._node.frames.odom) if anchor.pinned else (errand, anchor.frame)
        )
        self._placed = placed.goal
        self._publish()

    def _forget_sources(self) -> None:
        for source in _SOURCES:
            self._node.inbox.forget(source.name)

    def _publish(self) -> None:
        frame = self._frame if self._errand else ""
        self._publisher.publish(write_errand(self._errand, write_header(self._node.now(), frame)))

    def _feedback(self, command: Command) -> Navigate.Feedback:
        feedback = Navigate.Feedback(status=command.status.value, reason=command.reason, distance=math.nan)
        if state := self._node.frames.odometry.newest:
            header = write_header(state.stamp, self._node.frames.odom)
            feedback.pose = PoseStamped(header=header, pose=write_pose(*state.pose))
            if self._placed:
                feedback.distance = math.dist(state.pose[:2], self._placed.position)
        return feedback
