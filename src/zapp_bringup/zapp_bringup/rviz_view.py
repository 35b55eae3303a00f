"""config/zapp.rviz, fitted to a scene or a robot: its frames, its topics and its camera."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from zapp_core import style
from zapp_core.arrays import Array
from zapp_core.config.settings import Settings
from zapp_core.maps.map_file import read_map
from zapp_core.runtime.resources import config_dir

if TYPE_CHECKING:
    from zapp_sim.simulation import Simulation

_MARGIN = 2.5
"""A scene without a map is framed with this much round its start and its goal, m."""

_VIEW_ANGLE, _ASPECT = math.pi / 4, 1.45
"""rviz2's vertical field of view, and the width of its picture over the height."""

_NEAREST, _REACHES = 12.0, 2.8
"""The camera keeps at least this far away, m, and from a robot that it follows, this many plans' lengths."""

View = dict[str, Any]


def scene_view(simulation: "Simulation", settings: Settings) -> View:
    """Only what the scene has is switched on, since a display without data warns."""
    ends = np.array([simulation.start[:2], simulation.goal.position])
    corners = (
        style.map_corners(simulation.map) if simulation.map else np.vstack([ends - _MARGIN, ends + _MARGIN])
    )
    shown = {"Map": bool(simulation.map), "Scan": bool(simulation.scene.lidar)}
    return _view(
        settings, "map" if simulation.map else settings.frames.odom, style.framed(corners), shown, False
    )


def robot_view(settings: Settings, rehearses: bool = False) -> View:
    """With a map, the view is in the map's frame, so that it shows the map before a localiser has started.

    Args:
        rehearses: the map is a scene's, which is laid out in the odometry frame.
    """
    file = settings.map.file
    has_map = bool(settings.map.file or settings.map.required) and not rehearses
    box = style.framed(style.map_corners(read_map(file))) if file else None
    frame = (settings.map.frame or "map") if has_map else settings.frames.odom
    return _view(settings, frame, box, {"Scan": settings.scan.use != "ignored"}, has_map)


def _view(settings: Settings, frame: str, box: Array | None, shown: dict[str, bool], localises: bool) -> View:
    """The camera frames a `box` (2, 2) of the fixed frame, or without one follows the robot."""
    view = yaml.safe_load((config_dir() / "zapp.rviz").read_text())
    manager = view["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    displays = {display["Name"]: display for display in manager["Displays"]}
    for name, enabled in shown.items():
        displays[name].update(Enabled=enabled, Value=enabled)
    scan = displays["Scan"]
    (first, *others) = settings.scan.topic_names
    manager["Displays"] += [
        scan | {"Name": name, "Topic": scan["Topic"] | {"Value": name}} for name in others
    ]
    scan["Topic"]["Value"] = first
    manager["Tools"] = [tool for tool in manager["Tools"] if localises or "InitialPose" not in tool["Class"]]
    camera = manager["Views"]["Current"]
    if box is None:
        reach = settings.robot.max_speed * settings.horizon
        camera.update({"Target Frame": settings.frames.base, "Distance": max(_NEAREST, _REACHES * reach)})
    else:
        width, depth = np.ptp(box, axis=0).tolist()
        x, y = box.mean(axis=0).tolist()
        distance = 0.62 * max(width / _ASPECT, depth) / math.tan(_VIEW_ANGLE / 2)
        camera.update({"Target Frame": "<Fixed Frame>", "Distance": max(_NEAREST, distance)})
        camera["Focal Point"].update(X=x, Y=y - 0.04 * depth)
    return view
