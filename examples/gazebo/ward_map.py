"""The map that ZAPP gets: the ward without its carts, in the odometry frame."""

from pathlib import Path

import numpy as np
import yaml
from floor_plan import FloorPlan, Frame
from PIL import Image

CELL = 0.05
BORDER = 0.5
"""The size of a cell, and how far the map extends beyond the outer walls, m."""

UNMAPPED = "carts"
"""The model that only the lidar shows."""


def write_map(world: Path, odom: Frame, folder: Path) -> Path:
    """Write a map_server map into `folder`, and return its YAML file."""
    floor = FloorPlan.read(world, without=UNMAPPED)
    centres = (floor.centres - odom.origin) / odom.axis
    low = np.floor(np.array([centres.real.min(), centres.imag.min()]) - BORDER)
    x = np.arange(low[0] + CELL / 2, centres.real.max() + BORDER, CELL)
    y = np.arange(low[1] + CELL / 2, centres.imag.max() + BORDER, CELL)
    free = floor.distance(odom.origin + odom.axis * (x + 1j * y[::-1, None])) > 0
    Image.fromarray(np.where(free, 254, 0).astype(np.uint8)).save(folder / "ward.pgm")
    description = {
        "image": "ward.pgm",
        "resolution": CELL,
        "origin": [*low.tolist(), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    path = folder / "ward.yaml"
    path.write_text(yaml.safe_dump(description))
    return path
