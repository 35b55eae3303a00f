"""The rehearsal node: `odom` and the real people in; everybody, and a scene's walls and goal, out."""

import math
import sys
from dataclasses import replace
from typing import Any

from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Pose, compose, invert, rotate
from zapp_core.types.reason import Cause, Reason
from zapp_core.types.state import RobotState
from zapp_core.types.tracks import Track, TrackSet
from zapp_core.types.trajectory import PlanStatus, Trajectory
from zapp_ros import topics
from zapp_ros.convert.fields import write_header
from zapp_ros.convert.goal_path import GoalPath
from zapp_ros.convert.robot import write_goal_pose
from zapp_ros.convert.sensing import write_grid
from zapp_ros.convert.world import write_fault, write_obstacles, write_track_set
from zapp_ros.node.base import ZappNode
from zapp_ros.node.diagnostics import Health, Level
from zapp_ros.node.parameters import declare_options
from zapp_ros.process.run import run_node
from zapp_sim.crowds.crowd import TICK
from zapp_sim.node_options import SceneOptions
from zapp_sim.real_people import with_simulated
from zapp_sim.simulation import Simulation

_GOAL_TICKS, _COMPLAINT_TICKS = 5, 100


class RehearsalNode(ZappNode):
    """Lays a scene out so that its start is where the robot stands, and sends the robot to its goal.

    The people appear once the stack has a plan. The robot is told of every obstacle, as no lidar sees them.
    On a robot with a tracker or a lidar, a list goes out only for each real one, so their silence stops it.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        scene = self._options.load_scene()
        seed = self._options.seed
        self._simulation = Simulation(scene, self.settings, seed)
        Simulation(scene, self.settings, seed).step((0.0, 0.0, 0.0))  # loads the kernels ahead of time
        self._origin: Pose | None = None
        self._plan: Trajectory | None = None
        self._begun = self._ended = False
        self._ticks = 0
        self._awaited = "odometry"
        self._walls: list[topics.Topic] = [topics.OBSTACLES, *([topics.MAP] if self._simulation.map else [])]
        outputs = [topics.TRACKED_PEOPLE, topics.GOAL_POSE, *self._walls]
        self._outputs = {topic: self.advertise(topic) for topic in outputs}
        self._simulated = TrackSet.from_tracks(0.0, [], self.settings.people.size)
        self._has_tracker = self.settings.adapter.type != "none"
        self._tracked = -math.inf
        self._has_lidar = self.settings.needs_scan
        self.receive_odom()
        self.receive(topics.TRACKS, self._on_tracks)
        self.receive(topics.LIDAR_PEOPLE, self._on_lidar_people)
        self.receive(topics.TRAJECTORY, self._on_trajectory)
        self.create_timer(TICK, self._tick)

    def configure(self, overrides: dict[str, Any]) -> Settings:
        self._options = declare_options(self, SceneOptions, overrides)
        return super().configure(overrides)

    def health(self) -> Health:
        if not self._begun:
            return Health(Level.WARN, Cause.WIRING.because(f"the scene waits for {self._awaited}"))
        return Health(Level.OK, self._simulation.outcome or "running", {"time_s": self._simulation.time})

    def on_fault(self, topic: str, reason: Reason) -> None:
        if topic == topics.LIDAR_PEOPLE.name and not self._has_lidar:  # no good list would ever end it
            self.inbox.forget(topic)
        elif topic in (topics.TRACKS.name, topics.LIDAR_PEOPLE.name):
            self._outputs[topics.TRACKED_PEOPLE].publish(write_fault(reason, self.now()))

    def _on_tracks(self, tracks: TrackSet) -> None:
        self._has_tracker = True
        self._tracked = self.now()
        if not self._has_lidar:  # else the scan tracker adds them to its own
            self._publish(tracks)

    def _on_lidar_people(self, people: TrackSet) -> None:
        self._has_lidar = True
        needs_tracker = self._has_tracker and not self.settings.people.from_scan
        if needs_tracker and self.now() - self._tracked > self.settings.controller.tracks_timeout:
            self.on_fault(topics.TRACKS.name, Cause.STALE_TRACKS.because("the tracker on 'tracks' is silent"))
        else:
            self._publish(people)

    def _publish(self, real: TrackSet | None) -> None:
        if not self.inbox.faults.keys() & {topics.TRACKS.name, topics.LIDAR_PEOPLE.name}:
            everybody = with_simulated(real, self._simulated)
            self._outputs[topics.TRACKED_PEOPLE].publish(write_track_set(everybody, self.frames.odom))

    def _count_publishers(self, topic: topics.Topic) -> int:
        return int(self.count_publishers(self.resolve_topic_name(topic.name)))

    def _look_for_sensors(self) -> None:
        self._has_tracker |= self._count_publishers(topics.TRACKS) > 0
        if self.settings.scan.use != "ignored":
            self._has_lidar |= any(map(self._count_publishers, topics.scans(self.settings)))

    def _on_trajectory(self, trajectory: Trajectory) -> None:
        self._plan = trajectory

    def _tick(self) -> None:
        self._ticks += 1
        if not self._begun and self._ticks % _COMPLAINT_TICKS == 0:
            self.get_logger().warning(f"the scene waits for {self._awaited}")
        now = self.now()
        state = self.frames.odometry.newest
        if state is None or (pose := self.frames.odometry.pose_at(now)) is None:
            return
        self._look_for_sensors()
        if shared := [topic.name for topic in self._walls if self._count_publishers(topic) > 1]:
            self._awaited = f"the other publisher of '{shared[0]}' to stop, whose walls it would undo"
        elif not self._begun:
            self._await_stack(pose)
        people = []
        if self._begun and self._origin:
            self._simulation.follow(RobotState(now, compose(invert(self._origin), pose), state.twist))
            people = [_placed(track, self._origin) for track in self._simulation.tracks()]
        self._simulated = TrackSet.from_tracks(now, people, self.settings.people.size)
        if not (self._has_tracker or self._has_lidar):
            self._publish(None)
        if self._simulation.outcome and not self._ended:
            self._ended = True
            result = self._simulation.result()
            hit = f" into a simulated {result.hit}" if result.hit else ""
            self.get_logger().info(f"{result.outcome}{hit} after {result.time:.1f} s; the world goes on")

    def _await_stack(self, pose: Pose) -> None:
        simulation = self._simulation
        plan = self._plan
        header = write_header(self.now(), self.frames.odom)
        if self._origin is None:
            origin = self._origin = compose(pose, invert(simulation.start))
            self._outputs[topics.OBSTACLES].publish(
                write_obstacles(simulation.floor.solids.placed(origin), header)
            )
            if grid := simulation.map:
                placed = replace(grid, origin=compose(origin, grid.origin))
                self._outputs[topics.MAP].publish(write_grid(placed, header))
        goal = GoalPath(simulation.goal).placed(self._origin).goal
        self._awaited = f"a plan: {plan.reason}" if plan and plan.reason else "a plan"
        if plan is None and (self._has_tracker or self._has_lidar):
            self._awaited = "a plan, which needs a list of the real people from the tracker or the lidar"
        if plan and plan.goal and plan.goal.position == goal.position:
            self._begun = plan.drivable or plan.status == PlanStatus.REFUSED
            if self._begun:
                self.get_logger().info(f"scene '{simulation.scene.name}' begins, with seed {simulation.seed}")
                if not (self._has_tracker or self._has_lidar):
                    self.get_logger().warning("there is no tracker and no lidar, so real people are not seen")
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
