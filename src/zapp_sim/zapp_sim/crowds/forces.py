"""The paper's crowd: double integrators pushed by one another, the robot and the walls."""

import math

import numpy as np

from zapp_core.arrays import Array, kernel
from zapp_core.errors import InputError
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, Crowd, People
from zapp_sim.scene import Forces, Range

_LEAST_DISTANCE = 0.1
_LEAST_GAP = 0.05


class ForceCrowd(Crowd):
    squares = True

    def __init__(self, forces: Forces, walls: Range | None, rng: np.random.Generator) -> None:
        self.size = forces.size
        self._forces = forces
        self.rng = rng
        low, high = walls or (-math.inf, math.inf)
        self._lane = (low + forces.size / 2, high - forces.size / 2)
        formation = np.array(forces.formation)
        self._positions = (
            formation + _uniform(forces.x, forces.y, 1, rng) if len(formation) else _spread(forces, rng)
        )
        self._ids = tuple(str(index) for index in range(len(self._positions)))
        self._velocities = _uniform(forces.vx, forces.vy, len(self._ids), rng)

    def people(self) -> People:
        return People(self._ids, self._positions.copy(), self._velocities.copy())

    def advance(self, robot_path: Array) -> Array:
        forces = self._forces
        noise = self.rng.uniform(-forces.noise, forces.noise, self._positions.shape)
        strengths = (forces.agent_force, forces.ego_force, forces.wall_force)
        limits = (forces.max_speed, forces.max_acceleration)
        robot = np.ascontiguousarray(robot_path)
        return _integrate(self._positions, self._velocities, noise, robot, strengths, limits, self._lane)


def _uniform(x: Range, y: Range, count: int, rng: np.random.Generator) -> Array:
    low, high = np.array([x, y]).T
    return low + (high - low) * rng.random((count, 2))


def _spread(forces: Forces, rng: np.random.Generator) -> Array:
    """Uniform starts, each drawn again until it keeps its distance from the earlier ones."""
    positions = np.zeros((forces.count, 2))
    for _attempt in range(20):
        placed = 0
        for candidate in _uniform(forces.x, forces.y, 200 * forces.count, rng):
            if placed == forces.count:
                break
            if (np.hypot(*(positions[:placed] - candidate).T) >= forces.spacing).all():
                positions[placed] = candidate
                placed += 1
        if placed == forces.count:
            return positions
    raise InputError(
        f"forces.count: {forces.count} agents do not fit {forces.spacing:g} m apart in forces.x and y"
    )


@kernel
def _repulsion(dx: float, dy: float, strength: float) -> tuple[float, float]:
    distance = math.sqrt(dx * dx + dy * dy)
    scale = strength / (max(distance, _LEAST_DISTANCE) ** 2 * max(distance, 1e-12))
    return dx * scale, dy * scale


@kernel
def _integrate(
    positions: Array,
    velocities: Array,
    noise: Array,
    robot: Array,
    strengths: tuple[float, float, float],
    limits: tuple[float, float],
    lane: tuple[float, float],
) -> Array:
    """Advance `positions` and `velocities` in place. `lane` bounds the y of a square's centre."""
    count = len(positions)
    agent_force, ego_force, wall_force = strengths
    max_speed, max_acceleration = limits
    path, push = np.empty((count, SUBSTEPS, 2)), np.empty((count, 2))
    for step in range(SUBSTEPS):
        for i in range(count):
            x, y, vy = positions[i, 0], positions[i, 1], velocities[i, 1]
            ax, ay = _repulsion(x - robot[step, 0], y - robot[step, 1], ego_force)
            for j in range(count):
                fx, fy = _repulsion(x - positions[j, 0], y - positions[j, 1], agent_force)
                ax, ay = ax + fx, ay + fy
            gap = lane[1] - y if vy > 0 else y - lane[0]
            push[i, 0] = ax + noise[i, 0]
            push[i, 1] = ay + noise[i, 1] - wall_force * vy / max(gap, _LEAST_GAP)
        for i in range(count):
            for axis in range(2):
                before = velocities[i, axis]
                after = before + min(max(push[i, axis], -max_acceleration), max_acceleration) * SUBSTEP
                velocities[i, axis] = min(max(after, -max_speed), max_speed)
                positions[i, axis] += (before + velocities[i, axis]) * SUBSTEP / 2
            if not lane[0] <= positions[i, 1] <= lane[1]:
                positions[i, 1], velocities[i, 1] = min(max(positions[i, 1], lane[0]), lane[1]), 0.0
            path[i, step, 0], path[i, step, 1] = positions[i, 0], positions[i, 1]
    return path
