"""The colours and the framing that rviz2 and the pictures share."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from zapp_core.arrays import Array
from zapp_core.geometry.plane import place
from zapp_core.maps.grid import OccupancyMap
from zapp_core.robots import RobotModel
from zapp_core.types.state import Command, Status

FLOOR = "#ffffff"
WALL = "#aab1bb"
UNMAPPED = "#a58b62"
NEUTRAL = "#808080"
INK = "#202428"
ROBOT = "#14468c"
GOAL = "#2c8c4b"
STOP = "#f5c400"
ALARM = "#d01818"
KEEP_OUT = "#f2b0b0"
SLOW = "#fbe7ad"
BRANCHES = ("#1f77d0", "#54c0e8", "#7f9fd0", "#a9c7e8")
PEOPLE = ("#d62728", "#009e8e", "#f08c00", "#7b3fc4", "#6a9f1c", "#e055b0", "#8c564b", "#b8a800")
"""None is blue, which is the robot's."""

_STATUSES = {
    Status.IDLE: INK,
    Status.DRIVING: ROBOT,
    Status.EVADING: "#c85a00",
    Status.BRAKING: ALARM,
    Status.ARRIVED: GOAL,
    Status.REFUSED: ALARM,
}

SQUARE = np.array([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)])
ARROW = np.array([(0.85, 0.0), (-0.5, 0.6), (-0.2, 0.0), (-0.5, -0.6)])

_SMALLEST_RADIUS = 0.25
"""A point robot is drawn this large, m."""

_LARGEST_FRAMED = 26.0
"""A wider floor is too small to read when seen whole, m."""


class PersonColours:
    """Gives each id the colour that is least used among those present when the person appears."""

    def __init__(self) -> None:
        self._colours: dict[str, str] = {}

    def update(self, present: Iterable[str]) -> dict[str, str]:
        """The colours of those who are present. The others are forgotten."""
        names = list(present)
        colours = {name: self._colours[name] for name in names if name in self._colours}
        used = Counter(colours.values())
        for name in names:
            if name not in colours:
                colours[name] = min(PEOPLE, key=used.__getitem__)
                used[colours[name]] += 1
        self._colours = colours
        return colours


def rgb(colour: str) -> Array:
    """(3) from 0 to 1, for a colour written as #rrggbb."""
    return np.array(list(bytes.fromhex(colour[1:]))) / 255


def status_colour(command: Command) -> str:
    """A robot that stands for a reason is in the colour of alarm, whatever its status."""
    return ALARM if command.reason and not any(command.twist) else _STATUSES[command.status]


def circle(count: int) -> Array:
    """(count, 2) points on the unit circle, anticlockwise."""
    angles = np.linspace(0.0, 2 * np.pi, count, endpoint=False)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def footprint(model: RobotModel) -> Array:
    """The outline (P, 2) in the base frame. A point gets a size."""
    radius = model.radius or _SMALLEST_RADIUS
    return (SQUARE * model.half_size if model.half_size[0] else circle(20) * radius) + model.center


def heading_arrow(outline: Array) -> Array:
    """(4, 2) an arrow along x that fills an outline (P, 2)."""
    return ARROW * np.ptp(outline, axis=0) / 2 + outline.mean(axis=0)


def map_corners(grid: OccupancyMap) -> Array:
    """(4, 2) in the map's frame."""
    size = grid.resolution * np.array(grid.values.shape[::-1])
    return place(size * [(0, 0), (0, 1), (1, 0), (1, 1)], grid.origin)


def framed(points: Array) -> Array | None:
    """The lower and upper corners (2, 2) round points (N, 2); None if a camera should follow the robot."""
    box = np.array([points.min(axis=0), points.max(axis=0)])
    return box if np.ptp(box, axis=0).max() <= _LARGEST_FRAMED else None
