"""Parameter files as people write them. These graphs keep to a namespace of their own."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import GetParameters

from zapp_predictor.weights_file import SHIPPED

LOOSE = """\
/**:
  ros__parameters:
    robot: {max_speed: 1, size: [5, 1]}
    frames: {sensor_pose: [5, 0, 0]}
    people: {position_noise: 1e-3}
"""


def refusal(graph, file, entries):
    file.write_text(f"/**: {{ros__parameters: {{extends: diffdrive, {entries}}}}}")
    stack = graph.zapp("robot", "--namespace", "refused", "--config", file)
    assert graph.exit_status(stack) == 2
    assert "Traceback" not in stack.stderr
    assert "restarting" not in stack.stderr
    return stack.stderr


@pytest.mark.parametrize("given_as", ["config", "params_file"])
def test_whole_numbers_and_bare_exponents_count_as_floats(running_world, tmp_path, given_as):
    graph, file = running_world.graph, tmp_path / "r\u00e9glages.yaml"
    if given_as == "config":
        file.write_text(LOOSE, encoding="utf-16", newline="\r\n")
        words = ("-p", f"config:={file}")
    else:
        file.write_text(LOOSE)
        words = ("--params-file", str(file))
    node = running_world.start_node("controller", "-r", f"__ns:=/{given_as}", *words)
    graph.until(lambda: graph.node.count_publishers(f"/{given_as}/cmd_vel"), "the controller")
    names = ["robot.max_speed", "people.position_noise", "robot.size", "frames.sensor_pose"]
    values = graph.call(GetParameters, f"/{given_as}/controller/get_parameters", names=names).values
    node.popen.terminate()
    assert [value.double_value for value in values[:2]] == [1.0, 0.001]
    assert [list(value.double_array_value) for value in values[2:]] == [[5.0, 1.0], [5.0, 0.0, 0.0]]


@pytest.mark.parametrize(
    ("key", "value", "choice"),
    [
        ("robot.max_sped", 1.0, "'robot.max_speed'"),
        ("robot.max_speed", -1, "0.01"),
        ("planner.consensus_steps", "1, planner.rate: 2, planner.step: 0.2", "3"),
    ],
    ids=["misspelt", "negative", "consensus"],
)
def test_a_wrong_parameter_is_refused_at_start(folder_graph, tmp_path, key, value, choice):
    said = refusal(folder_graph, tmp_path / "robot.yaml", f"{key}: {value}")
    assert f"{tmp_path / 'robot.yaml'}: {key}: " in said
    assert f"the nearest valid choice is {choice}" in said


def test_a_node_that_refuses_its_weights_is_not_restarted(folder_graph, tmp_path):
    cut_short = tmp_path / "mine.safetensors"
    cut_short.write_bytes((SHIPPED / "pedestrians.safetensors").read_bytes()[:-100])
    said = refusal(folder_graph, tmp_path / "robot.yaml", "predictor.weights: mine.safetensors")
    assert f"predictor.weights: {cut_short}: " in said
    assert "copy or train it again" in said
