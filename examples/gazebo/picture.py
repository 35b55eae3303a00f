"""The camera's image of the ward, with the true paths drawn on its floor."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from floor_plan import FloorPlan, numbers
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image
from referee import Snapshot
from scipy.spatial.transform import Rotation

ROBOT_COLOUR = "#e8590c"
PEOPLE_COLOUR = "#1971c2"


def save_picture(
    path: Path,
    world: Path,
    photo: NDArray[np.uint8],
    snapshots: Sequence[Snapshot],
    goals: Sequence[complex],
    zones: Mapping[str, FloorPlan],
) -> None:
    """Write a PNG of the robot's and the people's paths, the numbered goals, and the zones by colour."""
    height, width, _ = photo.shape
    figure = Figure(figsize=(width / 100, height / 100), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.imshow(photo)
    axes.autoscale(False)
    for colour, zone in zones.items():
        (centre,) = zone.centres
        (half,) = zone.halves
        corners = centre + np.array([half, -half.conjugate(), -half, half.conjugate()])
        axes.fill(*_pixels(corners.tolist(), world, width, height), color=colour, alpha=0.25)
    for name in snapshots[0].people:
        walked = _pixels([moment.people[name].position for moment in snapshots], world, width, height)
        axes.plot(*walked, color=PEOPLE_COLOUR, linewidth=0.6, alpha=0.35)
    driven = _pixels([moment.robot.position for moment in snapshots], world, width, height)
    axes.plot(*driven, color=ROBOT_COLOUR, linewidth=2)
    badge = {"boxstyle": "circle", "facecolor": "white", "edgecolor": ROBOT_COLOUR}
    for number, place in enumerate(_pixels(goals, world, width, height).T, 1):
        axes.annotate(str(number), place, (-20, 14), textcoords="offset points", ha="center", bbox=badge)
        axes.plot(*place, "k+")
    figure.savefig(path, format="png")
    Image.open(path).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
        path, "png", optimize=True
    )


def _pixels(points: Sequence[complex], world: Path, width: int, height: int) -> NDArray[np.float64]:
    """The columns and rows (2, N) at which the camera sees points on the floor. It looks along its x axis."""
    (camera,) = ElementTree.parse(world).findall("world/model[@name='camera']")
    pose = numbers(camera, "pose")
    (field_of_view,) = numbers(camera, ".//horizontal_fov")
    offsets = np.array([(point.real, point.imag, 0) for point in points]) - pose[:3]
    ahead, left, up = Rotation.from_euler("xyz", pose[3:]).apply(offsets, inverse=True).T
    focal_length = width / 2 / math.tan(field_of_view / 2)
    return np.array([width / 2 - focal_length * left / ahead, height / 2 - focal_length * up / ahead])
