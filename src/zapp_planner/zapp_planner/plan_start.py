"""The state from which a plan starts: the robot's, once the commands that are on their way have acted."""

from collections import deque

import numpy as np

from zapp_core.config.settings import Settings
from zapp_core.robots import robot_model
from zapp_core.robots.forecast import Forecast
from zapp_core.types.base_estimate import BaseEstimate
from zapp_core.types.state import RobotState
from zapp_core.types.trajectory import Trajectory
from zapp_planner.safety.robot import Robot


class PlanStart:
    """Compensates for the time that planning takes, and for the base's delay.

    Attributes:
        lead: a plan takes effect this long after it is asked for, s.
        robot: with the limits that the controller has found the base to have.
    """

    def __init__(self, settings: Settings, latency: float) -> None:
        self._settings = settings
        self._period = 1 / settings.controller.rate
        self._model = robot_model(settings.robot)
        self._forecast = Forecast(self._model, self._period)
        self.lead = latency + settings.robot.delay
        self.robot = Robot.of(self._model, settings.planner.step)
        self.reset()

    def reset(self) -> None:
        self._forecast.reset()
        self._estimate: RobotState | None = None
        self._earlier: deque[RobotState] = deque(maxlen=2)

    def observe_estimate(self, estimate: BaseEstimate) -> None:
        self._estimate = estimate.state
        self._forecast.model = robot_model(estimate.limits(self._settings.robot))
        self.robot = Robot.of(self._forecast.model, self.robot.step)
        if not self._earlier or estimate.state.stamp > self._earlier[-1].stamp:
            self._earlier.append(estimate.state)

    def state(self, measured: RobotState, asked: float) -> RobotState:
        """The start of a plan that is `asked` for then, from the estimate if it keeps up with odometry."""
        newest = measured
        if self._estimate and abs(measured.stamp - self._estimate.stamp) < 1.5 * self._period:
            newest = self._estimate
        return self._forecast.advance(newest, asked + self.lead)

    def accelerations(self, start: RobotState) -> tuple[float, float]:
        """The controls that the commands up to `start` amount to; none where those are not known."""
        oldest = self.lead + 2.5 * self._period
        known = [each for each in self._earlier if 0 < start.stamp - each.stamp < oldest]
        if not known:
            return 0.0, 0.0
        before = self._forecast.advance(known[-1], start.stamp - self._period)
        change = (self.robot.state(start) - self.robot.state(before))[3:] / (start.stamp - before.stamp)
        first, second = np.clip(change, -self.robot.acceleration, self.robot.acceleration).tolist()
        return first, second

    def expect(self, start: float, plan: Trajectory | None) -> None:
        """Note the commands that the controller will send until after the next plan takes effect."""
        ticks = round(1 / (self._settings.planner.rate * self._period)) + 1 if self.lead else 0
        for tick in range(ticks):
            velocity = (0.0, 0.0, 0.0)
            if plan is not None:
                pose, twist = plan.sample(start + (tick + 1) * self._period)
                velocity = self._model.velocity(tuple(twist.tolist()), pose[2])
            self._forecast.expect(start + tick * self._period, velocity)
