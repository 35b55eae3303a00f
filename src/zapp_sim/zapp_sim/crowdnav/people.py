"""How the setting makes a person, and how a person picks a velocity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState

from zapp_core.arrays import Array
from zapp_core.errors import InputError
from zapp_core.runtime.optional import optional_imports
from zapp_sim.crowdnav.options import STEP

_CIRCLE_RADIUS = 6 * math.sqrt(2)
"""Places and goals lie near this circle about the origin, m."""

_PLACE_OFFSET, _GOAL_OFFSET = (0.0, 2.0), (-0.5, 0.5)
"""The range of the offset from that circle on each axis: in metres, and in seconds at the speed limit."""

_FREE_GAP = 0.25
"""A new place or goal keeps this gap from everybody's position and goal, m."""

_NEIGHBOUR_DISTANCE, _SPEED_LIMIT, _RADIUS = (5.0, 10.0), (0.5, 1.5), (0.3, 0.5)
"""The ranges for randomised people: m, m/s and m."""

_FIXED_TRAITS = (10.0, 1.0, 0.3)
"""The same three for fixed people."""

_CRUISING_SPEED = 1.0
"""The preferred velocity is the way to the goal, cut to this norm whatever the speed limit, m/s."""

_ORCA_MARGIN, _ORCA_HORIZON = 0.16, 5.0
"""ORCA enlarges every radius by so many metres, and looks so many seconds ahead."""

_TRIES = 100_000


@dataclass
class Body:
    """A person or the robot. Lengths are in metres and speeds in m/s."""

    position: Array
    goal: Array
    radius: float
    speed_limit: float = 1.0
    neighbour_distance: float = 10.0


def make_person(others: list[Body], randomised: bool, rng: RandomState) -> Body:
    """A person at a free place, whose goal is the opposite point."""
    traits = (_NEIGHBOUR_DISTANCE, _SPEED_LIMIT, _RADIUS)
    distance, limit, radius = [rng.uniform(*each) for each in traits] if randomised else _FIXED_TRAITS
    place = _free_point(radius, others, _PLACE_OFFSET, 1.0, rng)
    return Body(place, -place, radius, limit, distance)


def new_goal(person: Body, others: list[Body], rng: RandomState) -> Array:
    """A free goal anywhere along the circle."""
    return _free_point(person.radius, others, _GOAL_OFFSET, person.speed_limit, rng)


def _free_point(
    radius: float, others: list[Body], offset: tuple[float, float], scale: float, rng: RandomState
) -> Array:
    taken = np.array([(other.position, other.goal) for other in others])
    needed = radius + _FREE_GAP + np.array([[other.radius] for other in others])
    for _ in range(_TRIES):
        angle = rng.uniform(0, 2 * math.pi)
        point = _CIRCLE_RADIUS * np.array([math.cos(angle), math.sin(angle)])
        point += scale * rng.uniform(*offset, 2)
        if (np.linalg.norm(taken - point, axis=-1) >= needed).all():
            return point
    raise InputError(f"crowdnav.count: there is no free place on the circle beside {len(others) - 1} people")


class OrcaRule:
    """The ORCA of the body in one slot. It keeps the neighbour distance and the radii that it is made with.

    Raises:
        SetupError: pyrvo is missing.
    """

    def __init__(self, slot: int, bodies: list[Body], neighbour_distance: float) -> None:
        with optional_imports("a scene with `crowdnav`"):
            import pyrvo

        self._slot = slot
        self._world = pyrvo.RVOSimulator(
            STEP, neighbour_distance, 0, _ORCA_HORIZON, _ORCA_HORIZON, 0.0, bodies[slot].speed_limit
        )
        for body in bodies:
            self._world.set_agent_radius(self._world.add_agent((0.0, 0.0)), body.radius + _ORCA_MARGIN)
        self._world.set_agent_max_neighbors(slot, len(bodies) - 1)

    def velocity(self, positions: list[list[float]], velocities: list[list[float]], goal: Array) -> Array:
        """The velocity (2) for the next step, given everybody's present state in slot order."""
        world = self._world
        way = goal - positions[self._slot]
        for agent, (position, velocity) in enumerate(zip(positions, velocities, strict=True)):
            world.set_agent_position(agent, position)
            world.set_agent_velocity(agent, velocity)
        world.set_agent_pref_velocity(self._slot, (way / max(math.hypot(*way) / _CRUISING_SPEED, 1)).tolist())
        world.do_step()
        chosen = world.get_agent_velocity(self._slot)
        return np.array([chosen.x, chosen.y])
