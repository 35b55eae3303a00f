"""The planner node: `prediction`, `odom`, `goal` and `obstacles` in, `trajectory` and `markers` out."""

import sys

from zapp_core.prediction import Prediction
from zapp_core.state import Goal, RobotState
from zapp_core.trajectory import Trajectory
from zapp_core.zonotope import Zonotope
from zapp_planner.planner import Planner
from zapp_planner.tubes import tube_zonotopes
from zapp_ros import topics
from zapp_ros.convert.trajectory import write_trajectory
from zapp_ros.node import ZappNode
from zapp_ros.process import run_node
from zapp_ros.view import MarkerView


class PlannerNode(ZappNode):
    """Answers every prediction: with a plan, or with a halt while one of its inputs is unusable."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._planner = Planner(self.settings, latency=1 / self.settings.controller.rate)
        self._trajectories = self.advertise(topics.TRAJECTORY)
        self.receive(topics.OBSTACLES, self._on_obstacles)
        self.receive(topics.GOAL, self._on_goal)
        self.receive(topics.ODOM, self._on_odom)
        self.receive(topics.PREDICTION, self._on_prediction)
        self._view = MarkerView(self, tube_zonotopes)

    def on_fault(self, topic: str, reason: str) -> None:
        self._publish(self._planner.halt(self.now(), reason), None)

    def on_clock_reset(self) -> None:
        self._planner.reset()

    def _on_obstacles(self, obstacles: Zonotope) -> None:
        self._planner.set_obstacles(obstacles)
        self._view.obstacles = obstacles

    def _on_goal(self, goal: Goal | None) -> None:
        self._planner.set_goal(goal)
        self._view.goal = goal

    def _on_odom(self, state: RobotState) -> None:
        self._planner.observe_odom(state)
        self._view.state = state

    def _on_prediction(self, prediction: Prediction) -> None:
        if reason := next(iter(self.faults.values()), ""):
            self._publish(self._planner.halt(self.now(), reason), prediction)
        else:
            self._publish(self._planner.plan(self.now(), prediction), prediction)

    def _publish(self, trajectory: Trajectory, prediction: Prediction | None) -> None:
        self._trajectories.publish(write_trajectory(trajectory, self.settings.frames.odom))
        self._view.show_plan(trajectory, prediction)


def main() -> int:
    return run_node("planner", PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
