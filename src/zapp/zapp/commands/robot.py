"""`zapp robot`."""

import argparse
import sys
from dataclasses import fields

from zapp.commands.overrides import add_override_argument, add_remap_argument
from zapp.console import whole_number
from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_bringup.messages import ros_environment
from zapp_bringup.processes import NodeProcesses, unwind_on_signals
from zapp_core.config.schema import parse

_HELP = {field.name: field.metadata["description"] for field in fields(RobotOptions)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", help=f"{_HELP['config']} The default is {RobotOptions.config}.")
    add_override_argument(parser)
    parser.add_argument("--namespace", help=_HELP["namespace"])
    add_remap_argument(parser)
    parser.add_argument("--map", metavar="FILE", help=_HELP["map"])
    parser.add_argument("--record", metavar="DIR", help=_HELP["record"])
    parser.add_argument("--use-sim-time", action=argparse.BooleanOptionalAction, help=_HELP["use_sim_time"])
    parser.add_argument("--scene", help=f"{_HELP['scene']} The robot sets off by itself.")
    parser.add_argument("--seed", type=whole_number(0), help=_HELP["seed"])


def execute(args: argparse.Namespace) -> int:
    """Run until a signal comes. The domain and the discovery range are the user's, as they are."""
    unwind_on_signals()
    given = {name: value for name in _HELP if (value := getattr(args, name)) is not None}
    graph = robot_graph(parse(RobotOptions, given | {"remap": " ".join(args.remap)}), dict(args.set))
    with NodeProcesses(ros_environment(), log_level="info") as nodes:
        for node in graph.nodes:
            nodes.start(node)
        names = ", ".join(node.name for node in graph.nodes)
        print(f"zapp: started {names}. Ctrl-C stops the robot", file=sys.stderr)
        nodes.supervise()
