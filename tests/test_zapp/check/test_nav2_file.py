"""`zapp check --from-nav2`."""

from pathlib import Path

import pytest

from zapp.cli import main
from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_core.config.loading import load_settings
from zapp_core.errors import InputError

SAMPLE = Path(__file__).with_name("nav2.yaml")


@pytest.fixture
def convert(tmp_path):
    def converted(*replacements, status=0):
        text = SAMPLE.read_text()
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "nav2.yaml").write_text(text)
        assert (
            main(["check", "--from-nav2", str(tmp_path / "nav2.yaml"), "--out", str(tmp_path / "out.yaml")])
            == status
        )
        return None if status else load_settings(tmp_path / "out.yaml")

    return converted


def test_each_counterpart_is_converted_and_the_rest_is_listed(convert, tmp_path, capsys):
    settings = convert()
    robot, controller = settings.robot, settings.controller
    assert (robot.footprint, robot.size, robot.center) == ("rectangle", (0.74, 0.54), (0.15, 0.0))
    assert (robot.max_speed, robot.max_reverse_speed, robot.max_turn_rate, robot.max_acceleration) == (
        0.6,
        0.3,
        1.2,
        0.7,
    )
    assert (controller.goal_tolerance, controller.heading_tolerance, controller.stamped) == (0.15, 0.2, True)
    assert (settings.scan.topics, settings.cloud.topics) == ("front/scan", "camera/points")
    assert (settings.zones.topics, settings.frames.base) == ("wet_floor_info", "base_footprint")
    listed = capsys.readouterr().out
    assert "Follow.batch_size" in listed and "max_particles" in listed and "vx_max" not in listed
    for rule, target in (("", "odometry/filtered"), ("odom:=other", "other")):
        graph = robot_graph(RobotOptions(str(tmp_path / "out.yaml"), remap=rule))
        assert {node.remappings for node in graph.nodes} == {(("odom", target),)}


def test_the_result_drives_in_simulation(convert, tmp_path):
    convert()
    (tmp_path / "scene.yaml").write_text(
        "{goal: [3, 1], settle: true, walls: [-2, 2], lidar: {}, tracker: false}"
    )
    assert main(["run", "--scene", str(tmp_path / "scene.yaml"), "--config", str(tmp_path / "out.yaml")]) == 0


def test_a_car(convert):
    robot = convert('"DiffDrive"', '"Ackermann"\n      AckermannConstraints: {min_turning_r: 0.6}').robot
    assert (robot.model, robot.min_turning_radius) == ("ackermann", 0.6)


def test_a_holonomic_base_keeps_to_its_slower_axis(convert):
    robot = convert('"DiffDrive"', '"Omni"', "[0.6, 0.0, 2.0]", "[0.6, 0.4, 2.0]").robot
    assert (robot.model, robot.max_speed) == ("holonomic", 0.4)


def test_a_key_that_is_given_twice_counts_as_ros_reads_it(convert):
    assert convert("wz_max: 1.2", "wz_max: 1.9\n      wz_max: 0.8").robot.max_turn_rate == 0.8


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("vx_max: 0.9", "vx_max: fast", "controller_server: Follow.vx_max: expected a number"),
        (", [-0.2, -0.25], [-0.2, 0.25]", "", "local_costmap: footprint: expected three"),
        ("robot_radius: 0.3", "robot_radius: 300", "robot.radius"),
    ],
)
def test_a_slip_names_the_file_and_the_parameter(convert, capsys, tmp_path, old, new, words):
    convert(old, new, status=2)
    error = capsys.readouterr().err
    assert "nav2.yaml" in error and words in error and not (tmp_path / "out.yaml").exists()


def test_an_existing_file_is_kept(convert, tmp_path):
    (tmp_path / "out.yaml").write_text("mine")
    convert(status=2)
    assert (tmp_path / "out.yaml").read_text() == "mine"


def test_a_nav2_file_that_is_given_as_a_configuration_names_the_command():
    with pytest.raises(InputError, match="zapp check --from-nav2"):
        load_settings(SAMPLE)
