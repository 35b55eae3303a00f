"""The controller node: goals, `trajectory`, `odom` and `tracks` in, `cmd_vel` and `status` out."""

import math
import sys
import time
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import Empty

from zapp_core.config.dock_file import read_docks
from zapp_core.geometry.plane import Pose, compose
from zapp_core.runtime.timing import ClockWatch
from zapp_core.types.behaviors import Behavior, Motion, Phase
from zapp_core.types.hazards import Hazards
from zapp_core.types.reason import NO_REASON, Cause, Reason, first_reason
from zapp_core.types.state import Command, CommandClock, Goal, RobotState, Status
from zapp_core.types.tracks import TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_msgs.action import Navigate
from zapp_msgs.msg import Reasons
from zapp_planner.control.behaviors import Behaviors
from zapp_planner.control.controller import Controller
from zapp_ros import nav2, topics
from zapp_ros.actions.goals import Goals
from zapp_ros.actions.server import Action
from zapp_ros.convert.fields import read_time, write_header
from zapp_ros.convert.motion import write_motion
from zapp_ros.convert.reasons import with_reasons, write_reasons
from zapp_ros.convert.robot import write_command, write_estimate, write_status
from zapp_ros.nav2.lifecycle import keep_bond, serve_as_manager
from zapp_ros.nav2.under_navigator import UnderNavigator
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.last_command import InheritedCommand
from zapp_ros.node.lifecycle import ManagedNode
from zapp_ros.node.wiring import WIRING_PERIOD, twist_mismatch, unheard
from zapp_ros.process.run import run_node
from zapp_ros.sources.speed_limits import SpeedLimits
from zapp_ros.view.controller_view import ControllerView

LAST_COMMAND_WAIT = Duration(seconds=0.5)
LAST_RESULT_SPINS = 30

FIRST_PLAN_WAIT = 1.0
"""For this long after a new goal, the lack of a plan for it is not worth a warning, s."""

_STANDSTILL = Command((0.0, 0.0, 0.0), Status.IDLE)
_INACTIVE = Cause.PAUSED.because("the controller is not active; its lifecycle services activate it")
_NEAR_DOCK = (Phase.DETECTING, Phase.APPROACHING, Phase.RETRYING)
_ORDINARY = (
    Cause.SURPRISE,
    Cause.CROWDED,
    Cause.BLOCKED,
    Cause.OFF_PLAN,
    Cause.GOAL,
    Cause.ON_BOARD,
    Cause.PAUSED,
    Cause.KEEP_OUT,
    Cause.DOCK,
    Cause.TIMEOUT,
)
"""Causes that call for no repair, and so are only warnings."""


