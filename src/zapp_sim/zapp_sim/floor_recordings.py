"""Simulated people on generated floors, as recordings to train on."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
from scipy.ndimage import gaussian_filter1d

from zapp_core.config.settings import MapSettings
from zapp_core.maps.grid import OccupancyMap
from zapp_core.types.recording import Recording, Walk
from zapp_sim.crowds.crowd import SUBSTEPS, TICK, Crowd
from zapp_sim.crowds.social import SocialCrowd
from zapp_sim.crowds.walkers import WalkerCrowd
from zapp_sim.floor import Floor
from zapp_sim.floor_plans.generator import generate_map
from zapp_sim.scene import Scene, Walkers

_DURATION, _WARM_UP = 80.0, 3.0
"""s."""

_PEOPLE, _MOST_ORCA_PEOPLE, _AREA_PER_PERSON = (3, 16), 6, (12.0, 40.0)
"""Two counts, and free area in m^2."""

_PACE, _ORCA_PACE = (0.6, 1.7), (0.7, 1.5)
"""m/s."""

_ORCA_SHARE, _ORCA_SMOOTHING = 0.15, 0.35
"""ORCA changes a velocity at once, so its paths are smoothed by a Gaussian of this deviation, s."""

_PAUSES, _LONGEST_STAY, _PAIRS = (0.0, 1.0), (1.0, 12.0), (0.0, 0.45)
"""The ranges from which a floor draws its `Walkers`."""

_HALL_PEOPLE, _LINGERING, _LONGEST_HALL_STAY = (6, 30), (0.15, 0.7), (5.0, 60.0)
"""The same for a public hall."""

_SWAY, _SWAY_TIME = (0.0, 0.05), (0.3, 1.5)
"""A tracked head strays from the feet by this standard deviation, m, and is smooth over this time, s."""

_NO_ROBOT = np.full((SUBSTEPS + 1, 2), -1000.0)


def record_floor(seed: int) -> Recording:
    """80 s of true positions at 10 Hz, of 3 to 16 people on the floor that a seed generates, with its map.

    Most floors have social-force walkers. The others have ORCA's, if pyrvo is installed. There is no robot.
    """
    plan_rng, rng = np.random.default_rng(seed).spawn(2)
    grid = generate_map("any", plan_rng)
    floor = Floor(Scene(), MapSettings(), grid)
    count = head_count(grid, rng.uniform(*_AREA_PER_PERSON), _PEOPLE)
    if rng.random() < _ORCA_SHARE and find_spec("pyrvo"):
        walkers = Walkers(min(count, _MOST_ORCA_PEOPLE), speed=_ORCA_PACE, sees_robot=False)
        paths = _paths(WalkerCrowd(walkers, floor, _NO_ROBOT[0], 0.0, rng))
        paths = gaussian_filter1d(paths, _ORCA_SMOOTHING / TICK, axis=1, mode="nearest")
    else:
        walkers = _social_walkers(count, _LONGEST_STAY, rng)
        paths = _paths(SocialCrowd(walkers, floor, _NO_ROBOT[0], 0.0, rng))
    return Recording(f"floor_{seed}", _walks(paths), map=grid)


def record_hall(seed: int) -> Recording:
    """As `record_floor`, but 6 to 30 people in a public hall, of whom many wait, chat, queue or browse."""
    plan_rng, rng = np.random.default_rng([seed, 1]).spawn(2)
    grid = generate_map(plan_rng.choice(["lobby", "lobby", "hall", "any"]), plan_rng)
    count = head_count(grid, rng.uniform(*_AREA_PER_PERSON) / 2, _HALL_PEOPLE)
    walkers = replace(_social_walkers(count, _LONGEST_HALL_STAY, rng), lingering=rng.uniform(*_LINGERING))
    paths = _paths(SocialCrowd(walkers, Floor(Scene(), MapSettings(), grid), _NO_ROBOT[0], 0.0, rng))
    sway = gaussian_filter1d(rng.normal(size=paths.shape), rng.uniform(*_SWAY_TIME) / TICK, axis=1)
    sway *= rng.uniform(*_SWAY, (len(paths), 1, 1)) / sway.std()
    return Recording(f"hall_{seed}", _walks(paths + sway), map=grid)


def head_count(grid: OccupancyMap, area_each: float, limits: tuple[int, int]) -> int:
    """How many people a map's free floor holds at so many m^2 each, within the limits."""
    area = np.count_nonzero(grid.values == 0) * grid.resolution**2
    return int(np.clip(round(area / area_each), *limits))


def _social_walkers(count: int, longest_stay: tuple[float, float], rng: np.random.Generator) -> Walkers:
    return Walkers(
        count,
        speed=_PACE,
        sees_robot=False,
        kind="social",
        pauses=rng.uniform(*_PAUSES),
        stay=(0.0, rng.uniform(*longest_stay)),
        pairs=rng.uniform(*_PAIRS),
    )


def _walks(paths: np.ndarray) -> tuple[Walk, ...]:
    times = TICK * np.arange(round(_DURATION / TICK) + 1)
    first = round(_WARM_UP / TICK)
    return tuple(Walk(str(index), times, path[first:][: len(times)]) for index, path in enumerate(paths))


def _paths(crowd: Crowd) -> np.ndarray:
    """Positions (N, ticks, 2), with a margin before and after the recording."""
    ticks = round((_DURATION + 2 * _WARM_UP) / TICK)
    return np.stack([crowd.advance(_NO_ROBOT)[:, -1] for _ in range(ticks)], axis=1)
