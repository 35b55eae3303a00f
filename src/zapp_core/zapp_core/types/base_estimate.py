"""What the controller has learned of the base, for the planner to plan with."""

from dataclasses import dataclass, replace

from zapp_core.config.settings import RobotSettings
from zapp_core.types.state import RobotState

LONGEST_LAG = 0.8
GAIN_RANGE = (0.3, 2.0)

_SIDEWAYS_ERROR = 0.08
"""How fast a lagging base may slide off its plan, m/s. That grows as lag^2 * speed * turn acceleration."""


@dataclass(frozen=True)
class BaseEstimate:
    """The ideal base that stands for the real one.

    Attributes:
        state: the coasting point, x + lag * v, and the velocity that the commands have asked for.
        lag: the time constant of the base's response, s.
        gains: the shares of a commanded speed and of a commanded turn rate that it carries out.
    """

    state: RobotState
    lag: float = 0.0
    gains: tuple[float, float] = (1.0, 1.0)

    @property
    def is_valid(self) -> bool:
        low, high = GAIN_RANGE
        return (
            self.state.is_valid and 0 <= self.lag <= LONGEST_LAG and all(low <= g <= high for g in self.gains)
        )

    def limits(self, robot: RobotSettings) -> RobotSettings:
        """What the base achieves with commands that keep within the robot's limits."""
        linear, angular = (min(gain, 1.0) for gain in self.gains)
        understeer = max(self.gains[0] / self.gains[1], 1.0)
        if (linear, angular, understeer, self.lag) == (1, 1, 1, 0):
            return robot
        followed = _SIDEWAYS_ERROR / max(self.lag**2 * robot.max_speed, 1e-9)
        return replace(
            robot,
            max_speed=linear * robot.max_speed,
            max_reverse_speed=linear * robot.max_reverse_speed,
            max_acceleration=linear * robot.max_acceleration,
            max_turn_rate=angular * robot.max_turn_rate,
            max_turn_acceleration=min(angular * robot.max_turn_acceleration, followed),
            min_turning_radius=understeer * robot.min_turning_radius,
        )
