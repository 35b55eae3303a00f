"""Configurations: ROS parameter files, read into `Settings`."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from zapp_core.errors import InputError
from zapp_core.input_warnings import warn
from zapp_core.node_names import CLOCK_NODES, NODE_OPTIONS, OUR_NODES, RCLPY_PARAMETERS
from zapp_core.resources import config_dir
from zapp_core.schema import check_version, field_types, keyword, nearest_choice, parse, require_value
from zapp_core.settings import Settings
from zapp_core.stated_values import Layer, check_effect, with_implied_footprint
from zapp_core.textfile import beside, read_yaml

FORMAT_VERSION = 1

_FILE_KEYS = ("format_version", "extends", "config", "use_sim_time")


@dataclass(frozen=True)
class _Clock:
    use_sim_time: bool = False


@dataclass(frozen=True)
class Parameter:
    """One entry of `Settings`, as a node declares it."""

    name: str
    kind: Any
    value: Any
    description: str
    low: float
    high: float


def parameters(settings: Settings) -> Iterator[Parameter]:
    """Every parameter, with its dotted name and its value in `settings`."""
    for group_name, schema in field_types(Settings).items():
        group = getattr(settings, group_name)
        for field in dataclasses.fields(group):
            kind, value = field_types(schema)[field.name], getattr(group, field.name)
            description, (low, high) = field.metadata["description"], field.metadata["range"]
            yield Parameter(f"{group_name}.{field.name}", kind, value, description, low, high)


def find_file(name: str | Path, folder: Path, what: str, suffix: str = ".yaml") -> Path:
    """The shipped file of that name in `folder`, or else the file at that path."""
    shipped = {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) and not (path.is_dir() and str(name) in ("", ".")):
        return path
    if isinstance(name, str) and keyword(name) in shipped:
        return shipped[keyword(name)]
    hint = nearest_choice(path.stem, shipped)
    raise InputError(f"{what} '{name}': no such file, and not one of {', '.join(shipped)}; {hint}")


def resolve_name(file: Path, name: str) -> str:
    """A shipped file's bare name as it is, and a path as seen from the file that holds it."""
    return beside(file, name) if Path(name).suffix else name


