"""Stated values that count only under another setting. Each takes effect, is refused, or draws a warning."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import warn

_FOOTPRINT = "robot.footprint"
_RADIUS = "robot.radius"
_SIZE = "robot.size"


@dataclass(frozen=True)
class Layer:
    """The values, by dotted name, of one file or of the overrides. Later layers replace earlier ones.

    Attributes:
        source: names it in messages.
        is_dump: a node wrote it, so it must load whatever it holds.
        is_merged: it joins several statements, such as a scene's parameters and the command line.
        is_version_1: `source` is the path of a file in that format, whose values are yet to be migrated.
    """

    values: Mapping[str, Any]
    source: str
    is_dump: bool = False
    is_merged: bool = False
    is_version_1: bool = False


@dataclass(frozen=True)
class _Dependence:
    """The parameters `names` count only where `counts`, which the parameter `switch` decides.

    Attributes:
        is_dangerous: whether the robot could come to harm by going without the value.
    """

    names: tuple[str, ...]
    switch: str
    counts: Callable[[Settings], bool]
    remedy: str
    is_dangerous: Callable[[Settings], bool] = lambda _: False


def _corner_reach(settings: Settings) -> float:
    return math.hypot(*settings.robot.size) / 2


_DEPENDENCES = (
    _Dependence(
        (_SIZE,),
        _FOOTPRINT,
        lambda settings: settings.robot.footprint == "rectangle",
        "set robot.footprint to 'rectangle'",
        lambda settings: _corner_reach(settings) > settings.robot.radius,
    ),
    _Dependence(
        (_RADIUS,),
        _FOOTPRINT,
        lambda settings: settings.robot.footprint == "disc",
        "set robot.footprint to 'disc'",
        lambda settings: settings.robot.radius > _corner_reach(settings),
    ),
    _Dependence(
        ("robot.min_turning_radius",),
        "robot.model",
        lambda settings: settings.robot.model == "ackermann",
        "set robot.model to 'ackermann'",
        lambda _: True,
    ),
    _Dependence(
        ("robot.max_reverse_speed",),
        "robot.model",
        lambda settings: settings.robot.model != "holonomic",
        "limit every direction with robot.max_speed",
    ),
    _Dependence(
        ("robot.limits_per_axis", "robot.faces_travel"),
        "robot.model",
        lambda settings: settings.robot.model == "holonomic",
        "set robot.model to 'holonomic'",
    ),
    _Dependence(
        ("frames.sensor_pose", "frames.sensor_upside_down"),
        "frames.sensor",
        lambda settings: bool(settings.frames.sensor),
        "name the sensor's frame in frames.sensor",
    ),
    _Dependence(
        ("adapter.topic", "adapter.classes", "adapter.min_score"),
        "adapter.type",
        lambda settings: settings.adapter.type != "none",
        "set adapter.type to what the tracker sends",
    ),
    _Dependence(
        tuple(f"safety.{name}" for name in vars(Settings().safety) if name != "checked_stop"),
        "safety.checked_stop",
        lambda settings: settings.checks_stop,
        "set safety.checked_stop, and give the robot a size, since a point has no checked stop",
    ),
)


def with_implied_footprint(layer: Layer) -> Layer:
    """A layer that gives a length and a width, and no other shape, describes a rectangle."""
    if _SIZE in layer.values and not {_FOOTPRINT, _RADIUS} & layer.values.keys():
        return replace(layer, values={**layer.values, _FOOTPRINT: "rectangle"})
    return layer


def check_effect(layers: Sequence[Layer], settings: Settings) -> None:
    """Report the values in `layers` that the resulting `settings` ignore.

    A value passes where a later layer has switched it off, and where it is the default and stands beside its
    switch, as in a file that lists every key.

    Raises:
        InputError: it would be dangerous to go without one. It names the file, the key and the remedy.
    """
    for dependence in _DEPENDENCES:
        if dependence.counts(settings):
            continue
        for name in dependence.names:
            layer = _last_stating(layers, name, dependence.switch)
            if layer is not None and name in layer.values:
                _report(name, dependence, layer, settings)


def without_effect(settings: Settings) -> set[str]:
    """The parameters that these settings ignore."""
    return {name for each in _DEPENDENCES if not each.counts(settings) for name in each.names}


def _last_stating(layers: Sequence[Layer], *names: str) -> Layer | None:
    return next((layer for layer in reversed(layers) if layer.values.keys() & names), None)


def _report(name: str, dependence: _Dependence, layer: Layer, settings: Settings) -> None:
    is_beside_switch = dependence.switch in layer.values
    is_default = attrgetter(name)(settings) == attrgetter(name)(Settings())
    if is_default and (is_beside_switch or layer.is_dump):
        return
    switch = f"{dependence.switch} is {attrgetter(dependence.switch)(settings)!r}"
    message = f"{layer.source}: {name}: has no effect while {switch}; {dependence.remedy}, or leave it out"
    is_dangerous = dependence.is_dangerous(settings)
    if layer.is_dump:
        if is_dangerous:
            warn(message)
    elif _is_refused(dependence, layer, is_dangerous):
        raise InputError(message)
    else:
        warn(message)


def _is_refused(dependence: _Dependence, layer: Layer, is_dangerous: bool) -> bool:
    """A measure of the wrong shape is refused too, however small, unless its layer chooses the shape.

    Where merged statements describe both shapes in full, the footprint is the later one's choice.
    """
    if dependence.switch != _FOOTPRINT:
        return is_dangerous
    if layer.is_merged and {_FOOTPRINT, _RADIUS, _SIZE} <= layer.values.keys():
        return False
    return is_dangerous or _FOOTPRINT not in layer.values
