"""The current job, from whichever of `goal_pose` and the actions spoke last."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from zapp_core.geometry.plane import Pose, compose, invert
from zapp_core.types.behaviors import Behavior, BehaviorState, Dock
from zapp_core.types.reason import NO_REASON, Cause, Reason
from zapp_core.types.state import Command, Goal, Status
from zapp_msgs.action import Navigate
from zapp_msgs.msg import WaypointProgress
from zapp_ros import topics
from zapp_ros.actions import server
from zapp_ros.actions.jobs import Job
from zapp_ros.actions.progress import ProgressMeter
from zapp_ros.actions.server import Action, Ending
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.goal_path import GoalPath, write_goal_path
from zapp_ros.frames.placement import FrameError
from zapp_ros.nav2.meaning import ProgressTimeout
from zapp_ros.node.inbox import Anchor
from zapp_ros.node.lifecycle import ManagedNode


class Goals:
    """Latches the goal and its path on `goal`, so that a restarted planner takes it up again.

    It goes there in the frame that it came in, and the planner follows that frame together with the map's.
    `on_job` is called with each new goal and behaviour, in the odometry frame, and with neither at their end.

    Attributes:
        placed: the goal in the odometry frame.
    """

    def __init__(
        self,
        node: ManagedNode,
        on_job: Callable[[Goal | None, Behavior | None], None],
        nav2: Sequence[Action] = (),
    ) -> None:
        self._node = node
        self._on_job = on_job
        self._actions = (*server.ACTIONS, *nav2)
        self.meter = ProgressMeter(node, along_route=bool(nav2))
        self._timeout = ProgressTimeout(0.0)
        self._time_limit = math.inf
        self._ids = itertools.count(1)
        self._job = Job()
        self._goal_path: GoalPath | None = None
        self._frame = ""
        self._running = False
        self._offered: tuple[GoalPath, str] | None = None
        self._fixed_frame: Pose = (0.0, 0.0, 0.0)
        self._behavior = BehaviorState()
        self.placed: Goal | None = None
        self._publisher = node.advertise(topics.GOAL)
        self._progress = node.advertise(topics.WAYPOINT_PROGRESS)
        self._passed = 0
        self.server = server.NavigateServer(node, self._actions, self._on_action)
        node.listen(topics.WAYPOINTS_PASSED, self._on_passed)
        if node.settings.nav2.role != "controller":  # there, both topics are meant for Nav2's navigator
            self._keep_while_active(topics.GOAL_POSE, self._on_goal_pose)
            self._keep_while_active(topics.PLAN, self._on_plan)
        self._publish()

    @property
    def dock(self) -> Dock | None:
        """The one that was asked for, in the odometry frame, if its frame can be placed."""
        if isinstance(dock := self._job.behavior, Dock):
            with suppress(FrameError):  # the planner reports that
                return dock.placed(self._node.frames.floor_pose(self._frame))
        return None

    def observe_planned(self, goal: Goal | None) -> None:
        """Note where the planner has placed the goal."""
        if goal and self.placed and goal.id == self.placed.id:
            self.placed = goal

    def locate_fixed_frame(self) -> Pose:
        """The last known pose of the frame in which progress counts: the goal's, or else the map's."""
        frames = self._node.frames
        maps = self._node.settings.map
        frame = self._frame
        if frames.is_odom(frame) and (maps.file or maps.required):
            frame = maps.frame or "map"
        if self._goal_path:
            with suppress(FrameError):  # the planner reports that
                self._fixed_frame = frames.floor_pose(frame)
        return self._fixed_frame

    def take_cancellation(self) -> None:
        self.server.tick()
        if self.server.cancel_requested:
            self.drop(Navigate.Result.CANCELED)

    def drop(self, outcome: str, reason: Reason = NO_REASON) -> None:
        """Give up the job, and tell the action's client if it has one."""
        self._end(outcome, reason)
        self._timeout.reset()
        for action in self._actions:
            self._node.inbox.forget(action.name)
        self._clear()
        self._publish()

    def drop_all(self, reason: Reason) -> None:
        """Give up the job, and any that waits for its frame."""
        self._forget_sources()
        self.drop(Navigate.Result.STOPPED, reason)

    def report(self, command: Command, behavior: BehaviorState) -> None:
        """Tell the action's client what the robot was just told."""
        state = self._node.frames.odometry.newest
        self._behavior = behavior
        self._running = command.status not in (Status.IDLE, Status.ARRIVED, Status.REFUSED)
        if self.server.action is None:
            self._timeout.reset()
            return
        here = compose(invert(self._fixed_frame), state.pose)[:2] if state else (0.0, 0.0)
        is_held = self._timeout.has_expired(self._node.now(), here, command)
        if command.status == Status.ARRIVED:
            self._arrive()
        elif command.status == Status.REFUSED or is_held:
            self._fail(command.reason)
        elif self.meter.elapsed > self._time_limit:
            late = f"it was not done within {self._time_limit:g} s; {command.reason}"
            self.drop(Navigate.Result.REFUSED, Cause.TIMEOUT.because(late.rstrip("; ")))
        left = len(self._goal_path.path) - self._passed if self._goal_path and self._goal_path.through else 0
        if self.server.action:
            self.server.report(
                self.meter.measure(command, self.placed, self._frame, left, behavior, self._job)
            )

    def _arrive(self) -> None:
        stops = self._job.round
        pause = self._node.settings.nav2.waypoint_pause
        if stops is None or (stops.has_stayed(self._node.now(), pause) and not self._go_on()):
            self._end(Navigate.Result.ARRIVED)

    def _fail(self, reason: Reason) -> None:
        if stops := self._job.round:
            stops.missed[stops.index] = reason
        if not self._go_on():
            self.drop(
                Navigate.Result.ARRIVED if stops and stops.has_reached_any else Navigate.Result.REFUSED,
                reason,
            )

    def _go_on(self) -> bool:
        """Set off for the next stop of a round. False when there is none."""
        stops = self._job.round
        action = self.server.action
        if not (stops and action and stops.advance()):
            return False
        self._timeout.reset()
        self._start(action, replace(self._job, goal_path=GoalPath(stops.goal)))
        return True

    def _end(self, outcome: str, reason: Reason = NO_REASON) -> None:
        missed = dict(self._job.round.missed) if self._job.round else {}
        self.server.end(Ending(outcome, reason, self.meter.elapsed, self._behavior, missed))

    def _clear(self) -> None:
        self._job = Job()
        self._behavior = BehaviorState()
        self._goal_path = self.placed = None
        self._on_job(None, None)

    def _keep_while_active(self, topic: topics.LatchedInput[Any], use: Callable[[Any, Anchor], None]) -> None:
        def on_message(message: Any) -> None:
            if self._node.active:
                self._node.inbox.keep(topic, message, use)
            else:
                self._node.get_logger().warning(f"the controller is not active, so it ignores '{topic.name}'")

        self._node.listen(topic, on_message)

    def _on_action(self, action: Action, job: Job) -> None:
        self._forget_sources()
        goal_path = job.goal_path
        settings = self._node.settings
        is_repeated = self._running and goal_path and self._has_goal_of(goal_path, job.header.frame_id)
        if action.updates and is_repeated and goal_path and self._goal_path and not self._job.behavior:
            self._goal_path = replace(goal_path, goal=self._goal_path.goal)  # a new way to the running goal
            self._job = job
            self._publish()
            return
        self.meter.begin()
        allowance = (
            settings.nav2.progress_timeout if action.is_nav2s else settings.controller.progress_timeout
        )
        if not (action.updates or is_repeated):  # a stream of paths, or of one goal, is one attempt
            self._timeout.reset()
        self._timeout.allowance = allowance
        self._time_limit = job.time_limit if action.is_nav2s else settings.controller.time_limit or math.inf
        self._start(action, job)

    def _start(self, action: Action, job: Job) -> None:
        self._clear()  # the old job is over, even if the new one cannot be placed yet
        self._job = replace(job, behavior=None)
        source: topics.LatchedInput[Any] = replace(topics.GOAL_POSE, name=action.name, read=lambda job: job)
        self._node.inbox.keep(source, job, self._begin)
        if self._goal_path is None:
            self._publish()

    def _has_goal_of(self, goal_path: GoalPath, frame: str) -> bool:
        """Whether a goal's path in `frame` ends at the present goal, and that is in the same frame."""
        current = self._goal_path
        limits = self._node.settings.controller
        if current is None or frame != self._frame:
            return False
        return goal_path.goal.is_near(current.goal, limits.goal_tolerance, limits.heading_tolerance)

    def _on_goal_pose(self, goal_path: GoalPath, anchor: Anchor) -> None:
        self._end(Navigate.Result.PREEMPTED, Reason("a new goal came on 'goal_pose'"))
        self._begin(Job(goal_path=goal_path), anchor)

    def _on_plan(self, path: GoalPath | None, anchor: Anchor) -> None:
        """A path is the way to the present goal, or to the next, if it ends there. It sets off no robot."""
        self._node.inbox.forget(topics.PLAN.name)
        self._offered = self._in_lasting_frame(path, anchor) if path else None
        if self._goal_path and self._running and self._take_offered_path():
            self._publish()
        elif path is None and self._goal_path and not self._goal_path.through:
            self._goal_path = GoalPath(self._goal_path.goal)
            self._publish()

    def _take_offered_path(self) -> bool:
        if not (self._offered and self._goal_path):
            return False
        locate = self._node.frames.floor_pose
        path, frame = self._offered
        try:
            goal = self._goal_path.goal.placed(compose(invert(locate(frame)), locate(self._frame)))
        except FrameError:
            return False
        if math.dist(goal.position, path.goal.position) > self._node.settings.controller.goal_tolerance:
            return False
        if frame != self._frame and self._job.behavior:  # a dock stays in the frame that it came in
            return False
        self._goal_path = replace(path, goal=goal)
        self._frame = frame
        self._offered = None
        return True

    def _on_passed(self, progress: WaypointProgress) -> None:
        if self._goal_path and progress.goal_id == self._goal_path.goal.id and progress.passed > self._passed:
            self._passed = min(progress.passed, max(len(self._goal_path.path) - 1, 0))
            self._publish_progress()

    def _in_lasting_frame(self, goal_path: GoalPath, anchor: Anchor) -> tuple[GoalPath, str]:
        """A goal with its path, and their frame. One on the robot is exchanged for the odometry frame."""
        return (
            (goal_path.placed(anchor.pose), self._node.frames.odom)
            if anchor.pinned
            else (goal_path, anchor.frame)
        )

    def _begin(self, job: Job, anchor: Anchor) -> None:
        self._job = job
        self._passed = 0
        self._running = True
        self._goal_path = self.placed = None
        if job.goal_path:
            goal_path = replace(job.goal_path, goal=replace(job.goal_path.goal, id=next(self._ids)))
            self._goal_path, self._frame = self._in_lasting_frame(goal_path, anchor)
            self.placed = goal_path.goal.placed(anchor.pose)
            if not len(goal_path.path):
                self._take_offered_path()
        behavior = job.behavior.placed(anchor.pose) if isinstance(job.behavior, Dock) else job.behavior
        if anchor.pinned:
            self._job = replace(job, behavior=behavior)
        self._offered = None
        self._publish()
        self._forget_sources()
        self._on_job(self.placed, behavior)

    def _forget_sources(self) -> None:
        for name in (topics.GOAL_POSE.name, topics.PLAN.name, *(each.name for each in self._actions)):
            self._node.inbox.forget(name)

    def _publish(self) -> None:
        frame = self._frame if self._goal_path else ""
        self._publish_progress()
        self._publisher.publish(write_goal_path(self._goal_path, write_header(self._node.now(), frame)))

    def _publish_progress(self) -> None:
        goal_id = self._goal_path.goal.id if self._goal_path and self._goal_path.through else 0
        self._progress.publish(WaypointProgress(goal_id=goal_id, passed=self._passed))