def load_settings(config: str | Path, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Read a configuration, given by its name in config/ or by its path.

    Args:
        overrides: values by dotted name, which take the place of the file's.

    Raises:
        InputError: naming the file, the key, the cause and the nearest valid choice.
    """
    path = find_file(config, config_dir(), "configuration")
    changed = flatten(overrides or {})
    last = Layer(changed, f"{path}, overridden", is_dump=_is_nearly_whole(changed), is_merged=True)
    return _settings_from([*_read_layers(path, ()), last], str(path))


def load_dump(values: Mapping[str, Any]) -> Settings:
    """The settings for a dump's values, by dotted name, where it needs no configuration."""
    return _settings_from([Layer(values, "parameters", is_dump=True)], "parameters")


def is_dump(values: Mapping[str, Any]) -> bool:
    """Whether values, by dotted name, are a node's own list: they give `config` and most of the settings."""
    return "config" in values and _is_nearly_whole(values)


def find_base(values: Mapping[str, Any], file: Path) -> Path | None:
    """The configuration to which values add: the one that `config` names, or else `extends`.

    A dump needs that only for parameters which it lacks, and so loads where the file is gone.

    Args:
        file: holds the values. Relative paths start at its folder.

    Raises:
        InputError: one of the two is empty, or names no configuration.
    """
    keys = [key for key in ("config", "extends") if key in values]
    for key in keys:
        require_value(values[key], key)
    if not keys or (not (unset := _unset(values)) and is_dump(values)):
        return None
    name = resolve_name(file, str(values[keys[0]]))
    try:
        base = find_file(name, config_dir(), keys[0])
        if base.resolve() == file.resolve():
            raise InputError(f"{keys[0]}: the file extends itself")
    except InputError:
        if not is_dump(values):
            raise
        warn(f"config: '{name}' is gone or replaced, so these have their defaults: {', '.join(unset)}")
        return None
    return base


def resolve_paths(values: Mapping[str, Any], file: Path) -> dict[str, Any]:
    """Values by dotted name, with the paths among them as seen from the file that holds them."""
    resolved = dict(values)
    for name, resolve in (("predictor.weights", resolve_name), ("map.file", beside)):
        if isinstance(values.get(name), str) and values[name].strip():
            resolved[name] = resolve(file, values[name])
    return resolved


def own_values(config: str | Path) -> dict[str, Any]:
    """The parameters, by dotted name, that a configuration sets on top of the one that it extends."""
    values = _our_sections(read_yaml(find_file(config, config_dir(), "configuration")))
    return {name: value for name, value in values.items() if name not in _FILE_KEYS}


def override(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """`settings` with some values, by dotted name, replaced and checked."""
    check_names(flatten(values))
    known = {parameter.name: parameter.value for parameter in parameters(settings)}
    nested: dict[str, dict[str, Any]] = {}
    for name, value in {**known, **flatten(values)}.items():
        group, key = name.split(".")
        nested.setdefault(group, {})[key] = value
    return parse(Settings, nested)


def check_names(names: Iterable[str]) -> None:
    """Raise InputError for a dotted name that is no parameter."""
    known = [parameter.name for parameter in parameters(Settings())]
    for name in names:
        if name not in known:
            raise InputError(f"{name}: unknown parameter; {nearest_choice(name, known)}")


def flatten(content: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, with dotted keys."""
    return dict(_leaves(content, prefix))


def _leaves(content: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        # An empty mapping is a value, to be refused, except where it is a section with nothing in it.
        if isinstance(value, Mapping) and (value or key in (*field_types(Settings), "ros__parameters")):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _settings_from(layers: Sequence[Layer], source: str) -> Settings:
    """Apply layers in turn. An error names the layer that gave the value, or else `source`."""
    layers = [with_implied_footprint(layer) for layer in layers]
    try:
        settings = override(
            Settings(), {name: value for layer in layers for name, value in layer.values.items()}
        )
    except InputError as error:
        blamed = str(error).split(":")[0].split("[")[0]
        source = next((layer.source for layer in reversed(layers) if blamed in layer.values), source)
        raise InputError(f"{source}: {error}") from error
    check_effect(layers, settings)
    return settings


def _read_layers(path: Path, extended_by: tuple[Path, ...]) -> list[Layer]:
    """The parameters of each file that this one extends, and last its own."""
    if path.resolve() in extended_by:
        raise InputError(f"{path}: extends: the file extends itself")
    content = read_yaml(path)
    try:
        values = _our_sections(content)
        check_version(values, FORMAT_VERSION)
        parse(_Clock, {"use_sim_time": values.get("use_sim_time", False)})
        parent = find_base(values, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    inherited = _read_layers(parent, (*extended_by, path.resolve())) if parent else []
    own = {name: value for name, value in resolve_paths(values, path).items() if name not in _FILE_KEYS}
    return [*inherited, Layer(own, str(path), is_dump(values))]


def _is_nearly_whole(values: Mapping[str, Any]) -> bool:
    return len(_unset(values)) < len(_unset({})) / 2


def _unset(values: Mapping[str, Any]) -> list[str]:
    return [parameter.name for parameter in parameters(Settings()) if parameter.name not in values]


def _our_sections(content: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters addressed to ZAPP's nodes. They share one `Settings`, so they must agree."""
    groups = tuple(f"{group}." for group in field_types(Settings))
    values: dict[str, Any] = {}
    leaves = list(_leaves({node: section for node, section in content.items() if section != {}}))
    dumped = any(key.endswith(".ros__parameters.config") for key, _ in leaves)
    for key, value in leaves:
        node, marker, name = key.partition(".ros__parameters.")
        if not marker:
            raise InputError(f"{key}: parameters belong under '/**:' and then 'ros__parameters:'")
        node = node.replace(".", "/").rsplit("/", 1)[-1]
        if node not in OUR_NODES:
            if name.startswith(groups):
                raise InputError(f"{node}: ZAPP has no such node; {nearest_choice(node, OUR_NODES)}")
        elif _is_for_one_node(node, name, dumped):
            continue
        elif values.setdefault(name, value) is not value and values[name] != value:
            raise InputError(
                f"{name}: given twice, as both {values[name]!r} and {value!r}; the nodes share one value"
            )
    if not values:
        raise InputError("no parameters for ZAPP's nodes; put them under '/**:' and then 'ros__parameters:'")
    return values


def _is_for_one_node(node: str, name: str, dumped: bool) -> bool:
    """Whether a parameter is none that the nodes share. A node's own options pass only in a dump."""
    if name == "use_sim_time":
        return node in CLOCK_NODES
    return name.startswith(RCLPY_PARAMETERS) or (dumped and name in NODE_OPTIONS)
