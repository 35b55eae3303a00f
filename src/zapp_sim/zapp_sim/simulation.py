"""One seeded run of a scene."""

import math
from itertools import compress

import numpy as np

from zapp_core.arrays import Array, Mask
from zapp_core.config.settings import Settings
from zapp_core.geometry.plane import Twist, wrap
from zapp_core.maps.grid import OccupancyMap
from zapp_core.readers import read_recording
from zapp_core.robots import robot_model
from zapp_core.types.scan import Scan
from zapp_core.types.state import Goal, RobotState, Status
from zapp_core.types.tracks import Track
from zapp_sim.base import Base
from zapp_sim.crossing import CONTACT_GRACE, pick_crossing
from zapp_sim.crowdnav.base import InstantBase
from zapp_sim.crowdnav.crowd import CrowdNavCrowd
from zapp_sim.crowdnav.judge import CrowdNavJudge
from zapp_sim.crowds.circle import CircleCrowd
from zapp_sim.crowds.crowd import SUBSTEPS, Crowd
from zapp_sim.crowds.forces import ForceCrowd
from zapp_sim.crowds.replay import ReplayCrowd
from zapp_sim.crowds.social import SocialCrowd
from zapp_sim.crowds.walkers import WalkerCrowd
from zapp_sim.floor import Floor
from zapp_sim.floor_plans.generator import generate_map
from zapp_sim.judge import Judge
from zapp_sim.lidar import SimulatedLidar
from zapp_sim.occlusion import visible
from zapp_sim.result import Outcome, Result
from zapp_sim.scene import Scene, Scripted


class Simulation:
    """Steps by ticks of 0.1 s, and checks for crashes every 0.01 s; `crowdnav` does both every 0.25 s.

    The seed decides everything random. `grid` takes the place of the scene's map file.
    The first outcome stands, but the world goes on for as long as it is stepped.
    """

    def __init__(self, scene: Scene, settings: Settings, seed: int, grid: OccupancyMap | None = None) -> None:
        self.scene = scene
        self.seed = seed
        crowd_rng, self._sensor_rng, base_rng, plan_rng = np.random.default_rng(seed).spawn(4)
        self.floor = Floor(
            scene, settings.map, generate_map(scene.floor_plan, plan_rng) if scene.floor_plan else grid
        )
        self.obstacles = self.floor.known
        self.map = self.floor.map
        self.model = robot_model(settings.robot)
        self.start = scene.start
        self._goal = scene.goal
        if scene.goal is None and not (scene.recorded or scene.crowdnav):
            self.start, self._goal = self.floor.random_trip(self.model.outer_radius, crowd_rng)
        self.crowd = self._populate(crowd_rng)
        self.goal = Goal.from_sequence(self._goal or ())
        if scene.random_heading and self.goal.yaw is None:
            self.goal = Goal(self.goal.position, plan_rng.uniform(-math.pi, math.pi))
        speed = min(scene.start_speed, settings.robot.max_speed)
        base, judge = (InstantBase, CrowdNavJudge) if scene.crowdnav else (Base, Judge)
        self._base = base(self.model, self.start, (speed, 0.0, 0.0), scene.base, base_rng)
        self._lidar = scene.lidar and SimulatedLidar(scene.lidar, self.floor, self.start)
        self._ticks = 0
        self._judge = judge(scene, settings, self.floor, self.crowd, self.state, self.goal)
        self._view: Mask | None = None

    @property
    def outcome(self) -> Outcome | None:
        return self._judge.outcome

    @property
    def time(self) -> float:
        return round(self._ticks * self.crowd.tick, 9)

    @property
    def state(self) -> RobotState:
        return RobotState(self.time, self._base.pose, self._base.twist)

    @property
    def progress(self) -> float:
        """The share of the way that is done, 0 to 1."""
        remaining = float(self._judge.remaining(np.array([self._base.pose]))[0])
        done = 1 - remaining / max(self._judge.distance, 1e-9)
        return 1.0 if self.outcome == "goal" else min(max(done, 0.0), 1.0)

    def tracks(self) -> list[Track]:
        """What a tracker would report now. Each call draws new noise."""
        people = self.crowd.people()
        scene = self.scene
        seen = people.positions + self._sensor_rng.normal(0.0, scene.position_noise, people.positions.shape)
        tracks = [
            Track(
                name,
                tuple(position),
                tuple(velocity) if scene.report_velocity else None,
                (self.crowd.size_of(name),) * 2 if scene.report_size else None,
            )
            for name, position, velocity in zip(
                people.ids, seen.tolist(), people.velocities.tolist(), strict=True
            )
        ]
        return list(compress(tracks, self._in_view()))

    def scan(self) -> Scan | None:
        """The scan that the scene's lidar completes in this tick, if there is one."""
        return self._lidar.scan(self.time, self.crowd, self._sensor_rng) if self._lidar else None

    def note_status(self, status: Status) -> None:
        """Count the status of a command in this tick toward `Result.calm`."""
        if self.outcome is None:
            self._judge.calm.add(status, self.crowd.people().positions[self._in_view()] - self._base.pose[:2])

    def step(self, command: Twist) -> None:
        """Run one tick under a body-frame velocity command."""
        in_view = self._ids_in_view()
        self._tick(self._base.advance(command), in_view)

    def follow(self, state: RobotState) -> None:
        """Run one tick in which a real base, and not the simulated one, moved to `state`."""
        in_view = self._ids_in_view()
        before = np.array(self._base.pose)
        after = np.array(state.pose)
        after[2] = before[2] + wrap(after[2] - before[2])
        self._base = Base(self.model, state.pose, state.twist)
        self._tick(np.linspace(before, after, SUBSTEPS + 1), in_view)

    def result(self) -> Result:
        """The outcome, and the measures up to it."""
        return self._judge.result(self.seed)

    def _in_view(self) -> Mask:
        """(N) who of the people present has a track in this tick."""
        if self._view is None:
            here = np.array(self._base.pose[:2])
            self._view = self.crowd.in_range(here)
            if self.scene.occlusion:
                self._view &= visible(self.floor, here, self.crowd.people().positions, self.crowd.size)
        return self._view

    def _ids_in_view(self) -> set[str]:
        return set(compress(self.crowd.people().ids, self._in_view()))

    def _tick(self, poses: Array, in_view: set[str]) -> None:
        people = self.crowd.advance(self.model.centered(poses)[:, :2])
        if self._lidar:
            self._lidar.carry(poses[1:])
        if self.outcome is None:
            self._judge.add_tick(self.time, poses, self._base.twist, people, in_view)
        self._ticks += 1
        self._view = None

    def _populate(self, rng: np.random.Generator) -> Crowd:
        scene = self.scene
        if scene.forces:
            return ForceCrowd(scene.forces, scene.walls, rng)
        start = self.model.centered(np.array(self.start, float))[:2]
        radius = self.model.radius + math.hypot(*self.model.half_size)
        if scene.crowdnav:
            crowd = CrowdNavCrowd(scene.crowdnav, radius, self.seed)
            x, y = crowd.robot.position.tolist()
            goal_x, goal_y = crowd.robot.goal.tolist()
            self.start = (x, y, math.atan2(goal_y - y, goal_x - x))
            self._goal = (goal_x, goal_y)
            return crowd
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
                time = crossing.time
                self.start = crossing.start
                self._goal = crossing.goal
            return ReplayCrowd(recording, scene.recorded.size, time, CONTACT_GRACE)
        return ReplayCrowd.from_script(scene.scripted or Scripted(()))
