"""The rehearsal node: a real base's `odom` in; a scene's `tracks`, `obstacles`, `map` and `goal_pose` out."""

import sys
from dataclasses import replace
from typing import Any

from zapp_core.geometry import Pose, compose, invert, rotate
from zapp_core.settings import Settings
from zapp_core.state import Cause, RobotState
from zapp_core.tracks import Track
from zapp_core.trajectory import PlanStatus, Trajectory
from zapp_ros import topics
from zapp_ros.convert.errand import Errand
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.robot import write_goal_pose
from zapp_ros.convert.sensing import write_grid
from zapp_ros.convert.world import write_obstacles, write_tracks
from zapp_ros.diagnostics import Health, Level
from zapp_ros.node import ZappNode
from zapp_ros.parameters import declare_options
from zapp_ros.process import run_node
from zapp_sim.crowds.crowd import TICK
from zapp_sim.node_options import SceneOptions
from zapp_sim.simulation import Simulation

_WORLD = (topics.OBSTACLES, topics.MAP)
_GOAL_TICKS, _COMPLAINT_TICKS = 5, 100


class RehearsalNode(ZappNode):
    """Lays a scene out so that its start is where the robot stands, and sends the robot to its goal.

    The people appear once the stack has a plan. The robot is told of every obstacle, as no lidar sees them.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        scene, seed = self._options.load_scene(), self._options.seed
        self._simulation = Simulation(scene, self.settings, seed)
        Simulation(scene, self.settings, seed).step((0.0, 0.0, 0.0))  # loads the kernels ahead of time
        self._origin: Pose | None = None
        self._plan: Trajectory | None = None
        self._begun = self._ended = False
        self._ticks, self._awaited = 0, "odometry"
        self._outputs = {topic: self.advertise(topic) for topic in (topics.TRACKS, topics.GOAL_POSE, *_WORLD)}
        self.receive_odom()
        self.receive(topics.TRAJECTORY, self._on_trajectory)
        self.create_timer(TICK, self._tick)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        self._options = declare_options(self, SceneOptions, overrides)
        return super().configure(overrides)

    def health(self) -> Health:
        if not self._begun:
            return Health(Level.WARN, Cause.WIRING.because(f"the scene waits for {self._awaited}"))
        return Health(Level.OK, self._simulation.outcome or "running", {"time_s": self._simulation.time})

    def _on_trajectory(self, trajectory: Trajectory) -> None:
        self._plan = trajectory

    def _tick(self) -> None:
        self._ticks += 1
        if not self._begun and self._ticks % _COMPLAINT_TICKS == 0:
            self.get_logger().warning(f"the scene waits for {self._awaited}")
        now, state = self.now(), self.frames.odometry.newest
        if state is None or (pose := self.frames.odometry.pose_at(now)) is None:
            return
        if self.count_publishers(self._outputs[topics.TRACKS].topic_name) > 1:
            self._awaited = "the other publisher of 'tracks' to stop, since each list would undo the other"
            if not self._begun:
                return
        elif not self._begun:
            self._await_stack(pose)
        people = []
        if self._begun and self._origin:
            self._simulation.follow(RobotState(now, compose(invert(self._origin), pose), state.twist))
            people = [_placed(track, self._origin) for track in self._simulation.tracks()]
        self._outputs[topics.TRACKS].publish(write_tracks(people, write_header(now, self.frames.odom)))
        if self._simulation.outcome and not self._ended:
            self._ended, result = True, self._simulation.result()
            hit = f" into a simulated {result.hit}" if result.hit else ""
            self.get_logger().info(f"{result.outcome}{hit} after {result.time:.1f} s; the world goes on")

    def _await_stack(self, pose: Pose) -> None:
        simulation, plan, header = self._simulation, self._plan, write_header(self.now(), self.frames.odom)
        if self._origin is None:
            origin = self._origin = compose(pose, invert(simulation.start))
            self._outputs[topics.OBSTACLES].publish(
                write_obstacles(simulation.floor.solids.placed(origin), header)
            )
            if grid := simulation.map:
                placed = replace(grid, origin=compose(origin, grid.origin))
                self._outputs[topics.MAP].publish(write_grid(placed, header))
        goal = Errand(simulation.goal).placed(self._origin).goal
        self._awaited = f"a plan: {plan.reason}" if plan and plan.reason else "a plan"
        if plan and plan.goal and plan.goal.position == goal.position:
            self._begun = plan.drivable or plan.status == PlanStatus.REFUSED
            if self._begun:
                self.get_logger().info(f"scene '{simulation.scene.name}' begins, with seed {simulation.seed}")
        elif plan and self._ticks % _GOAL_TICKS == 0:
            self._outputs[topics.GOAL_POSE].publish(write_goal_pose(goal, header))


def _placed(track: Track, frame: Pose) -> Track:
    position = compose(frame, (track.position[0], track.position[1], 0.0))[:2]
    velocity = None if track.velocity is None else rotate(track.velocity[0], track.velocity[1], frame[2])
    return replace(track, position=position, velocity=velocity)


def main() -> int:
    return run_node("rehearsal", RehearsalNode)


if __name__ == "__main__":
    sys.exit(main())
