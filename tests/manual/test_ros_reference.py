"""The reference says what the nodes do."""

import json
from dataclasses import fields
from typing import Literal, get_args, get_origin

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from manual.pages import assert_generated, table
from zapp_bringup.graph import RobotOptions
from zapp_bringup.nodes import MODULES
from zapp_core.config.schema import field_types
from zapp_core.config.settings import Settings
from zapp_msgs.action import Navigate
from zapp_ros import topics
from zapp_ros.recorder_node import RecorderOptions
from zapp_sim.node_options import SceneOptions, SimulatorOptions


def section(title, schema, prefix=""):
    lines = [f"\n## {title}\n", "| parameter | default | range | meaning |", "|---|---|---|---|"]
    for field in fields(schema):
        kind, (low, high) = field_types(schema)[field.name], field.metadata["range"]
        allowed = f"{low:.16g} to {high:.16g}" if high - low < float("inf") else ""
        if get_origin(kind) is Literal:
            allowed = ", ".join(f"`{choice}`" for choice in get_args(kind))
        default = json.dumps(field.default)
        lines.append(
            f"| `{prefix}{field.name}` | `{default}` | {allowed} | {field.metadata['description']} |"
        )
    return "\n".join(lines) + "\n"


def test_the_page_of_parameters_is_up_to_date():
    sections = [section(f"`{name}`", schema, f"{name}.") for name, schema in field_types(Settings).items()]
    sections += [
        section("The simulator node alone", SimulatorOptions),
        section("The rehearsal node alone", SceneOptions),
        section("The recorder node alone", RecorderOptions),
    ]
    assert_generated("parameters.md", "".join(sections))


def test_every_topic_is_listed_with_its_type_and_whether_it_is_latched():
    actual = {
        topic.name: (
            f"{topic.type.__module__.split('.')[0]}/{topic.type.__name__}",
            topic.requested is topics.LATCHED,
        )
        for topic in vars(topics).values()
        if isinstance(topic, topics.Topic)
    }
    assert {row[0]: (row[1], "latched" in row[4]) for row in table("reference/topics.md", "Topics")} == actual


def test_every_node_is_listed_with_its_module():
    assert {row[0]: row[2] for row in table("reference/topics.md", "Nodes")} == MODULES


def test_every_outcome_of_the_action_is_listed():
    outcomes = {
        getattr(Navigate.Result, name) for name in vars(Navigate.Result) if name.isalpha() and name.isupper()
    }
    assert {row[0] for row in table("reference/topics.md", "The action")} == outcomes


def test_every_argument_of_the_robots_launch_file_is_listed():
    listed = {
        name
        for row in table("reference/configurations.md", "Options of a robot")
        for name in row[1].split(", ")
        if name
    }
    assert listed == {"rviz", "rviz_config", *(field.name for field in fields(RobotOptions))}
