"""Examples from the simulator, with a potential-field robot driving through the crowd."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import PeopleSettings
from zapp_core.errors import InputError
from zapp_core.tracking.tracker import Tracker
from zapp_core.types.tracks import TrackSet
from zapp_predictor.moment import Moment
from zapp_sim.crowds.crowd import SUBSTEPS, TICK, People
from zapp_sim.crowds.forces import ForceCrowd
from zapp_sim.scene import Scene

TICKS = 80
"""A scene lasts 8 s, as in the paper."""

_STRIDE = 4
_IN_VIEW = 20.0
_TRACKER = PeopleSettings(max_speed=6.0, position_noise=0.01)


class PotentialField:
    """A robot drawn along x and pushed off people and walls, with a random pace, shyness and swerve."""

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._rng = rng
        self._walls = scene.walls or (-np.inf, np.inf)
        self.position = np.array(scene.start[:2]) + rng.uniform((0.0, -1.0), (4.0, 1.0))
        self._velocity = np.array([scene.start_speed, 0.0])
        self._pace = 4.0 if rng.random() < 0.7 else rng.uniform(0.0, 4.0)
        self._shyness = rng.uniform(0.0, 6.0)
        self._swerve = np.zeros(2)

    def advance(self, people: Array) -> Array:
        """The positions (SUBSTEPS + 1, 2) during the next tick."""
        away = self.position - people
        push = self._shyness * (away / (np.linalg.norm(away, axis=1, keepdims=True) + 0.1) ** 3).sum(0)
        low, high = (max(abs(self.position[1] - wall), 0.2) for wall in self._walls)
        self._swerve = 0.85 * self._swerve + self._rng.normal(0.0, 0.9, 2)
        pull = (3.0, 1.0) * ((self._pace, 0.0) - self._velocity) + (0.0, 1 / low**2 - 1 / high**2)
        velocity = np.clip(self._velocity + TICK * np.clip(pull + push + self._swerve, -3, 3), -4, 4)
        path = self.position + np.linspace(0, TICK, SUBSTEPS + 1)[:, None] * (self._velocity + velocity) / 2
        self.position = path[-1]
        self._velocity = velocity
        return path


def vary(scene: Scene, rng: np.random.Generator) -> Scene:
    """The scene in a wider or narrower hallway, with fewer, slower or less repulsive agents.

    A predictor that has met these reads the forces from the histories, instead of taking them for granted.
    """
    forces = scene.forces
    assert forces is not None
    pace = rng.choice([0.0, 0.5, 1.0, 1.0])
    grip = rng.choice([0.0, rng.uniform(0.0, 1.5)])
    varied = replace(
        forces,
        count=int(rng.integers(1, forces.count + 1)),
        spacing=forces.spacing * rng.uniform(0.5, 1.0),
        vx=(pace * forces.vx[0], pace * forces.vx[1]),
        vy=(pace * forces.vy[0], pace * forces.vy[1]),
        agent_force=forces.agent_force * grip,
        ego_force=forces.ego_force * rng.uniform(0.5, 2.0),
        noise=forces.noise * rng.random(),
    )
    stretch = rng.choice([rng.uniform(0.8, 1.6), 20.0], p=[0.8, 0.2])
    return replace(
        scene, forces=varied, walls=scene.walls and (scene.walls[0] * stretch, scene.walls[1] * stretch)
    )


def simulated_moments(
    scene: Scene, rng: np.random.Generator, history_steps: int, future_steps: int, noisy: bool = False
) -> Iterator[Moment]:
    """Moments of one run, a tick to a step. A `noisy` tracker reports rough positions and no velocities."""
    if scene.forces is None:
        raise InputError(
            f"scene '{scene.name}' has no `forces` crowd to learn from; name recordings as files"
        )
    crowd = ForceCrowd(scene.forces, scene.walls, rng)
    robot = PotentialField(scene, rng)
    states: list[People] = []
    route = np.zeros((TICKS + 1, 2))
    for tick in range(TICKS + 1):
        states.append(crowd.people())
        route[tick] = robot.position
        crowd.advance(robot.advance(states[-1].positions))
    paths = np.stack([people.positions for people in states], axis=1)
    tracker = Tracker(_TRACKER, TICK * history_steps)
    obstacles = scene.static_obstacles()
    sizes = np.full((len(paths), 2), crowd.size)
    phase = rng.integers(_STRIDE)
    for tick, people in enumerate(states[: TICKS + 1 - future_steps]):
        seen = people.positions + noisy * rng.normal(0.0, _TRACKER.position_noise, sizes.shape)
        tracker.update(
            TrackSet(tick * TICK, people.ids, seen, people.velocities + (np.nan if noisy else 0.0), sizes)
        )
        if tick % _STRIDE == phase:
            history = tracker.history(tick * TICK, TICK, history_steps)
            future = paths[history.ids.astype(int), tick + 1 : tick + 1 + future_steps]
            near = np.abs(history.positions[:, 0, 0] - route[tick, 0] - _IN_VIEW / 4) < _IN_VIEW
            yield Moment(history.select(near), obstacles, route[tick : tick + 1 + future_steps], future[near])
