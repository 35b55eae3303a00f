"""The simulator node: `cmd_vel` in; /clock, `odom`, `tracks`, `scan`, tf, the walls and the goal out."""

import sys
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from rosgraph_msgs.msg import Clock as ClockMessage

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Twist
from zapp_core.types.prediction import Prediction
from zapp_core.types.reason import Reason
from zapp_core.types.state import Command, Status
from zapp_core.types.tracks import Track
from zapp_core.types.trajectory import Trajectory
from zapp_ros import topics
from zapp_ros.convert.fields import NANOSECONDS, write_header
from zapp_ros.convert.robot import read_goal, read_twist, write_goal_pose, write_odometry
from zapp_ros.convert.sensing import write_grid, write_scan
from zapp_ros.convert.world import write_obstacles, write_tracks
from zapp_ros.frames.broadcast import FrameBroadcaster
from zapp_ros.frames.tf import has_tf2
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.parameters import declare_options, declare_settings
from zapp_ros.process.run import run_node
from zapp_sim.crowds.crowd import TICK
from zapp_sim.display import SceneDisplay
from zapp_sim.node_options import SimulatorOptions
from zapp_sim.report import Ending, Tick
from zapp_sim.simulation import Simulation
from zapp_sim.startup import Startup
from zapp_sim.traffic import Traffic

FIRST_TICK = 10
"""The clock starts above zero, which ROS takes for a clock that is not set."""

GOAL_TICKS = 5
COMPLAINT_TICKS = 100


