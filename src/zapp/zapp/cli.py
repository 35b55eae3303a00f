"""The `zapp` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType

from threadpoolctl import threadpool_limits

from zapp_core.errors import ZappError
from zapp_core.runtime.importing import import_for_good
from zapp_core.runtime.input_warnings import show_warnings
from zapp_core.runtime.optional import optional_imports

_COMMANDS = {
    "sim": "run a scene over ROS 2: simulator, predictor, planner and controller",
    "robot": "drive a robot over ROS 2: predictor, planner and controller",
    "check": "find what keeps a robot from running ZAPP, measure its base, and write its parameter file",
    "explain": "tell from a recording where the robot stopped or slowed, and why",
    "run": "run a scene in one process, without ROS, as fast as it goes",
    "bench": "compare methods on seeded scenes, or measure the stack",
    "train": "train a predictor, on simulated scenes or on recordings",
    "eval": "score the pedestrian model on recordings",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 1 when a scene is failed, 2 on bad input, 130 when interrupted."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        with optional_imports(" ".join(["zapp", *words[:1]])):
            return _execute(parse(words))
    except ZappError as error:
        print(f"zapp: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("zapp: interrupted", file=sys.stderr)
        return 130


def parse(words: list[str]) -> argparse.Namespace:
    """The arguments of a command line, whose `execute` runs the command."""
    name = words[0] if words else ""
    if name in _COMMANDS and hasattr(command := _module(name), "complete"):
        words = [name, *command.complete(words[1:])]
    return build_parser(name).parse_args(words)


def build_parser(chosen: str) -> argparse.ArgumentParser:
    """A parser that lists every command. It imports only the `chosen` one, and knows only its options."""
    parser = argparse.ArgumentParser(prog="zapp", description="Drive a robot through people who react to it.")
    parser.add_argument("--version", action="version", version=f"zapp {_version()}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name == chosen:
            _module(name).add_arguments(subparser)
            subparser.set_defaults(execute=_module(name).execute)
    return parser


def _module(command: str) -> ModuleType:
    return import_for_good(f"zapp.commands.{command}")


def _execute(args: argparse.Namespace) -> int:
    # The matrices are small, so more threads only add jitter. Child processes inherit the variables.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    with threadpool_limits(1), warnings.catch_warnings():
        show_warnings(lambda message: print(f"warning: {message}", file=sys.stderr))
        return int(args.execute(args))


def _version() -> str:
    for distribution in ("zapp-nav", "zapp"):
        try:
            return version(distribution)
        except PackageNotFoundError:
            continue
    return "from source"
