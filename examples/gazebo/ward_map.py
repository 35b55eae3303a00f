"""The map that ZAPP gets: the ward without its carts, in the odometry frame."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml
from floor_plan import FloorPlan, Frame
from numpy.typing import NDArray
from PIL import Image

CELL = 0.05
BORDER = 0.5
"""The size of a cell, and how far the map extends beyond the outer walls, m."""

UNMAPPED = "carts"
"""The model that only the lidar shows."""


def write_map(world: Path, odom: Frame, folder: Path) -> Path:
    """Write a map_server map into `folder`, and return its YAML file."""
    floor = FloorPlan.read(world, without=UNMAPPED)
    centres, corner = cell_centres(floor, odom)
    greys = np.where(floor.distance(centres) > 0, 254, 0)
    return write_cells(folder / "ward", greys, corner, {"occupied_thresh": 0.65, "free_thresh": 0.196})


def cell_centres(floor: FloorPlan, odom: Frame) -> tuple[NDArray[np.complex128], list[float]]:
    """Where in the world each pixel of a map of the floor is, and the map's corner in the odometry frame."""
    centres = (floor.centres - odom.origin) / odom.axis
    low = np.floor(np.array([centres.real.min(), centres.imag.min()]) - BORDER)
    x = np.arange(low[0] + CELL / 2, centres.real.max() + BORDER, CELL)
    y = np.arange(low[1] + CELL / 2, centres.imag.max() + BORDER, CELL)
    return odom.origin + odom.axis * (x + 1j * y[::-1, None]), low.tolist()


def write_cells(
    stem: Path, greys: NDArray[np.int64], corner: list[float], reading: Mapping[str, object]
) -> Path:
    """Write an image and its YAML file, whose keys `reading` say what the greys mean. Returns that file."""
    image = stem.with_suffix(".pgm")
    path = stem.with_suffix(".yaml")
    Image.fromarray(greys.astype(np.uint8)).save(image)
    description = {"image": image.name, "resolution": CELL, "origin": [*corner, 0.0], "negate": 0, **reading}
    path.write_text(yaml.safe_dump(description))
    return path