class SimulatorNode(ZappNode):
    """Publishes time t, waits one tick of wall time, and steps with the newest command.

    Until the stack is ready the clock runs, but the robot is held at its start and nobody is there.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        simulation = self._simulation = Simulation(self._scene, self.settings, self._options.seed)
        # A first step loads compiled kernels, which would stall the clock. A spare copy takes that step.
        Simulation(self._scene, self.settings, self._options.seed).step((0.0, 0.0, 0.0))
        self._startup = Startup(self._options.wait_for_plan)
        self._traffic = Traffic()
        self._report = Connection(self._options.report_fd) if self._options.report_fd >= 0 else None
        self._ticks = FIRST_TICK
        self._begun = self._ended = self._goal_taken = False
        self._command: Twist = (0.0, 0.0, 0.0)
        self._status = Status.IDLE
        self._reason = ""
        self._people: list[Track] = []
        self._prediction: Prediction | None = None
        self._trajectory: Trajectory | None = None
        header = write_header(self.now(), self.settings.frames.odom)
        self._walls = write_obstacles(simulation.obstacles, header)

        self._display = SceneDisplay(self, simulation)
        self._tf = FrameBroadcaster(self, self.settings.frames) if has_tf2() else None
        outputs = [topics.CLOCK, topics.ODOM, topics.OBSTACLES, topics.GOAL_POSE]
        outputs += [topics.TRACKS] if self._scene.tracker else []
        outputs += [topics.SCAN] if self._scene.lidar else []
        self._outputs = {topic.name: self.advertise(topic) for topic in outputs}
        if simulation.map:
            self.advertise(topics.MAP).publish(write_grid(simulation.map, header))
        self.listen(self.command_topic, self._on_command)
        self.listen(topics.GOAL, self._on_goal)
        self.receive(topics.TRAJECTORY, self._on_trajectory)
        if self._report:
            self.receive(topics.PREDICTION, self._on_prediction)
            self.listen(topics.STATUS, self._on_status)
        self._timer = self.create_steady_timer(TICK, self._tick)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        self._options = declare_options(self, SimulatorOptions, overrides)
        self._scene = self._options.load_scene()
        return declare_settings(self, self._scene.parameters | overrides, self._scene.config)

    def now(self) -> float:
        """This node is the clock."""
        return round(self._ticks * TICK, 9)

    def health(self) -> Health:
        if not self._begun:
            return Health(Level.WARN, f"waiting for {' and '.join(self._awaited()) or 'the next tick'}")
        return Health(Level.OK, self._simulation.outcome or "running", {"time_s": self._simulation.time})

    def _on_command(self, message: Any) -> None:
        self._command = read_twist(message)
        self._startup.commanded = True
        self._traffic.heard("cmd_vel")

    def _on_status(self, message: Any) -> None:
        self._reason = message.reason
        if self._begun and message.status in tuple(Status):
            self._status = Status(message.status)
            self._simulation.note_status(self._status)

    def _on_goal(self, message: Any) -> None:
        goal = read_goal(message)
        self._goal_taken = goal is not None and goal.position == self._simulation.goal.position
        if self._ended:
            self._display.erase_outcome()

    def _on_prediction(self, prediction: Prediction) -> None:
        self._traffic.heard("prediction")
        self._prediction = replace(prediction, jacobians=None)

    def _on_trajectory(self, trajectory: Trajectory) -> None:
        self._traffic.heard_plan(trajectory.stamp)
        self._startup.observe_plan(self.now(), trajectory)
        self._trajectory = trajectory

    def _tick(self) -> None:
        if self._begun:
            self._report_tick()
            self._simulation.step(self._command)
        else:
            self._await_stack()
        self._ticks += 1
        self._publish_world()
        if self._timer.time_until_next_call() < TICK / 2 * NANOSECONDS:
            self._timer.reset()  # after a stall, the stack still gets its whole tick to answer
        if self._simulation.outcome and not self._ended:
            self._end()

    def _awaited(self) -> list[str]:
        awaited = self._startup.missing()
        if self._options.wait_for_viewer:
            viewers = self.get_subscriptions_info_by_topic(self._display.publisher.topic_name)
            if all(viewer.node_name == "recorder" for viewer in viewers):
                awaited.append("a viewer of 'markers', such as rviz2")
        return awaited

    def _await_stack(self) -> None:
        awaited = self._awaited()
        waited = self._ticks - FIRST_TICK
        goal_due = not awaited or (waited % GOAL_TICKS == 0 and self._startup.wants_goal(waited * TICK))
        if goal_due and not self._goal_taken:
            header = write_header(self.now(), self.settings.frames.odom)
            self._outputs["goal_pose"].publish(write_goal_pose(self._simulation.goal, header))
        if not awaited:
            self._begun = True
            self._traffic = Traffic()
            self.get_logger().info(f"scene '{self._scene.name}' begins, with seed {self._options.seed}")
        elif waited and waited % COMPLAINT_TICKS == 0:
            self.get_logger().warning(
                f"the scene has waited {waited * TICK:.0f} s for {' and '.join(awaited)}"
            )

    def _publish_world(self) -> None:
        """The clock follows the sensors, so that a timer which it sets off finds their newest readings."""
        header = write_header(self.now(), self.settings.frames.odom)
        state = replace(self._simulation.state, stamp=self.now())
        # A lidar sees the people even before they move, and would take untracked ones for obstacles.
        self._people = self._simulation.tracks() if self._begun or self._scene.lidar else []
        if self._tf:
            self._tf.send(state)
        self._outputs["odom"].publish(write_odometry(state, self.settings.frames))
        if scan := self._simulation.scan():
            began = self.now() + scan.stamp - self._simulation.time
            frame = self.settings.frames.sensor if self._scene.mounts_lidar else self.settings.frames.base
            self._outputs["scan"].publish(write_scan(scan, write_header(began, frame)))
        self._traffic.sent_tracks(self.now())
        if self._scene.tracker:
            self._outputs["tracks"].publish(write_tracks(self._people, header))
        self._outputs["/clock"].publish(ClockMessage(clock=header.stamp))
        self._outputs["obstacles"].publish(self._walls)

    def _report_tick(self) -> None:
        state = replace(self._simulation.state, stamp=self.now())
        answers = (
            self._prediction,
            self._trajectory,
            Command(self._command, self._status, Reason(self._reason)),
        )
        self._tell(Tick(self._simulation.progress, state, self._people, *answers))

    def _tell(self, report: Tick | Ending) -> None:
        if self._report:
            try:
                self._report.send(report)
            except OSError:
                self.finished = True

    def _end(self) -> None:
        result = self._simulation.result()
        self._ended = True
        self.finished = not self._options.keep_running
        self._report_tick()
        self._tell(Ending(result, self._reason, self._traffic.summary()))
        text = f"{result.outcome} after {result.time:.1f} s"
        self.get_logger().info(text if self.finished else f"{text}; the world goes on, and takes new goals")
        self._display.show_outcome(text)


def main() -> int:
    return run_node("simulator", SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
