"""The ward of the delivery round: its stops, zones and charger. A place is x + iy, in metres."""

import cmath
import math
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from floor_plan import FloorPlan, Frame
from topics import ROBOT
from ward_map import cell_centres, write_cells

HERE = Path(__file__).resolve().parent

STOPS = {"bed 5": 8.6 + 5.3j, "desk": 5.6 + 1.9j, "drug trolley": 11.4 + 0.9j}

DOCKED = Frame(9.2 + 0.34j, -1j)
"""The robot in its charger, 2 cm from it."""


def _rectangle(centre: complex, size: complex) -> FloorPlan:
    return FloorPlan(np.array([centre]), np.ones(1, complex), np.array([size / 2]))


KEEP_OUT = _rectangle(10.4 + 0.65j, 0.6 + 1.3j)
"""A wet floor, across the straight way from the last stop to the charger."""

SLOW, SLOW_PERCENT = _rectangle(9.6 + 2.9j, 1.6 + 1.0j), 50
"""The east door, and the share of its top speed that the robot may have there."""


def write_world(ward: Path, folder: Path) -> Path:
    """Write the ward with the parts of delivery.sdf, and with the robot in its charger, into `folder`."""
    shutil.copytree(ward.parent / "models", folder / "models")
    world = ElementTree.parse(ward)
    robot = ElementTree.parse(folder / "models" / "robot.sdf")
    for part in ElementTree.parse(HERE / "delivery.sdf").getroot():
        (home,) = (robot if part.tag == "link" else world).findall(
            f"*/{part.tag}[@name='{part.get('name')}']"
        )
        home.extend(part)
    (start,) = world.findall(f"world/include[name='{ROBOT}']/pose")
    start.text = f"{DOCKED.origin.real} {DOCKED.origin.imag} 0 0 0 {cmath.phase(DOCKED.axis)}"
    robot.write(folder / "models" / "robot.sdf")
    world.write(folder / "delivery_ward.sdf")
    return folder / "delivery_ward.sdf"


def write_masks(world: Path, folder: Path) -> dict[str, Path]:
    """Write both masks into `folder`, in the odometry frame. Returns their parameters."""
    centres, corner = cell_centres(FloorPlan.read(world), DOCKED)
    files = {}
    for name, zone, value in (("keep_out", KEEP_OUT, 100), ("speed", SLOW, 100 - SLOW_PERCENT)):
        greys = np.where(zone.distance(centres) > 0, 255, math.floor(255 * (1 - value / 100) + 0.5))
        scale = {"mode": "scale", "free_thresh": 0.0, "occupied_thresh": 1.0}
        files[f"zones.{name}"] = write_cells(folder / name, greys, corner, scale)
    return files
