"""The floor: full throttle at the goal."""

from zapp.baselines.baseline import Baseline
from zapp_core.robots import Velocity
from zapp_core.state import RobotState
from zapp_core.tracking.history import History


class Straight(Baseline):
    def decide(self, state: RobotState, people: History) -> Velocity:
        return self.steer(state, *self.toward_goal(state))
