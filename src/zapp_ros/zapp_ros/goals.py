"""The current goal, from whichever of `goal_pose`, `plan` and the actions spoke last."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from zapp_core.geometry import Pose, compose, invert
from zapp_core.state import Command, Goal, Status
from zapp_msgs.action import Navigate
from zapp_msgs.msg import WaypointProgress
from zapp_ros import navigate, topics
from zapp_ros.convert.errand import Errand, write_errand
from zapp_ros.convert.fields import write_header
from zapp_ros.frames.placement import FrameError
from zapp_ros.inbox import Anchor
from zapp_ros.lifecycle import ManagedNode
from zapp_ros.nav2.meaning import ProgressTimeout
from zapp_ros.progress import ProgressMeter

_WARNING_PERIOD = 10.0


class Goals:
    """Latches the errand on `goal`, so that a restarted planner takes it up again.

    It goes there in the frame that it came in, and the planner follows that frame together with the map's.
    `on_goal` is called with each new goal, in the odometry frame, and with None when there is none any more.

    Attributes:
        placed: the goal in the odometry frame.
    """

    def __init__(
        self, node: ManagedNode, on_goal: Callable[[Goal | None], None], nav2: Sequence[navigate.Action] = ()
    ) -> None:
        self._node, self._on_goal, self._actions = node, on_goal, (*navigate.ACTIONS, *nav2)
        self.meter = ProgressMeter(node, along_route=bool(nav2))
        self._timeout = ProgressTimeout(node.settings.nav2.progress_timeout)
        self._ids = itertools.count(1)
        self._errand: Errand | None = None
        self._frame, self._running = "", False
        self._canceled: tuple[Errand, str] | None = None
        self._fixed_frame: Pose = (0.0, 0.0, 0.0)
        self.placed: Goal | None = None
        self._publisher = node.advertise(topics.GOAL)
        self._progress, self._passed = node.advertise(topics.WAYPOINT_PROGRESS), 0
        self._action = navigate.NavigateServer(node, self._actions, self._on_action)
        node.listen(topics.WAYPOINTS_PASSED, self._on_passed)
        if node.settings.nav2.role != "controller":  # there, both topics are meant for Nav2's navigator
            self._keep_while_active(topics.GOAL_POSE, self._on_goal_pose)
            self._keep_while_active(topics.PLAN, self._on_plan)
        self._publish()

    def observe_planned(self, goal: Goal | None) -> None:
        """Note where the planner has placed the goal."""
        if goal and self.placed and goal.id == self.placed.id:
            self.placed = goal

    def locate_fixed_frame(self) -> Pose:
        """The last known pose of the frame in which progress counts: the goal's, or else the map's."""
        frames, maps = self._node.frames, self._node.settings.map
        frame = self._frame
        if frames.is_odom(frame) and (maps.file or maps.required):
            frame = maps.frame or "map"
        if self._errand:
            with suppress(FrameError):  # the planner reports that
                self._fixed_frame = frames.floor_pose(frame)
        return self._fixed_frame

    def take_cancellation(self) -> None:
        if self._action.cancel_requested:
            self._canceled = (self._errand, self._frame) if self._errand else None
            self.drop(Navigate.Result.CANCELED)

    def drop(self, outcome: str, reason: str = "") -> None:
        """Give up the goal, and tell the action's client if it has one."""
        self._action.end(outcome, reason)
        self._timeout.reset()
        for action in self._actions:
            self._node.inbox.forget(action.source.name)
        self._errand = self.placed = None
        self._publish()
        self._on_goal(None)

    def drop_all(self, reason: str) -> None:
        """Give up the goal, and any that waits for its frame."""
        self._forget_sources()
        self.drop(Navigate.Result.STOPPED, reason)

    def report(self, command: Command) -> None:
        """Tell the action's client what the robot was just told."""
        action, state = self._action.action, self._node.frames.odometry.newest
        self._running = command.status not in (Status.IDLE, Status.ARRIVED, Status.REFUSED)
        if action is None:
            self._timeout.reset()
            return
        here = compose(invert(self._fixed_frame), state.pose)[:2] if state else (0.0, 0.0)
        expired = action.times_out and self._timeout.has_expired(self._node.now(), here, command)
        if command.status == Status.ARRIVED:
            self._action.end(Navigate.Result.ARRIVED)
        elif command.status == Status.REFUSED or expired:
            self.drop(Navigate.Result.REFUSED, command.reason)
        else:
            left = len(self._errand.path) - self._passed if self._errand and self._errand.through else 0
            self._action.report(self.meter.measure(command, self.placed, self._frame, left))

    def _keep_while_active(self, topic: topics.Lasting[Any], use: Callable[[Any, Anchor], None]) -> None:
        def on_message(message: Any) -> None:
            if self._node.active:
                self._node.inbox.keep(topic, message, use)
            else:
                self._node.get_logger().warning(f"the controller is not active, so it ignores '{topic.name}'")

        self._node.listen(topic, on_message)

    def _on_action(self, action: navigate.Action, message: Any) -> None:
        self._forget_sources()
        errand = action.source.read(message)
        is_repeated = self._running and self._has_goal_of(errand, message.header.frame_id)
        if action.updates and is_repeated and self._errand:  # a new way to the running goal
            self._errand = replace(errand, goal=self._errand.goal)
            self._publish()
            return
        self.meter.begin()
        if not (action.updates or is_repeated):  # a stream of paths, or of one goal, is one attempt
            self._timeout.reset()
        if self._errand is not None:  # the old goal is over, even if the new one cannot be placed yet
            self._errand = self.placed = None
            self._on_goal(None)
        self._node.inbox.keep(action.source, message, self._begin)
        if self._errand is None:
            self._publish()

    def _has_goal_of(self, errand: Errand, frame: str) -> bool:
        """Whether an errand in `frame` ends at the present goal, and that is in the same frame."""
        current, limits = self._errand, self._node.settings.controller
        if current is None or frame != self._frame:
            return False
        return errand.goal.is_near(current.goal, limits.goal_tolerance, limits.heading_tolerance)

    def _on_goal_pose(self, errand: Errand, anchor: Anchor) -> None:
        self._action.end(Navigate.Result.PREEMPTED, "a new goal came on 'goal_pose'")
        self._begin(errand, anchor)

    def _on_plan(self, errand: Errand | None, anchor: Anchor) -> None:
        self._node.inbox.forget(topics.PLAN.name)
        if errand is None:
            self._canceled = None
            if self._errand and not self._errand.through:
                self._errand = Errand(self._errand.goal)
            self._publish()
            return
        end, current = errand.placed(anchor.pose).goal.position, self._placed(self._errand, self._frame)
        if current and self._ends_at(current, end):
            self._hold(replace(errand, goal=current.placed(invert(anchor.pose)).goal), anchor)
        elif self._canceled and self._ends_at(self._placed(*self._canceled), end):
            message = "the path on 'plan' leads to the goal that was canceled, and is ignored"
            self._node.get_logger().warning(message, throttle_duration_sec=_WARNING_PERIOD)
        else:
            self._action.end(Navigate.Result.PREEMPTED, "a path to another goal came on 'plan'")
            self._begin(errand, anchor)

    def _on_passed(self, progress: WaypointProgress) -> None:
        if self._errand and progress.goal_id == self._errand.goal.id and progress.passed > self._passed:
            self._passed = min(progress.passed, max(len(self._errand.path) - 1, 0))
            self._publish_progress()

    def _ends_at(self, errand: Errand | None, position: Sequence[float]) -> bool:
        tolerance = self._node.settings.controller.goal_tolerance
        return errand is not None and math.dist(position, errand.goal.position) <= tolerance

    def _placed(self, errand: Errand | None, frame: str) -> Errand | None:
        """An errand in the odometry frame, if it can be placed."""
        try:
            return errand and errand.placed(self._node.frames.floor_pose(frame))
        except FrameError:
            return None

    def _begin(self, errand: Errand, anchor: Anchor) -> None:
        self._passed = 0
        self._canceled = None
        self._hold(replace(errand, goal=replace(errand.goal, id=next(self._ids))), anchor)
        self._forget_sources()
        self._on_goal(self.placed)

    def _hold(self, errand: Errand, anchor: Anchor) -> None:
        placed = errand.placed(anchor.pose)
        self._errand, self._frame = (
            (placed, self._node.frames.odom) if anchor.pinned else (errand, anchor.frame)
        )
        self.placed = placed.goal
        self._publish()

    def _forget_sources(self) -> None:
        for name in (topics.GOAL_POSE.name, topics.PLAN.name, *(each.source.name for each in self._actions)):
            self._node.inbox.forget(name)

    def _publish(self) -> None:
        frame = self._frame if self._errand else ""
        self._publish_progress()
        self._publisher.publish(write_errand(self._errand, write_header(self._node.now(), frame)))

    def _publish_progress(self) -> None:
        goal_id = self._errand.goal.id if self._errand and self._errand.through else 0
        self._progress.publish(WaypointProgress(goal_id=goal_id, passed=self._passed))
