"""A random floor plan of a chosen kind, as a map."""

import math
from typing import Literal

import numpy as np
from scipy.ndimage import label

from zapp_core.maps.grid import OccupancyMap
from zapp_sim.floor_plans.buildings import corridors, offices
from zapp_sim.floor_plans.halls import hall, lobby

PlanKind = Literal["any", "corridors", "offices", "hall", "lobby"]

_PLANS = {"corridors": corridors, "offices": offices, "hall": hall, "lobby": lobby}
_SHARES = {"corridors": 0.3, "offices": 0.17, "hall": 0.4, "lobby": 0.13}
_TURNED_SHARE, _SLANTED_SHARE, _MOST_SHEAR = 0.35, 0.2, 0.4


def generate_map(kind: PlanKind, rng: np.random.Generator) -> OccupancyMap:
    """A floor whose free cells are all connected. Some are turned, and some have slanted walls."""
    name = str(rng.choice(list(_SHARES), p=list(_SHARES.values()))) if kind == "any" else kind
    sketch = _PLANS[name](rng)
    shear = rng.uniform(-_MOST_SHEAR, _MOST_SHEAR) if rng.random() < _SLANTED_SHARE else 0.0
    yaw = rng.uniform(-math.pi, math.pi) if rng.random() < _TURNED_SHARE else 0.0
    grid = sketch.to_map(shear, yaw)
    regions = label(grid.values == 0)[0]
    largest = 1 + np.bincount(regions.ravel())[1:].argmax()
    return OccupancyMap(np.where(regions == largest, 0, 100), grid.resolution, grid.origin)
