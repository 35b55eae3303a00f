"""People who walk to their goals and avoid one another by ORCA, through pyrvo."""

from abc import abstractmethod

import numpy as np

from zapp_core.arrays import Array
from zapp_core.runtime.optional import optional_imports
from zapp_sim.crowds.crowd import SUBSTEP, SUBSTEPS, TICK, Crowd, People

_SIGHT, _NEIGHBOURS, _COURTESY = 10.0, 10, 0.01


class OrcaCrowd(Crowd):
    """`robot_radius` is None when they do not see the robot. `horizon` is how far ahead they look, s.

    Raises:
        SetupError: pyrvo is missing.
    """

    def __init__(
        self, starts: Array, size: float, speeds: Array, horizon: float, robot_radius: float | None
    ) -> None:
        with optional_imports("a scene with `walkers` or `circle`"):
            import pyrvo

        self.size = size
        self.speeds = speeds
        self.positions = starts.astype(float)
        self._velocities: Array = np.zeros((len(starts), 2))
        self._ids = tuple(str(index) for index in range(len(starts)))
        self._sees_robot = robot_radius is not None
        self._world = pyrvo.RVOSimulator(
            TICK, _SIGHT, _NEIGHBOURS, horizon, horizon, size / 2 + _COURTESY, 1.0
        )
        for speed in speeds.tolist():
            self._world.set_agent_max_speed(self._world.add_agent((0.0, 0.0)), speed)
        if robot_radius is not None:
            self._world.set_agent_radius(self._world.add_agent((0.0, 0.0)), robot_radius + _COURTESY)

    @abstractmethod
    def wishes(self) -> Array:
        """(N, 2) the velocity that each would take if alone."""

    def permitted(self, velocities: Array) -> Array:
        """The velocities (N, 2) after whatever else holds people back."""
        return velocities

    def people(self) -> People:
        return People(self._ids, self.positions.copy(), self._velocities.copy())

    def advance(self, robot_path: Array) -> Array:
        world = self._world
        count = len(self.positions)
        states = [
            *zip(self.positions.tolist(), self._velocities.tolist(), self.wishes().tolist(), strict=True)
        ]
        if self._sees_robot:
            velocity = ((robot_path[1] - robot_path[0]) / SUBSTEP).tolist()
            states.append((robot_path[0].tolist(), velocity, velocity))
        for agent, (position, velocity, wish) in enumerate(states):
            world.set_agent_position(agent, position)
            world.set_agent_velocity(agent, velocity)
            world.set_agent_pref_velocity(agent, wish)
        world.do_step()
        chosen = [world.get_agent_velocity(agent) for agent in range(count)]
        self._velocities = self.permitted(np.array([(v.x, v.y) for v in chosen]).reshape(count, 2))
        path = (
            self.positions[:, None]
            + SUBSTEP * np.arange(1, SUBSTEPS + 1)[:, None] * self._velocities[:, None]
        )
        self.positions = path[:, -1].copy()
        return path