class ControllerNode(ManagedNode):
    """Owns the goal, the speed limit and the base."""

    owns_speed_limit = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._controller = Controller(self.settings)
        self._behaviors = Behaviors(self.settings, self._controller)
        self._behaviors.resume(self.memory.recall("docked"))
        self._motion: Motion | None = None
        self._motions = self.advertise(topics.MOTION)
        self._motions.publish(write_motion(None, write_header(0.0, "")))
        if self.settings.dock.database:
            read_docks(self.settings.dock.database)  # a slip in it shows now, and not with a flat battery
        self._command = _STANDSTILL
        self._logged: tuple[Status, Cause | None] = (Status.IDLE, None)
        self._quiet_until = 0.0
        self._clock_watch = ClockWatch()
        self._clock_checked = time.monotonic()
        self._unclocked: Command | None = None
        self._clock_logged = ""
        self._miswired = NO_REASON
        self._commands = self.advertise(self.command_topic)
        self._statuses = self.advertise(topics.STATUS)
        self._reasons = self.advertise(topics.REASONS)
        self._plan_reasons = Reasons()
        self._clocks = CommandClock()
        self._replans = self.advertise(topics.REPLAN)
        self._estimates = self.advertise(topics.ESTIMATE)
        self._estimated = -math.inf
        options = self.settings.controller
        self._silent = True
        self._inherited = InheritedCommand(self, self._commands.topic_name)
        self._awaits_hazards: bool = self.memory.recall("had hazards", False)
        self._unheard = self._planner_reason = NO_REASON
        self._planner_ready = False
        self.receive_odom(self._on_odom)
        self.receive(topics.HAZARDS, self._on_hazards)
        self.receive(topics.RESTRICTIONS, self._controller.observe_restrictions)
        self.listen(topics.PLAN_REASONS, self._on_plan_reasons)
        self.receive(topics.TRAJECTORY, self._on_trajectory)
        self.receive(topics.people(self.settings), self._on_tracks)
        self.listen(topics.DETECTED_DOCK, self._on_detection)
        actions = self._serve_nav2()
        self._goals = Goals(self, self._on_job, actions)
        self._under_nav2 = (
            UnderNavigator(self, self._goals) if self.settings.nav2.role == "controller" else None
        )
        self._speed_limits = SpeedLimits(self, self._on_speed_limit, bool(actions))
        self._view = ControllerView(self, lambda: self._controller.checked_stop(self.now()))
        self._timer = self.create_timer(1 / self.settings.controller.rate, self._on_timer)
        self._clock_timer = self.create_steady_timer(1 / self.settings.controller.rate, self._check_clock)
        self.create_steady_timer(WIRING_PERIOD, self._check_wiring)
        self.start(options.autostart)

    def health(self) -> Health:
        command = self._unclocked or self._command
        reason = command.reason
        level = Level.OK if not reason else Level.WARN if reason.cause in _ORDINARY else Level.ERROR
        values = dict(zip(("status", "vx", "vy", "wz"), (command.status, *command.twist), strict=True))
        response = self._controller.base.response
        values |= {
            "base_lag_s": response.lag,
            "speed_gain": response.gains[0],
            "turn_gain": response.gains[1],
        }
        return Health(level, command.reason or command.status.value, values)

    def missing_inputs(self) -> list[Reason]:
        return [reason for reason in (*self._controller.missing_inputs(self.now()), self._unheard) if reason]

    def on_fault(self, topic: str, reason: Reason) -> None:
        self._controller.hold(topic, reason)

    def on_recovery(self, topic: str) -> None:
        self._controller.release(topic)

    def on_reset(self) -> None:
        self._controller.reset()
        self._quiet_until = 0.0

    def on_inactive(self) -> None:
        self._goals.drop_all(Reason("the controller was deactivated"))

    def on_exit(self) -> None:
        self._timer.cancel()
        self._clock_timer.cancel()
        self._send(_STANDSTILL)
        self._commands.wait_for_all_acked(LAST_COMMAND_WAIT)
        self._goals.drop(Navigate.Result.STOPPED, Reason("the controller is shutting down"))
        for _ in range(LAST_RESULT_SPINS):
            self.executor.spin_once(0.002)

    def _serve_nav2(self) -> tuple[Action, ...]:
        """Answer as the servers that `nav2.role` stands for. Returns their actions that move the robot."""
        role = self.settings.nav2.role
        is_served = nav2.is_served(self.settings)
        if role == "navigator":
            serve_as_manager(self, is_served)
        if role != "none" and not self.settings.controller.autostart:
            keep_bond(self, self.get_name(), lambda: self.active)
        if not is_served:
            return ()
        from zapp_ros.nav2 import actions

        if role == "navigator":
            self.report_state_as("bt_navigator", lambda: self._planner_ready)
        return actions.NAVIGATOR if role == "navigator" else actions.CONTROLLER

    def _on_speed_limit(self, limit: float) -> None:
        self._goals.meter.speed_limit = limit
        self._controller.set_speed_limit(limit)
        self._replans.publish(Empty())

    def _on_job(self, goal: Goal | None, behavior: Behavior | None) -> None:
        self.inbox.forget(topics.DETECTED_DOCK.name)
        self._behaviors.has_detector = (
            self.count_publishers(self.resolve_topic_name(topics.DETECTED_DOCK.name)) > 0
        )
        self._behaviors.begin(goal, behavior)
        self._share_motion()
        if self._logged[0] in (Status.IDLE, Status.ARRIVED, Status.REFUSED):
            self._quiet_until = self.now() + FIRST_PLAN_WAIT
        self._replans.publish(Empty())

    def _on_detection(self, message: PoseStamped) -> None:
        """Only a robot that is docking reads one, so a faulty detector holds up nothing else."""

        def use(pose: Pose) -> None:
            assert dock is not None
            dock.observe(compose(pose, (0.0, 0.0, math.pi * (dock.given.gear < 0))))

        if (
            (dock := self._behaviors.dock)
            and self._behaviors.state.phase in _NEAR_DOCK
            and self._behaviors.has_task
        ):
            self.inbox.deliver(topics.DETECTED_DOCK, message, use)

    def _share_motion(self) -> None:
        self.memory.store("docked", self._behaviors.docked)
        if (motion := self._behaviors.motion) != self._motion:
            self._motions.publish(write_motion(motion, write_header(self.now(), self.frames.odom)))
            if not (motion and self._motion and motion.id == self._motion.id):
                self._quiet_until = self.now() + FIRST_PLAN_WAIT
                self._replans.publish(Empty())
            self._motion = motion

    def _on_odom(self, state: RobotState) -> None:
        self._controller.observe_odom(self.now(), state)
        self._inherited.observe(state)
        estimate = self._controller.base.estimate
        if estimate and abs(estimate.state.stamp - self._estimated) > 0.5 / self.settings.controller.rate:
            self._estimated = estimate.state.stamp
            self._estimates.publish(write_estimate(estimate, self.frames.odom))

    def _on_hazards(self, hazards: Hazards) -> None:
        self._awaits_hazards = False
        self.memory.store("had hazards", True)
        self._controller.observe_hazards(hazards)

    def _on_plan_reasons(self, message: Reasons) -> None:
        self._plan_reasons = message

    def _on_trajectory(self, trajectory: Trajectory) -> None:
        if trajectory.drivable and self._awaits_hazards:  # DDS finds a restarted node topic by topic
            return
        trajectory = with_reasons(trajectory, self._plan_reasons)
        self._planner_reason = trajectory.reason if trajectory.goal is None else NO_REASON
        self._planner_ready |= trajectory.status != PlanStatus.STOP
        self._controller.follow(self.now(), trajectory)
        self._goals.observe_planned(trajectory.goal)

    def _on_tracks(self, tracks: TrackSet) -> None:
        now = self.now()
        self._controller.observe_tracks(now, tracks)
        if self._controller.needs_replan(now):
            self._replans.publish(Empty())

    def _on_timer(self) -> None:
        self._goals.take_cancellation()
        if self._under_nav2:
            self._under_nav2.drop_orphan()
        self._controller.place_map(self._goals.locate_fixed_frame())
        if self._behaviors.dock and (dock := self._goals.dock):
            self._behaviors.dock.given = dock
        command = self._behaviors.command(self.now())
        if command.reason.cause == Cause.STALLED and self._unheard:
            command = replace(command, reason=self._unheard)
        elif not command.reason:  # a robot at rest still says why it would not move
            reasons = [NO_REASON if self.active else _INACTIVE, *self.inbox.faults.values(), self._miswired]
            if self.settled and not self._behaviors.has_task:
                reasons += [*self._controller.missing_inputs(self.now()), self._planner_reason]
            command = replace(command, reason=first_reason(reasons))
        self._clock_watch.observe(self.get_clock().now().nanoseconds, time.monotonic())
        self._command = command
        self._send(command)
        self._share_motion()
        self._log_change(command)
        goal = self._goals.placed
        self._goals.report(command, self._behaviors.state)
        self._view.show(command, goal)

    def _check_clock(self) -> None:
        """Brake by the wall clock while a simulated one, and so `_on_timer`, stands still."""
        clock = self.get_clock()
        wall = time.monotonic()
        self._clock_watch.observe(clock.now().nanoseconds, wall)
        fault = self._clock_watch.fault(wall) if clock.ros_time_is_active else ""
        away = wall - self._clock_checked
        self._clock_checked = wall
        if not fault:
            self._unclocked = None
            self._clock_logged = ""
            return
        if away > self._controller.base.gaps.longest:  # it is this process that stood still
            self._controller.note_gap()
        command = self._unclocked = self._controller.brake(Cause.CLOCK.because(fault))
        self._send(command)
        self._view.show(command, self._goals.placed)
        if fault != self._clock_logged and self.frames.heard:  # until then, a simulator may still be starting
            self._clock_logged = fault
            self.get_logger().warning(f"{command.status}: {command.reason}")

    def _check_wiring(self) -> None:
        topic = self._commands.topic_name
        self._miswired = twist_mismatch(self, topic, self.settings.controller.stamped)
        self._unheard = unheard(self, topic)
        if self._miswired:
            self._controller.hold(topic, self._miswired)
        else:
            self._controller.release(topic)

    def _send(self, command: Command) -> None:
        header = write_header(self.now(), self.frames.base)
        options = self.settings.controller
        busy = self._behaviors.has_task and command.status != Status.REFUSED
        yields = options.silent_when_idle or not self.active
        if busy and any(command.twist):
            self._inherited.supersede()
        sends = busy or self._inherited.owes_stop or not (self._silent and yields)
        self._inherited.note(commanding=sends)
        if sends:
            self._commands.publish(write_command(command.twist, header, options.stamped))
            self._silent = yields and not (busy or any(command.twist))
        command = self._clocks.dated(self.now(), command)
        if self._reasons.get_subscription_count():
            placed = write_header(read_time(header.stamp), self.frames.odom)
            self._reasons.publish(write_reasons(command.reason, command.limit, placed))
        self._statuses.publish(write_status(command, header))

    def _log_change(self, command: Command) -> None:
        """A reason's detail changes from one command to the next, so only its cause is compared."""
        current = (command.status, command.reason.cause)
        if command.status == Status.EVADING and self._logged == (Status.BRAKING, current[1]):
            return  # the same trouble goes on
        if current == self._logged or (current[1] == Cause.STALE_PLAN and self.now() < self._quiet_until):
            return
        self._logged = current
        self._quiet_until = 0.0
        if not command.reason:
            self.get_logger().info(command.status.value)
        elif command.reason not in self.inbox.faults.values():
            self.get_logger().warning(f"{command.status}: {command.reason}")


def main() -> int:
    return run_node("controller", ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
