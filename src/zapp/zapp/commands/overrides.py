"""The options that change a graph's parameters and topic names. They need no simulator."""

import argparse
from typing import Any

import yaml


def add_override_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter, such as robot.max_speed=1.0; may be repeated",
    )


def add_remap_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--remap",
        action="append",
        default=[],
        metavar="FROM:=TO",
        help="rename a topic for every node, such as odom:=/diff_drive_controller/odom; may be repeated",
    )


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.replace(":=", "=", 1).partition("=")
    try:
        if equals:
            return name.strip(), yaml.safe_load(value)
    except yaml.YAMLError:
        pass
    raise argparse.ArgumentTypeError(f"expected NAME=VALUE with a YAML value, got '{text}'")
