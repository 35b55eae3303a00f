"""Parameters as a user gives them to a node."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import DescribeParameters, GetParameters

from zapp_core.config import parameters
from zapp_core.settings import Settings
from zapp_ros import topics


def test_overrides_apply_and_every_parameter_is_described(graph, tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text("/**:\n  ros__parameters:\n    format_version: 1\n    robot:\n      size: [2, 1]\n")
    ticks = graph.record(topics.CLOCK)
    graph.start_node("simulator", "-p", "robot.max_speed:=1", "--params-file", file)
    graph.until(lambda: ticks, "the clock")

    names = ["robot.max_speed", "robot.size", "planner.rate"]
    speed, size, rate = graph.call(GetParameters, "simulator/get_parameters", names=names).values
    assert (speed.double_value, list(size.double_array_value), rate.double_value) == (1.0, [2.0, 1.0], 2.0)

    entries = list(parameters(Settings()))
    answer = graph.call(DescribeParameters, "simulator/describe_parameters", names=[e.name for e in entries])
    for entry, descriptor in zip(entries, answer.descriptors, strict=True):
        assert descriptor.description == entry.description
        if entry.kind in (int, float):
            (bounds,) = (*descriptor.floating_point_range, *descriptor.integer_range)
            assert (bounds.from_value, bounds.to_value) == (entry.low, entry.high)


def test_bad_parameters_end_the_node_with_the_cause(graph):
    cases = [
        ("controller", "robot.max_sped:=1.0", "the nearest valid choice is 'robot.max_speed'"),
        ("planner", "robot.max_speed:=-1", "robot.max_speed: -1 is outside"),
        ("predictor", "config:=halway", "the nearest valid choice is 'hallway'"),
        ("simulator", "sead:=3", "the nearest valid choice is 'seed'"),
        ("controller", "robot.size:=[1, 0.5", "robot.size"),
    ]
    for name, override, complaint in cases:
        node = graph.start_node(name, "-p", override)
        assert graph.exit_status(node) == 2
        assert complaint in node.stderr
        assert "Traceback" not in node.stderr
