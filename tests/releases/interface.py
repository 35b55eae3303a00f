"""What the importable ZAPP offers to programs, as plain data like that of a release's interface.json."""

import argparse
import enum
import importlib
import inspect

from zapp_core.config.loading import load_settings, parameters
from zapp_core.runtime.resources import config_dir, message_sources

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
