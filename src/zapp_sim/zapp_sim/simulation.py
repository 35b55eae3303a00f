"""One seeded run of a scene."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry import Twist, wrap
from zapp_core.readers import read_recording
from zapp_core.robots import robot_model
from zapp_core.scan import Scan
from zapp_core.settings import Settings
from zapp_core.state import Goal, RobotState
from zapp_core.tracks import Track
from zapp_sim.base import Base
from zapp_sim.contact import obstacle_clearance, people_clearance
from zapp_sim.crossing import CONTACT_GRACE, pick_crossing
from zapp_sim.crowds.circle import CircleCrowd
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK, Crowd
from zapp_sim.crowds.forces import ForceCrowd
from zapp_sim.crowds.replay import ReplayCrowd
from zapp_sim.crowds.social import SocialCrowd
from zapp_sim.crowds.walkers import WalkerCrowd
from zapp_sim.floor import Floor
from zapp_sim.floor_plans.generator import generate_map
from zapp_sim.lidar import SimulatedLidar
from zapp_sim.occlusion import visible
from zapp_sim.scene import Scene, Scripted

Outcome = Literal["goal", "crash", "timeout"]

_AT_REST = 0.02


@dataclass(frozen=True)
class Result:
    """How a scene went.

    Attributes:
        time: seconds until the outcome.
        distance: metres from the start to the finish line or the edge of the goal, as the crow flies.
        speed: `distance` over `time`; None unless the goal was reached.
        clearance: least true distance to a person or an obstacle, m; None in an empty world.
        hit: "person" or "obstacle" after a crash.
    """

    scene: str
    seed: int
    outcome: Outcome | None
    time: float
    distance: float
    speed: float | None
    clearance: float | None
    hit: str | None


class Simulation:
    """Steps by ticks of 0.1 s, and checks for crashes every 0.01 s. The seed decides everything random.

    The first outcome stands, but the world goes on for as long as it is stepped.
    """

    def __init__(self, scene: Scene, settings: Settings, seed: int) -> None:
        self.scene, self.seed = scene, seed
        self.outcome: Outcome | None = None
        crowd_rng, self._sensor_rng, base_rng, plan_rng = np.random.default_rng(seed).spawn(4)
        self.floor = Floor(
            scene, settings.map, generate_map(scene.floor_plan, plan_rng) if scene.floor_plan else None
        )
        self.obstacles, self.map = self.floor.known, self.floor.map
        self.model = robot_model(settings.robot)
        self.start, self._goal = scene.start, scene.goal
        if scene.goal is None and not scene.recorded:
            self.start, self._goal = self.floor.random_trip(self.model.outer_radius, crowd_rng)
        self.crowd = self._populate(crowd_rng)
        self.goal = Goal.from_sequence(self._goal or ())
        speed = min(scene.start_speed, settings.robot.max_speed)
        self._base = Base(self.model, self.start, (speed, 0.0, 0.0), scene.base, base_rng)
        self._lidar = scene.lidar and SimulatedLidar(scene.lidar, self.floor, self.start)
        self._tolerances = settings.controller
        self._ticks, self._end = 0, 0.0
        self._clearance, self._hit = math.inf, ""
        self._distance = max(float(self._remaining(np.array([self.start]))[0]), 0.0)

    @property
    def time(self) -> float:
        return round(self._ticks * TICK, 9)

    @property
    def state(self) -> RobotState:
        return RobotState(self.time, self._base.pose, self._base.twist)

    @property
    def progress(self) -> float:
        """The share of the way that is done, 0 to 1."""
        remaining = float(self._remaining(np.array([self._base.pose]))[0])
        return (
            1.0 if self.outcome == "goal" else min(max(1 - remaining / max(self._distance, 1e-9), 0.0), 1.0)
        )

    def tracks(self) -> list[Track]:
        """What a tracker would report now. Each call draws new noise."""
        people, size = self.crowd.people(), (self.crowd.size, self.crowd.size)
        seen = people.positions + self._sensor_rng.normal(
            0.0, self.scene.position_noise, people.positions.shape
        )
        tracks = [
            Track(name, tuple(position), tuple(velocity) if self.scene.report_velocity else None, size)
            for name, position, velocity in zip(
                people.ids, seen.tolist(), people.velocities.tolist(), strict=True
            )
        ]
        if not self.scene.occlusion:
            return tracks
        in_sight = visible(self.floor, np.array(self._base.pose[:2]), people.positions, self.crowd.size)
        return list(compress(tracks, in_sight))

    def scan(self) -> Scan | None:
        """The scan that the scene's lidar completes in this tick, if there is one."""
        return self._lidar.scan(self.time, self.crowd, self._sensor_rng) if self._lidar else None

    def step(self, command: Twist) -> None:
        """Run one tick under a body-frame velocity command."""
        self._tick(self._base.advance(command))

    def follow(self, state: RobotState) -> None:
        """Run one tick in which a real base, and not the simulated one, moved to `state`."""
        before, after = np.array(self._base.pose), np.array(state.pose)
        after[2] = before[2] + wrap(after[2] - before[2])
        self._base = Base(self.model, state.pose, state.twist)
        self._tick(np.linspace(before, after, SUBSTEPS + 1))

    def result(self) -> Result:
        speed = self._distance / self._end if self.outcome == "goal" else None
        clearance = self._clearance if math.isfinite(self._clearance) else None
        return Result(
            self.scene.name,
            self.seed,
            self.outcome,
            self._end,
            self._distance,
            speed,
            clearance,
            self._hit or None,
        )

    def _tick(self, poses: Array) -> None:
        people = self.crowd.advance(poses[:, :2])
        if self._lidar:
            self._lidar.carry(poses[1:])
        if self.outcome is None:
            self._judge(poses[1:], people)
        self._ticks += 1

    def _populate(self, rng: np.random.Generator) -> Crowd:
        scene = self.scene
        if scene.forces:
            return ForceCrowd(scene.forces, scene.walls, rng)
        start, radius = np.array(self.start[:2]), self.model.outer_radius
        if scene.circle:
            return CircleCrowd(scene.circle, np.array([start, (self._goal or start)[:2]]), radius, rng)
        if scene.walkers:
            kind = SocialCrowd if scene.walkers.kind == "social" else WalkerCrowd
            return kind(scene.walkers, self.floor, start, radius, rng)
        if scene.recorded:
            recording = read_recording(scene.recorded.file, scene.recorded.frame_rate)
            given = scene.recorded.time
            time = float(recording.spans[:, 0].min()) if given is None else given
            if scene.goal is None:
                crossing = pick_crossing(recording, self.seed % 2, scene.timeout, rng, given)
                time, self.start, self._goal = crossing.time, crossing.start, crossing.goal
            return ReplayCrowd(recording, scene.recorded.size, time, CONTACT_GRACE)
        return ReplayCrowd.from_script(scene.scripted or Scripted(()))

    def _remaining(self, poses: Array) -> Array:
        if self.scene.finish_x is not None:
            return self.scene.finish_x - poses[:, 0]
        return np.hypot(*(poses[:, :2] - self.goal.position).T) - self._tolerances.goal_tolerance

    def _at_rest(self) -> bool:
        """Whether the robot stands still, with the goal's heading if it has one."""
        turn = 0.0 if self.goal.yaw is None else wrap(self.goal.yaw - self._base.pose[2])
        return max(map(abs, self._base.twist)) < _AT_REST and abs(turn) <= self._tolerances.heading_tolerance

    def _judge(self, poses: Array, people: Array) -> None:
        to_people = people_clearance(self.model, poses, people, self.crowd.size, self.crowd.squares)
        solids = self.floor.solids_near(
            poses[5, :2], self.model.outer_radius + math.dist(poses[0, :2], poses[-1, :2])
        )
        clearance = np.minimum(to_people, obstacle_clearance(self.model, poses, solids))
        if self.floor.is_blocked(poses[-1, :2]):
            clearance[-1] = min(clearance[-1], -self.model.inner_radius - 1e-3)
        arrived = self._remaining(poses) <= 0
        if self.scene.settle:
            arrived &= self._at_rest()
        ended = np.flatnonzero(arrived | (clearance < 0))
        last = int(ended[0]) if len(ended) else len(poses) - 1
        self._end = round(self.time + (last + 1) * SUBSTEP, 9)
        self._clearance = min(self._clearance, float(clearance[: last + 1].min()))
        if clearance[last] < 0:
            self.outcome, self._hit = "crash", "person" if to_people[last] < 0 else "obstacle"
        elif arrived[last]:
            self.outcome = "goal"
        elif self._end >= self.scene.timeout:
            self.outcome = "timeout"
