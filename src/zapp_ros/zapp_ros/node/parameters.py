"""Settings as declared ROS parameters."""

import dataclasses
import math
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from zapp_core.config.loading import (
    FORMAT_VERSION,
    Parameter,
    is_dump,
    load_node_settings,
    parameters,
    resolve_paths,
)
from zapp_core.config.migration import RETIRED
from zapp_core.config.node_names import NODE_OPTIONS, RCLPY_PARAMETERS
from zapp_core.config.schema import nearest_choice, parse
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_ros.node.parameter_sources import parameter_files

Options = TypeVar("Options")

SPEED_LIMIT = "controller.speed_limit"

_RCLPY_OWN = ("use_sim_time", *RCLPY_PARAMETERS)
_OF_THIS_PROCESS = ("report_fd",)
"""Options that are declared with their defaults, since a dump must not hand them to another process."""

_CONFIG_HELP = "A configuration's name in config/, or its path. Other parameters override its values."
_VERSION_HELP = "The format of these parameters, which a dump of them states."


def take_overrides(node: Node) -> dict[str, Any]:
    """The values given by -p and --params-file, to a node that declared them automatically.

    They are undeclared again, because their ROS types follow the spelling: `1` would stay an integer.
    """
    given = node.get_parameters_by_prefix("")
    overrides = {name: given[name].value for name in given if not name.startswith(_RCLPY_OWN)}
    for name in overrides:
        node.undeclare_parameter(name)
    return overrides


def declare_options(node: Node, schema: type[Options], overrides: dict[str, Any]) -> Options:
    """Declare the fields of a dataclass that only this node has, and move their values out of `overrides`."""
    kinds = get_type_hints(schema)
    options = parse(schema, {name: overrides.pop(name) for name in kinds if name in overrides})
    for field in dataclasses.fields(schema):  # type: ignore[arg-type]
        value = field.default if field.name in _OF_THIS_PROCESS else getattr(options, field.name)
        about = field.metadata
        _declare(node, Parameter(field.name, kinds[field.name], value, about["description"], *about["range"]))
    return options


def declare_settings(node: Node, overrides: Mapping[str, Any], default_config: str) -> Settings:
    """Load the configuration that `config` names, apply the other overrides, and declare the result.

    Raises:
        InputError: naming the parameter, the cause and the nearest valid choice.
    """
    files = parameter_files(sys.argv, node.get_fully_qualified_name(), overrides)
    # Paths are declared whole, so that a dump means the same wherever it is saved.
    here = Path.cwd() / "--ros-args"
    values = resolve_paths(overrides, here)
    if is_dump(values):
        values = {name: value for name, value in values.items() if name not in NODE_OPTIONS}
    if "extends" not in values:
        values.setdefault("config", default_config)
    config = str(values.get("config", values.get("extends")))
    _declare(node, Parameter("config", str, config, _CONFIG_HELP, -math.inf, math.inf))
    _declare(node, Parameter("format_version", int, FORMAT_VERSION, _VERSION_HELP, -math.inf, math.inf))
    # `extends` comes along when a configuration is itself given as --params-file.
    names = [name for name in values if name not in ("extends", *RETIRED)]
    _check_names(names, node.get_parameters_by_prefix(""))
    settings = load_node_settings(values, files, here)
    for parameter in parameters(settings):
        _declare(node, parameter)
    return settings


def _check_names(names: Iterable[str], declared: Iterable[str]) -> None:
    known = [*declared, *(parameter.name for parameter in parameters(Settings()))]
    for name in names:
        if name not in known:
            raise InputError(f"{name}: unknown parameter; {nearest_choice(name, known)}")


def _declare(node: Node, parameter: Parameter) -> None:
    """Parameters are read-only: the nodes share one `Settings`, and must not come to disagree.

    The exception is the speed limit of the node that has `owns_speed_limit`, and tells the others.
    """
    writable = parameter.name == SPEED_LIMIT and getattr(node, "owns_speed_limit", False)
    descriptor = ParameterDescriptor(description=parameter.description, read_only=not writable)
    value = parameter.value
    low = parameter.low
    high = parameter.high
    if get_origin(parameter.kind) is Literal:
        descriptor.additional_constraints = f"One of: {', '.join(get_args(parameter.kind))}"
    elif isinstance(value, tuple):
        value = [float(entry) for entry in value]
        descriptor.additional_constraints = f"{len(value)} numbers, each in {low:g}..{high:g}"
    elif parameter.kind is float:
        value = float(value)
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    elif parameter.kind is int and math.isfinite(high - low):
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    node.declare_parameter(parameter.name, value, descriptor, ignore_override=True)
