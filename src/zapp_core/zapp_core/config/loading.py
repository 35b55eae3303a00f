"""Configurations: ROS parameter files, read into `Settings`."""

import dataclasses
import os
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from zapp_core.config.migration import ADDED, MAX_JERK, RETIRED, migrate, refuse_retired
from zapp_core.config.node_names import CLOCK_NODES, NAV2_NODES, NODE_OPTIONS, OUR_NODES, RCLPY_PARAMETERS
from zapp_core.config.schema import check_version, field_types, keyword, nearest_choice, parse, require_value
from zapp_core.config.settings import Settings
from zapp_core.config.stated_values import Layer, check_effect, with_implied_footprint
from zapp_core.errors import InputError
from zapp_core.runtime.input_warnings import warn
from zapp_core.runtime.resources import config_dir
from zapp_core.runtime.textfile import beside, read_yaml

FORMAT_VERSION = 2

_FILE_KEYS = ("format_version", "extends", "config", "use_sim_time")
_PATHS = ("map.file", "zones.keep_out", "zones.speed", "dock.database")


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
            kind = field_types(schema)[field.name]
            value = getattr(group, field.name)
            description = field.metadata["description"]
            low, high = field.metadata["range"]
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
    return _settings_from([*_read_layers(path, ()), _overriding(flatten(overrides or {}), path)], str(path))


def load_node_settings(values: Mapping[str, Any], files: Sequence[Layer], here: Path) -> Settings:
    """The settings for a node's parameters, on top of the configuration that they name.

    Args:
        values: by dotted name, as ROS has merged them from `-p` and `files`.
        files: what each `--params-file` holds. Retired parameters in `values` must come from these.
        here: relative paths start at its folder.

    Raises:
        InputError: naming the file, the key, the cause and the nearest valid choice.
    """
    check_version(values, FORMAT_VERSION)
    base = _find_base(values, here)
    inherited = _inherited_layers(base, values, ())
    own = {name: value for name, value in values.items() if name not in (*_FILE_KEYS, *RETIRED)}
    stated = [_only(file, {*own, *RETIRED}) for file in files]
    last = _overriding(own, base) if base else Layer(own, "parameters", is_dump=True)
    return _settings_from([*inherited, *stated, last], str(base or "parameters"))


def is_dump(values: Mapping[str, Any]) -> bool:
    """Whether values, by dotted name, are a node's own list: they give `config` and most of the settings."""
    return "config" in values and _is_nearly_whole(values)


def resolve_paths(values: Mapping[str, Any], file: Path) -> dict[str, Any]:
    """Values by dotted name, with the paths among them as seen from the file that holds them."""
    resolved = dict(values)
    for name, resolve in (("predictor.weights", resolve_name), *((name, beside) for name in _PATHS)):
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
            refuse_retired([name])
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
    layers = migrate([with_implied_footprint(layer) for layer in layers])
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
        version = check_version(values, FORMAT_VERSION)
        parse(_Clock, {"use_sim_time": values.get("use_sim_time", False)})
        parent = _find_base(values, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    inherited = _inherited_layers(parent, values, (*extended_by, path.resolve()))
    own = {name: value for name, value in resolve_paths(values, path).items() if name not in _FILE_KEYS}
    return [*inherited, Layer(own, str(path), is_dump(values), is_version_1=version == 1)]


def _find_base(values: Mapping[str, Any], file: Path) -> Path | None:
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
    if not keys or (not _unset(values) and is_dump(values)):
        return None
    name = resolve_name(file, str(values[keys[0]]))
    try:
        base = find_file(name, config_dir(), keys[0])
        if base.resolve() == file.resolve():
            raise InputError(f"{keys[0]}: the file extends itself")
    except InputError:
        if not is_dump(values):
            raise
        if lacking := _lacking(values):
            warn(f"config: '{name}' is gone or replaced, so these have their defaults: {', '.join(lacking)}")
        return None
    return base


def _inherited_layers(
    base: Path | None, values: Mapping[str, Any], extended_by: tuple[Path, ...]
) -> list[Layer]:
    """The layers of the configuration to which values add.

    A whole dump of version 1 takes only its jerk limit from there, and loads whatever became of that file.
    """
    if base is None:
        return []
    if not _is_whole_version_1_dump(values):
        return _read_layers(base, extended_by)
    try:
        return [_only(layer, _unset({})) for layer in _read_layers(base, extended_by)]
    except InputError:
        return []


def _overriding(values: Mapping[str, Any], base: Path) -> Layer:
    return Layer(values, f"{base}, overridden", is_dump=_is_nearly_whole(values), is_merged=True)


def _only(layer: Layer, names: Container[str]) -> Layer:
    values = {name: value for name, value in layer.values.items() if name in names}
    return dataclasses.replace(layer, values=values)


def _is_whole_version_1_dump(values: Mapping[str, Any]) -> bool:
    return is_dump(values) and MAX_JERK not in values and not _lacking(values)


def _lacking(values: Mapping[str, Any]) -> list[str]:
    """The parameters that the values' format version has, and that they leave unset."""
    is_version_1 = check_version(values, FORMAT_VERSION) == 1
    return [name for name in _unset(values) if not (is_version_1 and name.startswith(ADDED))]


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
    nodes = {key.partition(".ros__parameters.")[0].replace(".", "/").rsplit("/", 1)[-1] for key, _ in leaves}
    if nodes & set(NAV2_NODES) and not nodes & set(OUR_NODES):
        raise InputError("this is a parameter file of Nav2's; convert it with `zapp check --from-nav2`")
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
