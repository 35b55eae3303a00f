"""Where a node's parameters came from. ROS merges `-p` and every `--params-file`, and does not tell."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from zapp_core.config.loading import FORMAT_VERSION, flatten
from zapp_core.config.migration import refuse_retired
from zapp_core.config.schema import check_version
from zapp_core.config.stated_values import Layer
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import read_yaml


def parameter_files(words: Sequence[str], node: str, merged: Mapping[str, Any]) -> list[Layer]:
    """What each `--params-file` gives a node, with the file's format version.

    A file that only ROS can read, such as a pipe, is taken to hold the values that have no other source.

    Args:
        words: the command line.
        node: the node's fully qualified name.
        merged: the values, by dotted name, that ROS made of the command line.

    Raises:
        InputError: `-p` gives a retired parameter, or a file is from a later release.
    """
    assigned = [_assigned_name(rule) for rule in _values_of(words, "-p", "--param")]
    refuse_retired(name for name in assigned if name in merged)
    files = {file: _read_for_node(file, node) for file in _values_of(words, "--params-file")}
    traced = {*assigned, *(name for values in files.values() for name in values or ())}
    untraced = {name: value for name, value in merged.items() if name not in traced}
    layers = []
    for file, values in files.items():
        if values is None:
            values = untraced
            untraced = {}
        layers.append(_layer(file, {name: value for name, value in values.items() if name in merged}))
    return layers


def _values_of(words: Sequence[str], *flags: str) -> Iterator[str]:
    """The word after each of these flags, among the ROS arguments."""
    is_for_ros = False
    for word, following in pairwise(words):
        if word in ("--ros-args", "--"):
            is_for_ros = word == "--ros-args"
        elif is_for_ros and word in flags:
            yield following


def _assigned_name(rule: str) -> str:
    """The name in `name:=value` or `node:name:=value`."""
    return rule.partition(":=")[0].rpartition(":")[2]


def _read_for_node(file: str, node: str) -> dict[str, Any] | None:
    """The values, by dotted name, in the sections that address the node. None if the file cannot be read."""
    if not os.path.isfile(file):
        return None
    try:
        content = read_yaml(Path(file))
    except InputError:
        return None
    values = {}
    for key, value in flatten(content).items():
        section, _, name = key.partition(".ros__parameters.")
        if name and _addresses(section, node):
            values[name] = value
    return values


def _addresses(section: str, node: str) -> bool:
    """Whether a section's name matches the node's. `*` stands for one part of it, and `**` for any number."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = re.findall(r"[^./]+", section)
    return bool(re.fullmatch("".join(wildcards.get(part, f"/{re.escape(part)}") for part in parts), node))


def _layer(file: str, values: Mapping[str, Any]) -> Layer:
    try:
        is_version_1 = check_version(values, FORMAT_VERSION) == 1
        if not is_version_1:
            refuse_retired(values)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    return Layer(values, file, is_version_1=is_version_1)
