"""What the importable ZAPP offers to programs, as plain data. Run it on a release to pin that release."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import json

from zapp_core.config import load_settings, parameters
from zapp_core.resources import config_dir, message_sources

EXPORTING = ("zapp", "zapp_core.readers", "zapp_core.robots")
DOCUMENTED = ("zapp_core.confidence", "zapp_core.sweep", "zapp_core.errors")
RETURNED = (
    "zapp.navigator.Cycle",
    "zapp_core.prediction.Prediction",
    "zapp_core.trajectory.Trajectory",
    "zapp_core.trajectory.PlanStatus",
    "zapp_core.recording.Recording",
    "zapp_core.maps.grid.OccupancyMap",
)
COMMANDS = ("sim", "robot", "run", "bench", "train", "eval")


def resolve(path):
    """The object at a dotted path. A dataclass's field without a default gives None."""
    words = path.split(".")
    count = 1
    while hasattr(found := importlib.import_module(".".join(words[:count])), "__path__"):
        if hasattr(found, words[count]) and not inspect.ismodule(getattr(found, words[count])):
            break
        count += 1
    for word in words[count:]:
        is_field = word in getattr(found, "__dataclass_fields__", ())
        found = getattr(found, word, None) if is_field else getattr(found, word)
    return found


def arguments(thing):
    """Each argument as [name, kind, whether it has a default]; None for what is not called."""
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return None
    if inspect.isclass(thing) and issubclass(thing, Exception | enum.Enum | tuple):
        return None
    given = inspect.signature(thing).parameters.values()
    return [[each.name, each.kind.name, each.default is not each.empty] for each in given]


def python_api():
    paths = [f"{name}.{word}" for name in EXPORTING for word in importlib.import_module(name).__all__]
    for name in DOCUMENTED:
        members = vars(importlib.import_module(name)).items()
        own = [word for word, thing in members if getattr(thing, "__module__", "") == name]
        paths += [f"{name}.{word}" for word in own if word[0] != "_"]
    paths += RETURNED
    for path in list(paths):
        if inspect.isclass(thing := resolve(path)) and thing.__module__.startswith("zapp"):
            fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            paths += [f"{path}.{word}" for word in sorted({*vars(thing), *fields}) if word[0] != "_"]
    return {path: arguments(resolve(path)) for path in paths}


def flags():
    """For each command, each flag or positional argument with its choices."""
    found = {}

    def collect(name, parser):
        found[name] = {}
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for word, inner in action.choices.items():
                    collect(f"{name} {word}", inner)
            else:
                for word in action.option_strings or ["positional"]:
                    found[name][word] = list(action.choices or ())

    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"zapp.commands.{name}").add_arguments(parser)
        collect(name, parser)
    return found


def settings():
    """Each parameter as [lowest, highest, choices]."""
    return {
        each.name: [max(each.low, -1e300), min(each.high, 1e300), _choices(each.kind)]
        for each in parameters(load_settings("diffdrive"))
    }


def _choices(kind):
    return [choice for choice in getattr(kind, "__args__", ()) if isinstance(choice, str)]


def messages():
    """Each definition's lines, without comments."""
    root = message_sources()
    return {
        path.relative_to(root).as_posix(): [
            " ".join(words) for line in path.read_text().splitlines() if (words := line.split("#")[0].split())
        ]
        for path in sorted([*root.glob("msg/*.msg"), *root.glob("action/*.action")])
    }


def topics():
    """Each topic's type, and the reliability and durability that are offered and requested. Needs ROS."""
    from zapp_ros import topics as module

    return {
        topic.name: [
            f"{topic.type.__module__.partition('.')[0]}/{topic.type.__name__}",
            *(f"{qos.reliability.name} {qos.durability.name}" for qos in (topic.offered, topic.requested)),
        ]
        for topic in vars(module).values()
        if isinstance(topic, module.Topic)
    }


def nodes():
    from zapp_bringup.nodes import MODULES

    return dict(MODULES)


def shipped():
    """The names of the configurations, scenes and weights."""
    from zapp_predictor.weights_file import SHIPPED

    folders = {"configurations": config_dir(), "scenes": config_dir() / "scenes", "weights": SHIPPED}
    return {
        kind: sorted(path.stem for path in folder.iterdir() if path.suffix in (".yaml", ".safetensors"))
        for kind, folder in folders.items()
    }


if __name__ == "__main__":
    parts = (python_api, flags, settings, messages, topics, nodes, shipped)
    sections = (
        f' "{part.__name__}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        + "\n }"
        for part in parts
    )
    print("{\n" + ",\n".join(sections) + "\n}")
