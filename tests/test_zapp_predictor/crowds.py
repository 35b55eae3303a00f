"""Small inputs for predictors."""

import numpy as np

from zapp_core.geometry.zonotope import Zonotope
from zapp_core.tracking.history import History

NO_OBSTACLES = Zonotope.stack([])
WALLS = Zonotope.box([(0, -3), (0, 3)], (100, 1))


def random_history(count, steps, step=0.1, seed=0):
    """People near the origin on gently curving paths. The first has only just appeared."""
    rng = np.random.default_rng(seed)
    position, velocity, acceleration = rng.uniform(-1, 1, (3, count, 1, 2)) * np.reshape(
        [2, 1.5, 1], (3, 1, 1, 1)
    )
    times = -step * np.arange(steps)[:, None]
    seen = np.ones((count, steps), dtype=bool)
    seen[:1, 2:] = False
    return History(
        stamp=3.0,
        ids=np.array([f"p{index}" for index in range(count)], dtype=object),
        keys=np.arange(count),
        sizes=np.ones((count, 2)),
        positions=position + velocity * times + acceleration * times**2 / 2,
        velocities=velocity + acceleration * times,
        seen=seen,
        position_std=np.full(count, 0.01),
        velocity_std=rng.uniform(0.05, 0.5, count),
    )


def passing_robot(times):
    return np.stack([-2 + 3 * times, 0.3 * np.sin(3 * times)], axis=1)
