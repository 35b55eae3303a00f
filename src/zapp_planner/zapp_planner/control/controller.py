"""From the time-stamped plan to velocity commands. Doubt means braking."""

import math
from dataclasses import replace

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.geometry.plane import Pose
from zapp_core.robots import Velocity, robot_model
from zapp_core.runtime.timing import stamp_fault
from zapp_core.types.behaviors import FIRST_MOTION_ID, Motion
from zapp_core.types.hazards import Hazards, Restrictions
from zapp_core.types.reason import NO_REASON, Cause, Reason, first_reason
from zapp_core.types.state import Command, Goal, RobotState, Status
from zapp_core.types.tracks import TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_planner.control import arrival
from zapp_planner.control.base_observer import BaseObserver
from zapp_planner.control.braking import Braking
from zapp_planner.control.command_gaps import caught_up
from zapp_planner.control.following import follow_plan, turn_to
from zapp_planner.control.inputs import Inputs
from zapp_planner.control.jerk_limit import JerkLimit
from zapp_planner.control.plan_monitor import Alarm, watch
from zapp_planner.control.speed_limit import within_limit
from zapp_planner.control.speed_limiter import SpeedLimits, speed_limiter
from zapp_planner.control.stall import Stall
from zapp_planner.control.steering import Steering
from zapp_planner.control.wheel_slip import WheelSlip
from zapp_planner.safety.clearance import warm_up
from zapp_planner.safety.robot import Robot

_REPLAN_ERROR, _BRAKE_ERROR = 0.1, 0.5
"""Distances from the plan, m."""

_CREEP = 0.02
"""A motion that is held to less than this, m/s and rad/s, stands and says why."""

_REST = (0.0, 0.0, 0.0)


