"""Writing settings as a parameter file."""

import os
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from zapp_core.config.loading import FORMAT_VERSION, load_settings, parameters
from zapp_core.config.settings import Settings
from zapp_core.config.stated_values import without_effect
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import replacing

_SHAPE = ("robot.footprint", "robot.radius", "robot.size")
"""Written even where they are the default, since every user must look at them."""


def require_new(path: Path) -> None:
    """Raise InputError if there is a file already."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is never overwritten; name a new file")


def write_parameter_file(path: Path, settings: Settings, use_sim_time: bool, comments: Iterable[str]) -> None:
    """Write how `settings` differ from the shipped configuration for their robot's model.

    Raises:
        InputError: the file exists, or cannot be written.
    """
    require_new(path)
    shipped = {each.name: each.value for each in parameters(load_settings(settings.robot.model))}
    content: dict[str, Any] = {"format_version": FORMAT_VERSION, "extends": settings.robot.model}
    content["use_sim_time"] = use_sim_time
    ignored = without_effect(settings)
    for each in parameters(settings):
        if each.name not in ignored and (each.name in _SHAPE or each.value != shipped[each.name]):
            group, key = each.name.split(".")
            content.setdefault(group, {})[key] = list(each.value) if type(each.value) is tuple else each.value
    printable = ("".join(c if c.isprintable() else " " for c in comment) for comment in comments)
    lines = [f"# {line}\n" for comment in printable for line in textwrap.wrap(comment, 108) or [""]]
    body = yaml.dump(
        {"/**": {"ros__parameters": content}}, Dumper=_Dumper, sort_keys=False, allow_unicode=True
    )
    with replacing(path) as scratch:
        scratch.write_text("".join(lines) + body, encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    """Writes a list on one line."""


_Dumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)
