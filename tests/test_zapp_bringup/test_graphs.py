"""What a parameter file and the options make of the robot's graph. No node starts."""

import subprocess
import sys

import pytest

from zapp_bringup.graph import RobotOptions, robot_graph
from zapp_bringup.nodes import OnExit
from zapp_core.errors import InputError
from zapp_core.runtime.resources import config_dir


def write(path, entries):
    path.write_text(
        f"amcl: {{ros__parameters: {{use_sim_time: true}}}}\n/**: {{ros__parameters: {{{entries}}}}}"
    )
    return str(path)


def test_wall_time_is_the_default_and_the_argument_beats_the_file(tmp_path):
    plain = write(tmp_path / "plain.yaml", "extends: diffdrive")
    write(tmp_path / "base.yaml", "use_sim_time: true")
    derived = write(tmp_path / "derived.yaml", "extends: base.yaml")
    for config, argument, expected in [
        (plain, None, False),
        (plain, True, True),
        (derived, None, True),
        (derived, False, False),
    ]:
        nodes = robot_graph(RobotOptions(config, use_sim_time=argument)).nodes
        assert {node.parameters["use_sim_time"] for node in nodes} == {expected}


def test_a_rehearsal_runs_beside_the_robots_own_sensors_and_is_never_restarted():
    nodes = robot_graph(RobotOptions(scene="corridor"), {"adapter.type": "poses"}).nodes
    restarted = {node.name for node in nodes if node.on_exit is OnExit.RESTART}
    assert restarted == {"controller", "planner", "predictor", "scan_tracker", "adapter"}
    assert [node.name for node in nodes if node.on_exit is not OnExit.RESTART] == ["rehearsal"]


def test_a_scene_makes_real_people_no_smaller_or_slower_and_without_a_map_leaves_the_robots(tmp_path):
    (tmp_path / "tame.yaml").write_text("goal: [5, 0]\nparameters: {people.size: 0.2, people.max_speed: 0.5}")
    config = write(tmp_path / "robot.yaml", f"extends: diffdrive, map.file: {config_dir()}/maps/office.yaml")
    settings = robot_graph(RobotOptions(config, scene=str(tmp_path / "tame.yaml"))).settings
    assert settings == robot_graph(RobotOptions(config)).settings


def test_a_scene_never_raises_the_robots_limits(tmp_path):
    (tmp_path / "fast.yaml").write_text("goal: [5, 0]\nparameters: {robot.max_speed: 9, people.size: 0.7}")
    settings = robot_graph(RobotOptions(scene=str(tmp_path / "fast.yaml"))).settings
    assert (settings.robot, settings.people.size) == (robot_graph(RobotOptions()).settings.robot, 0.7)


def test_tf_moves_into_the_namespace_on_request():
    (node, *_) = robot_graph(RobotOptions(namespace="r1"), {"frames.namespaced_tf": True}).nodes
    assert dict(node.remappings) == {"/tf": "/r1/tf", "/tf_static": "/r1/tf_static"}


def test_a_missing_map_and_a_folder_that_cannot_be_made_are_refused_before_any_node_starts(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.yaml"):
        robot_graph(RobotOptions(map=str(tmp_path / "nowhere.yaml")))
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        robot_graph(RobotOptions(record=str(tmp_path / "file" / "bag")))


def test_the_robots_launchers_import_neither_the_simulator_nor_torch():
    code = (
        "import sys; sys.modules.update(zapp_sim=None, pyrvo=None, torch=None)\n"
        "import zapp.cli, zapp.commands.robot\n"
        "from zapp_bringup.graph import RobotOptions, robot_graph\n"
        "print(len(robot_graph(RobotOptions()).nodes))\n"
        "sys.exit(zapp.cli.main(['robot', '--scene', 'corridor']))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("3\n", 2)
    assert "scene: simulated people need zapp_sim" in done.stderr
