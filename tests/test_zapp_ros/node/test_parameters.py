"""Parameters as a user gives them to a node."""

import re
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from test_zapp_core.maps.floors import floor, save
from zapp_bringup.nodes import NodeSpec
from zapp_core.config.loading import load_settings, override, parameters
from zapp_core.config.migration import MAX_JERK, POINT_ROBOT_JERK
from zapp_core.config.settings import Settings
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


def dump(graph, node):
    """A running node's parameters, laid out as `ros2 param dump` prints them."""
    names = sorted(graph.call(ListParameters, f"{node}/list_parameters").result.names)
    values, nested = graph.call(GetParameters, f"{node}/get_parameters", names=names).values, {}
    for name, value in zip(names, values, strict=True):
        *groups, key = name.split(".")
        section = nested
        for group in groups:
            section = section.setdefault(group, {})
        section[key] = parameter_value_to_python(value)
    return yaml.dump({node: {"ros__parameters": nested}}, default_flow_style=False) + "\n"


def test_dumps_give_the_same_settings_as_a_configuration_and_as_a_parameter_file(graph, tmp_path):
    """The nodes start only once, so this also sees that a warning about a file reaches their log."""
    (config := tmp_path / "robot.yaml").write_text(
        "/**: {ros__parameters: {extends: diffdrive, robot.delay: 0.2}}"
    )
    changed = {"robot.size": [0.9, 0.4], "adapter.classes": "15"}
    wanted = load_settings(config, changed | {"map.file": str(tmp_path / "floor.yaml")})
    given = changed | {"config": str(config), "map.file": "floor.yaml"}
    floor_file = Path(save(floor(resolution=0.5), tmp_path))
    floor_file.write_text(floor_file.read_text().replace("0.0]", "-nan]"))
    options = {"seed": 3, "map_file": "floor.yaml"}
    nodes = {"/r1/controller": given | {"use_sim_time": True}, "/r1/simulator": given | options}
    first = [
        graph.start(["env", "-C", tmp_path, *NodeSpec(name[4:], "/r1", values).command()])
        for name, values in nodes.items()
    ]
    dumps = [dump(graph, name) for name in nodes]
    graph.until(
        lambda: re.search(r"^\[WARN\].*origin: the yaw", first[1].stderr, re.M), "a warning in the log"
    )
    for process in first:
        process.popen.terminate()
    config.unlink()
    (tmp_path / "elsewhere").mkdir()
    (saved := tmp_path / "elsewhere" / "dump.yaml").write_text("".join(dumps))
    assert load_settings(saved) == wanted

    saved.write_text(dumps[1].replace("/r1/simulator:", "/**:"))
    graph.start([*NodeSpec("controller", "/r2", {}).command(), "--params-file", saved])
    saved.with_name("again.yaml").write_text(dump(graph, "/r2/controller"))
    assert load_settings(saved.with_name("again.yaml")) == wanted


def test_bad_parameters_end_the_node_with_the_cause(graph):
    cases = [
        ("controller", "robot.max_sped:=1.0", "the nearest valid choice is 'robot.max_speed'"),
        ("predictor", "robot.max_speed:=-1", "robot.max_speed: -1 is outside"),
        ("controller", "extends:=''", "extends: has no value"),
        ("simulator", "sead:=3", "the nearest valid choice is 'seed'"),
        ("controller", "planner.berth:=1.0", "planner.berth: this parameter is retired"),
        ("controller", "format_version:=3", "format_version: 3 is newer"),
        ("controller", "robot.size:=[1, 0.5", "robot.size"),
    ]
    for name, assignment, complaint in cases:
        node = graph.start_node(name, "-p", assignment)
        assert graph.exit_status(node) == 2
        assert complaint in node.stderr
        assert "Traceback" not in node.stderr


@pytest.mark.parametrize("config", [{}, {"config": "gone.yaml"}], ids=["file", "dump"])
def test_a_node_takes_version_1_and_dumps_version_2(graph, tmp_path, config):
    wanted = load_settings("hallway", {MAX_JERK: POINT_ROBOT_JERK})
    values = {each.name: each.value for each in parameters(wanted) if each.name != MAX_JERK}
    old = tmp_path / "old.yaml"
    old.write_text(yaml.safe_dump({"/**": {"ros__parameters": config | values | {"planner.berth": 2.2}}}))
    command = NodeSpec("adapter", "", {}).command()
    node = graph.start([*command, "--params-file", old, "-p", "adapter.type:=poses"])
    (saved := tmp_path / "dump.yaml").write_text(dump(graph, "/adapter"))
    assert yaml.safe_load(saved.read_text())["/adapter"]["ros__parameters"]["format_version"] == 2
    assert load_settings(saved) == override(wanted, {"adapter.type": "poses"})
    (warning,) = (line for line in node.stderr.splitlines() if ".yaml" in line)
    assert all(word in warning for word in ("[WARN]", str(old), "planner.berth = 2.2", "CHANGELOG.md"))

    change = [Parameter("planner.berth", value=1.0).to_parameter_msg()]
    (result,) = graph.call(SetParameters, "adapter/set_parameters", parameters=change).results
    assert not result.successful
    assert re.match(r"planner\.berth: .*retired.*CHANGELOG\.md", result.reason)
