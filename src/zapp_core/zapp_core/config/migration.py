"""Parameters of format version 1, as version 2 has them."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from zapp_core.config.schema import parse
from zapp_core.config.settings import RobotSettings
from zapp_core.config.stated_values import Layer
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import warn

RETIRED = (
    "planner.core",
    "planner.fringe_weight",
    "planner.risk_weight",
    "planner.risk_time",
    "planner.risk_width",
    "planner.route_weight",
    "planner.effort_weight",
    "planner.detour_weight",
    "planner.berth",
    "planner.berth_weight",
    "planner.stop_weight",
    "planner.yield_weight",
    "planner.reverse_weight",
)
"""The parameters that only version 1 has."""

MAX_JERK = "planner.max_jerk"
"""The parameter of version 2 whose default does not suit every robot of version 1."""

ADDED = (
    *(MAX_JERK, "robot.height", "controller.progress_timeout", "controller.time_limit"),
    *("nav2.waypoint_pause", "frames.camera", "zones.", "cloud.", "dock."),
    *("record.max_size", "record.min_free", "topics."),
)
"""The beginnings of the names that only version 2 has."""

POINT_ROBOT_JERK = 100.0
"""A jerk limit that does not slow the paper's point robot, m/s^3."""

_POINT_ROBOT_NAMES = ("robot.model", "robot.footprint", "robot.radius", "robot.limits_per_axis")
_ADVICE = "see CHANGELOG.md for what to tune"


def refuse_retired(names: Iterable[str]) -> None:
    """Raise InputError for the first dotted name that is retired."""
    for name in names:
        if name in RETIRED:
            raise InputError(f"{name}: this parameter is retired; leave it out, and {_ADVICE}")


def migrate(layers: Sequence[Layer]) -> list[Layer]:
    """The layers in version 2, with one warning for each file whose values that changes.

    A layer of version 1 loses its retired parameters. One that describes a point robot with limits on each
    axis gains `POINT_ROBOT_JERK`, since version 1 limits no jerk and the default would slow that robot.
    """
    in_need = _layer_in_need_of_jerk(layers)
    return [_migrated(layer, layer is in_need) if layer.is_version_1 else layer for layer in layers]


def _migrated(layer: Layer, gains_jerk: bool) -> Layer:
    values = {name: value for name, value in layer.values.items() if name not in RETIRED}
    changes = []
    if dropped := [f"{name} = {value}" for name, value in layer.values.items() if name in RETIRED]:
        changes.append(f"dropped as retired: {', '.join(dropped)}")
    if gains_jerk:
        values[MAX_JERK] = POINT_ROBOT_JERK
        changes.append(f"took {MAX_JERK} = {POINT_ROBOT_JERK}, so that the point robot keeps its pace")
    if changes:
        # However a process came by the file, the message is the same, and so is shown once.
        warn(f"{os.path.realpath(layer.source)}: format version 1; {'; '.join(changes)}; {_ADVICE}")
    return replace(layer, values=values, is_version_1=False)


def _layer_in_need_of_jerk(layers: Sequence[Layer]) -> Layer | None:
    """The last layer of version 1 that describes the point robot, unless a jerk is stated for that robot."""
    describing = [
        index
        for index, layer in enumerate(layers)
        if layer.is_version_1 and layer.values.keys() & _POINT_ROBOT_NAMES
    ]
    if not (describing and _is_point_robot(layers)):
        return None
    for index, layer in enumerate(layers):
        if MAX_JERK in layer.values and (index >= describing[-1] or _is_point_robot(layers[: index + 1])):
            return None
    return layers[describing[-1]]


def _is_point_robot(layers: Sequence[Layer]) -> bool:
    """Whether the layers add up to a holonomic point with limits on each axis."""
    stated = {
        name.removeprefix("robot."): value
        for layer in layers
        for name, value in layer.values.items()
        if name in _POINT_ROBOT_NAMES
    }
    try:
        robot = parse(RobotSettings, stated)
    except InputError:  # loading the settings reports it, with the file's name
        return False
    return robot.limits_per_axis and (robot.model, robot.footprint, robot.radius) == ("holonomic", "disc", 0)
