"""The floor: full throttle at the goal."""

from zapp.baselines.baseline import Baseline
from zapp_core.robots import Velocity
from zapp_core.tracking.history import History
from zapp_core.types.state import RobotState


class Straight(Baseline):
    def decide(self, state: RobotState, people: History) -> Velocity:
        return self.steer(state, *self.toward_goal(state))
