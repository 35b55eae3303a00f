"""A robot among simulated people, and how they would have gone had its path been another."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from zapp_core.arrays import Array
from zapp_core.config.settings import MapSettings
from zapp_core.geometry.plane import interpolation
from zapp_core.maps.grid import OccupancyMap
from zapp_sim.crowds.crowd import SUBSTEPS, Crowd
from zapp_sim.crowds.social import SocialCrowd
from zapp_sim.crowds.walkers import WalkerCrowd
from zapp_sim.floor import Floor
from zapp_sim.floor_plans.generator import generate_map
from zapp_sim.floor_recordings import head_count
from zapp_sim.patrol import RADIUS, Patrol
from zapp_sim.scene import Scene, Walkers

_PEOPLE, _MOST_ORCA_PEOPLE, _AREA_PER_PERSON = (4, 16), 8, (8.0, 25.0)
"""Two counts, and free area in m^2."""

_ORCA_SHARE = 0.25
_PACE = (0.6, 1.7)
_WITHIN_A_TICK = interpolation(np.linspace(0, 1, SUBSTEPS + 1), 1.0, 2)


class Encounters(NamedTuple):
    """A floor, and an endless run on it: at each tick, the crowd and the robot's position."""

    map: OccupancyMap
    ticks: Iterator[tuple[Crowd, Array]]


def encounters(seed: int) -> Encounters:
    """A `Patrol` among people who see it, on the floor that a seed generates. The crowd changes in place."""
    plan_rng, robot_rng, rng = np.random.default_rng([seed, 2]).spawn(3)
    grid = generate_map("any", plan_rng)
    floor = Floor(Scene(), MapSettings(), grid)
    robot = Patrol(floor, robot_rng)
    count = head_count(grid, rng.uniform(*_AREA_PER_PERSON), _PEOPLE)
    crowd: Crowd
    if rng.random() < _ORCA_SHARE and find_spec("pyrvo"):
        crowd = WalkerCrowd(
            Walkers(min(count, _MOST_ORCA_PEOPLE), speed=_PACE), floor, robot.position, RADIUS, rng
        )
    else:
        walkers = Walkers(
            count,
            speed=_PACE,
            kind="social",
            inattentive=rng.uniform(0.0, 0.3),
            pairs=rng.uniform(0.0, 0.4),
            pauses=rng.uniform(0.0, 1.0),
            stay=(0.0, rng.uniform(1.0, 12.0)),
            lingering=rng.uniform(0.0, 0.4),
            making_way=rng.random(),
        )
        crowd = SocialCrowd(walkers, floor, robot.position, RADIUS, rng)

    def ticks() -> Iterator[tuple[Crowd, Array]]:
        while True:
            yield crowd, robot.position
            crowd.advance(robot.advance(crowd.people()))

    return Encounters(grid, ticks())


def replayed(crowd: Crowd, path: Array) -> Array:
    """(N, K, 2) where the people would be after each tick, were the robot to follow `path` (K + 1, 2).

    Every replay of a crowd draws the same random numbers in the same tick, so two differ by the robot alone.
    """
    twin = crowd.twin()
    places = []
    seed = int(twin.rng.integers(2**63))
    for tick in range(len(path) - 1):
        twin.rng.bit_generator.state = np.random.PCG64(seed + tick).state
        places.append(twin.advance(_WITHIN_A_TICK @ path[tick : tick + 2])[:, -1])
    return np.stack(places, axis=1)