class Controller:
    """Commands are always finite and within the robot's limits. Times are on the clock of the stamps.

    Attributes:
        base: what is known of the base. Its `estimate` is the state that plans should start from.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._period = 1 / settings.controller.rate
        self._model = robot_model(settings.robot)
        self._robot = Robot.of(self._model, settings.planner.step)
        self._holds: dict[str, Reason] = {}
        self._sent: Velocity | None = None
        self._heard: RobotState | None = None
        self._frame: Pose = (0.0, 0.0, 0.0)
        self._yaw = 0.0
        self._speed_limit = math.inf
        self.reset()
        self.set_speed_limit(settings.controller.speed_limit)
        self.set_goal(None)
        warm_up(self._robot)
        self._braking.warm_up()

    def reset(self) -> None:
        """Forget everything that has a time, as when the clock jumps back. The goal stays."""
        self.base = BaseObserver(self._model, self._settings)
        self._forget_stalls()
        self._inputs = Inputs(self._settings)
        self._plan: Trajectory | None = None
        self._plan_arrived = 0.0
        self._braking = Braking(self._model, self._settings)
        self._jerk = JerkLimit(self._model, self._settings.planner.max_jerk, self._period)
        self._held_back = False
        self._local_limit = math.inf
        self._alarm: Alarm | None = None

    def set_goal(self, goal: Goal | None) -> None:
        self._goal = goal
        self._there = False
        self._arrived = False
        self._steering: Steering | None = None

    def set_motion(self, motion: Motion) -> None:
        """Drive a motion in place of a goal, or follow the present one's target to a new place."""
        if self._steering is None or self._steering.motion.id != motion.id:
            self.set_goal(motion.goal)
            self._steering = Steering(self._settings, motion)
        self._steering.motion = motion

    @property
    def covered(self) -> float:
        """The metres, or for a turn the radians, that the present motion has gone."""
        return self._steering.covered if self._steering else 0.0

    def place_map(self, frame: Pose) -> None:
        """Say where the localiser's frame is in the odometry frame. Slip is judged there."""
        self._frame = frame

    def set_speed_limit(self, limit: float) -> None:
        """Brake to at most this speed, m/s, whatever the plan says."""
        self._speed_limit = limit

    def hold(self, key: str, reason: Reason) -> None:
        """Brake, for a cause that only the caller can see, until `release(key)`."""
        self._holds[key] = reason

    def release(self, key: str) -> None:
        self._holds.pop(key, None)

    def observe_odom(self, now: float, state: RobotState) -> None:
        self._inputs.observe_odom(now, state)
        if state.is_valid:
            self._heard = state
        if self._inputs.state is state:
            self.base.observe(state)

    def observe_tracks(self, now: float, tracks: TrackSet) -> None:
        before = self._inputs.tracks
        self._inputs.observe_tracks(now, tracks)
        self._alarm = None
        seen = self._inputs.tracks
        if self._braking.checker and seen is not None and seen is not before:
            self._braking.checker.people.observe(seen)

    def observe_hazards(self, hazards: Hazards) -> None:
        """Check stops against these from now on."""
        if self._braking.checker:
            self._braking.checker.observe_hazards(hazards)

    def observe_restrictions(self, restrictions: Restrictions) -> None:
        """Keep to these from now on."""
        self._local_limit = restrictions.speed_limit
        if self._braking.checker:
            self._braking.checker.observe_barriers(restrictions.barriers)

    def follow(self, now: float, plan: Trajectory) -> None:
        """Take up a new plan. A corrupt one counts as an order to stop, and an older one is ignored."""
        try:
            plan.validate()
            if fault := stamp_fault(now, plan.stamp):
                raise InputError(f"it is {fault}")
        except InputError as error:
            plan = Trajectory(now, now, 1.0, PlanStatus.STOP, Cause.BAD_PLAN.because(str(error)), self._goal)
        if self._plan is None or plan.start >= self._plan.start or not plan.drivable:
            self._plan = plan
            self._plan_arrived = now
            self._alarm = None
            self._held_back = False

    def needs_replan(self, now: float) -> bool:
        """Whether the next plan should come at once: there is none, or it no longer fits the facts."""
        plan = self._plan
        if self._goal is None or self._there or plan is None or self._inputs.odom_fault(now):
            return False
        if not self._applies(plan):
            return True
        if self._steering or not (self._settings.controller.watch_tracks and plan.drivable):
            return plan.status in (PlanStatus.STOP, PlanStatus.IDLE)
        return self._held_back or self._watch(plan) > Alarm.NONE or self._pursue(now, plan)[1] > _REPLAN_ERROR

    @property
    def has_task(self) -> bool:
        """Whether there is a goal that has not been reached."""
        return self._goal is not None and not self._arrived

    def checked_stop(self, now: float) -> list[Pose]:
        """The poses that the robot would pass if it braked from the next command on; none if unchecked."""
        known = self._braking.checker and not self._inputs.odom_fault(now)
        return self._braking.poses(self.base.ahead(now), self._sent, self.base.response) if known else []

    def missing_inputs(self, now: float) -> list[Reason]:
        """Why the odometry and the tracks would not let the robot move."""
        return [fault for fault in (self._inputs.odom_fault(now), self._inputs.tracks_fault(now)) if fault]

    def command(self, now: float) -> Command:
        """The command for this period. While it leads nowhere, it has a reason."""
        command = self._decide(now)
        state = self._inputs.state
        if state is None or command.status in (Status.IDLE, Status.ARRIVED, Status.REFUSED):
            self._forget_stalls()
            return command
        self._slip.observe(now, state.pose, self._frame, any(command.twist))
        stalled = self._stall.reason(now, state.pose, command.twist)
        stalled = self._slip.reason or stalled
        reasons = (command.reason, stalled) if command.status == Status.BRAKING else (stalled, command.reason)
        return replace(command, reason=reasons[0] or reasons[1] or self._inputs.self_filter.remark)

    def _forget_stalls(self) -> None:
        self._stall = Stall(self._settings.robot)
        self._slip = WheelSlip()

    def _decide(self, now: float) -> Command:
        goal = self._goal
        if goal is None:
            return self.brake(NO_REASON, Status.IDLE, now)
        if self._arrived:
            return self.brake(NO_REASON, Status.ARRIVED, now)
        if fault := first_reason([*self._holds.values(), *self.missing_inputs(now)]):
            return self.brake(fault, now=now)
        if not self._speed_limit:
            return self.brake(Cause.PAUSED.because("the speed limit is 0"), now=now)
        plan = self._plan if self._plan and self._applies(self._plan) else None
        if self._steering:
            return self._steer(now, self._steering, plan)
        if plan is not None and plan.goal is not None and plan.goal.id == goal.id:
            if plan.status == PlanStatus.REFUSED:
                return self.brake(plan.reason, Status.REFUSED, now)
            if self._settled(plan.goal, plan):
                return self._finish(now, plan.goal)
        if fault := self._plan_fault(now, plan):
            return self.brake(fault, now=now)
        assert plan is not None
        velocity, error = self._pursue(now, plan)
        if error > _BRAKE_ERROR and self._settings.controller.watch_tracks:
            return self.brake(Cause.OFF_PLAN.because(f"the robot is {error:.2f} m from its plan"), now=now)
        return self._drive(now, velocity, plan)

    def brake(self, reason: Reason, status: Status = Status.BRAKING, now: float | None = None) -> Command:
        """Drive the stop that followed the last command. It ends at zero whatever the odometry says.

        It never speeds the base up: where that has fallen behind the commands, it starts from what it does.
        """
        return self._send(now, self._braking.step(self._catch_up(now)), status, reason)

    def note_gap(self) -> None:
        """Brake from zero on, after a gap in the commands that only the caller's clock can show."""
        self._sent = _REST
        self._braking.abandon()

    def _applies(self, plan: Trajectory) -> bool:
        """A plan for the last goal is driven until the next comes, but a motion has only its own."""
        is_for_motion = plan.goal is not None and plan.goal.id >= FIRST_MOTION_ID
        if self._steering and plan.goal is not None:
            return plan.goal.id == self._steering.motion.id
        return not is_for_motion

    def _steer(self, now: float, steering: Steering, plan: Trajectory | None) -> Command:
        """Drive a motion for as far as the planner finds it clear."""
        measured = self.base.measured
        assert measured is not None
        steering.observe(measured.pose)
        if fault := self._plan_fault(now, plan):
            return self.brake(fault, now=now)
        assert plan is not None and plan.goal is not None
        if plan.reason and not steering.motion.gear:
            return self.brake(plan.reason, now=now)
        velocity = steering.velocity(self.base.model, measured, self.base.ahead(now), plan.goal.position)
        if velocity is not None:
            command = self._drive(now, velocity, None)
            return replace(command, reason=command.reason or plan.reason)
        self._arrived = not plan.reason
        return self.brake(plan.reason, Status.ARRIVED if self._arrived else Status.BRAKING, now)

    def _drive(self, now: float, velocity: Velocity, plan: Trajectory | None) -> Command:
        """The command for a velocity, or a slower one, if a safe stop follows it. Else the last safe stop."""
        start = self.base.ahead(now)
        present = self._model.velocity(start.twist, start.pose[2])
        velocity = self._slip.restrain(
            self._model, self._jerk.limited(velocity, present), present, self._period
        )
        limit = min(self._speed_limit, self._local_limit)
        velocity = within_limit(self._model, velocity, present, limit, self._period)
        admitted = self._braking.admit(
            self.base.command_for(velocity), self._catch_up(now), start, plan, self.base.response
        )
        if isinstance(admitted, Reason):
            self._held_back = True
            return self.brake(admitted, now=now)
        if self._steering and self._braking.objection and max(map(abs, admitted)) < _CREEP:
            return self.brake(self._braking.objection, now=now)
        status = Status.EVADING if plan and plan.status == PlanStatus.FLAGGED else Status.DRIVING
        if plan is None:
            return self._send(now, admitted, status, NO_REASON)
        limits = SpeedLimits(self._speed_limit, self._local_limit)
        limiter = speed_limiter(self.base, self._braking, admitted, start, plan.limit, limits)
        return replace(self._send(now, admitted, status, plan.reason), limit=limiter)

    def _catch_up(self, now: float | None) -> Velocity:
        """The command to go on from: the last, or what the base does if that is less or there was none.

        The stored stop is dropped unless it follows from that command, and without a gap.
        """
        after_gap = now is not None and self.base.gaps.covers(now)
        present = self._present(now, after_gap)
        last = self._sent or present or _REST
        if present:
            last = caught_up(self._model, last, present, 0.0 if after_gap else self._period)
        if after_gap or last != self._sent:
            self._braking.abandon()
        return self._model.limit(last)

    def _present(self, now: float | None, after_gap: bool) -> Velocity | None:
        """The command that matches the base's motion; None if only the commands say what that is.

        A base without commands may have braked ever since its newest reading.
        """
        if now is None:
            return self._command_like(self._heard) if self._heard and self._sent else None
        if self._inputs.odom_fault(now):
            return _REST if after_gap else None
        if not after_gap:  # a gain that is believed too high must not make the base seem to fall behind
            ahead = self.base.ahead(now)
            x, y, turn = self._model.velocity(ahead.twist, ahead.pose[2])
            linear, angular = (min(gain, 1.0) for gain in self.base.response.gains)
            return x / linear, y / linear, turn / angular
        state = self.base.measured
        assert state is not None
        return self._model.approach(self._command_like(state), _REST, max(now - state.stamp, 0.0))

    def _command_like(self, state: RobotState) -> Velocity:
        return self.base.command_for(self._model.velocity(state.twist, state.pose[2]))

    def _acts(self, now: float) -> float:
        return now + self._settings.robot.delay

    def _pursue(self, now: float, plan: Trajectory) -> tuple[Velocity, float]:
        return follow_plan(
            self.base.model, plan, self.base.ahead(now), self._period, self._settings.controller.position_gain
        )

    def _watch(self, plan: Trajectory) -> Alarm:
        if self._alarm is None:
            tracks = self._inputs.tracks
            self._alarm = Alarm.NONE
            watches = self._settings.controller.watch_tracks and not self._braking.checker
            if watches and tracks and tracks.stamp > plan.stamp + 1e-6:
                self._alarm = watch(plan, tracks, self._robot, self._settings)
        return self._alarm

    def _plan_fault(self, now: float, plan: Trajectory | None) -> Reason:
        patience = 1 / self._settings.planner.rate + self._settings.controller.plan_grace
        if plan is None or plan.status in (PlanStatus.IDLE, PlanStatus.REFUSED):
            return Cause.STALE_PLAN.because(
                "no plan has come for this goal; are the predictor and planner up?"
            )
        if now - self._plan_arrived > patience or (plan.drivable and self._acts(now) >= plan.end):
            return Cause.STALE_PLAN.because(
                f"no plan has come for {patience:g} s; are the predictor and planner up?"
            )
        if not plan.drivable:
            return plan.reason or Cause.BLOCKED.because("the planner has no plan")
        if self._watch(plan) == Alarm.BRAKE:
            return Cause.SURPRISE.because("the running plan no longer clears the newest tracks")
        return NO_REASON

    def _settled(self, goal: Goal, plan: Trajectory) -> bool:
        """Whether the robot has come to rest at the goal's position, with none of its way left to drive."""
        state = self.base.measured
        assert state is not None
        stands_near = arrival.is_near(self._settings, state, goal) and arrival.stands(self._settings, state)
        self._there = not len(plan.pending) and (self._there or stands_near)
        return self._there

    def _finish(self, now: float, goal: Goal) -> Command:
        """Come to rest and turn to the goal's heading. A robot that is then off the goal drives on."""
        state = self.base.measured
        ahead = self.base.ahead(now)
        assert state is not None
        if goal.yaw is not None and not arrival.faces(self._settings, state, ahead, goal.yaw):
            return self._drive(now, turn_to(self.base.model, goal.yaw, ahead, self._period), None)
        if self._sent and math.hypot(*self._sent[:2]) > self._settings.planner.max_jerk * self._period**2:
            return self._drive(now, self._model.approach(self._sent, _REST, self._period), None)
        self._arrived = self._there = arrival.is_near(self._settings, state, goal)
        return self.brake(NO_REASON, Status.ARRIVED if self._arrived else Status.DRIVING, now)

    def _send(self, now: float | None, velocity: Velocity, status: Status, reason: Reason) -> Command:
        self._sent = self._model.limit(velocity) if all(map(math.isfinite, velocity)) else _REST
        yaw = self._inputs.state.pose[2] if self._inputs.state else self._yaw
        if now is not None and not self._inputs.odom_fault(now):
            yaw = self.base.ahead(now).pose[2]
        self._yaw = yaw
        vx, vy, turn = self._model.twist(self._sent if now is None else self.base.send(now, self._sent), yaw)
        return Command((float(vx) + 0.0, float(vy) + 0.0, float(turn) + 0.0), status, reason)
