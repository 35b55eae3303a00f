"""The current goal, from whichever of `goal_pose`, `plan` and the actions spoke last."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped

from zapp_core.geometry import invert
from zapp_core.state import Command, Goal, Status
from zapp_msgs.action import Navigate
from zapp_msgs.msg import WaypointProgress
from zapp_ros import navigate, topics
from zapp_ros.convert.errand import Errand, write_errand
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_pose
from zapp_ros.frames.placement import FrameError
from zapp_ros.inbox import Anchor
from zapp_ros.node import ZappNode

_ACTIONS = tuple(action.source for action in navigate.ACTIONS)
_SOURCES: tuple[topics.Topic, ...] = (topics.GOAL_POSE, topics.PLAN, *_ACTIONS)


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
        self._progress, self._passed = node.advertise(topics.WAYPOINT_PROGRESS), 0
        self._action = navigate.NavigateServer(node, self._on_action)
        node.listen(topics.WAYPOINTS_PASSED, self._on_passed)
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
        for source in _ACTIONS:
            self._node.inbox.forget(source.name)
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
            self._action.report(**self._feedback(command))

    def _on_action(self, source: topics.Lasting[Errand], message: Any) -> None:
        self._forget_sources()
        if self._errand is not None:  # the old goal is over, even if the new one cannot be placed yet
            self._errand = self._placed = None
            self._on_goal(None)
        self._node.inbox.keep(source, message, self._begin)
        if self._errand is None:
            self._publish()

    def _on_goal_pose(self, errand: Errand, anchor: Anchor) -> None:
        self._action.end(Navigate.Result.PREEMPTED, "a new goal came on 'goal_pose'")
        self._begin(errand, anchor)

    def _on_plan(self, errand: Errand | None, anchor: Anchor) -> None:
        self._node.inbox.forget(topics.PLAN.name)
        if errand is None:
            if self._errand and not self._errand.through:
                self._errand = Errand(self._errand.goal)
            self._publish()
            return
        end, current = errand.placed(anchor.pose).goal.position, self._current()
        if current and math.dist(end, current.goal.position) <= self._node.settings.controller.goal_tolerance:
            self._hold(replace(errand, goal=current.placed(invert(anchor.pose)).goal), anchor)
        else:
            self._action.end(Navigate.Result.PREEMPTED, "a path to another goal came on 'plan'")
            self._begin(errand, anchor)

    def _on_passed(self, progress: WaypointProgress) -> None:
        if self._errand and progress.goal_id == self._errand.goal.id and progress.passed > self._passed:
            self._passed = min(progress.passed, max(len(self._errand.path) - 1, 0))
            self._publish_progress()

    def _current(self) -> Errand | None:
        """The errand in the odometry frame, if it can be placed."""
        try:
            return self._errand and self._errand.placed(self._node.frames.floor_pose(self._frame))
        except FrameError:
            return None

    def _begin(self, errand: Errand, anchor: Anchor) -> None:
        self._passed = 0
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
        self._publish_progress()
        self._publisher.publish(write_errand(self._errand, write_header(self._node.now(), frame)))

    def _publish_progress(self) -> None:
        goal_id = self._errand.goal.id if self._errand and self._errand.through else 0
        self._progress.publish(WaypointProgress(goal_id=goal_id, passed=self._passed))

    def _feedback(self, command: Command) -> dict[str, Any]:
        fields = {"status": command.status.value, "reason": command.reason, "distance": math.nan}
        if self._errand and self._errand.through:
            fields["poses_remaining"] = len(self._errand.path) - self._passed
        if state := self._node.frames.odometry.newest:
            header = write_header(state.stamp, self._node.frames.odom)
            fields["pose"] = PoseStamped(header=header, pose=write_pose(*state.pose))
            if self._placed:
                fields["distance"] = math.dist(state.pose[:2], self._placed.position)
        return fields
