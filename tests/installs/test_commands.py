"""Commands and nodes where a package, or a home, is missing."""

import importlib.util
import subprocess
import sys

import pytest

WITHOUT = "import sys; sys.modules[sys.argv.pop(1)] = None; from zapp.cli import main; sys.exit(main())"


def zapp_without(package, line):
    command = [sys.executable, "-P", "-c", WITHOUT, package, *line.split()]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("package", "line", "feature"),
    [
        ("zapp_sim", "run", "zapp run"),
        ("torch", "train", "zapp train"),
        ("torch", "run --set predictor.weights=mats_hallway", "'mats' model"),
    ],
)
def test_a_command_names_the_package_that_it_lacks(package, line, feature):
    result = zapp_without(package, line)
    assert result.returncode == 2
    assert f"{feature} needs {package}. Install it with" in result.stderr


@pytest.mark.skipif(importlib.util.find_spec("rclpy") is None, reason="ROS 2 is not installed")
def test_a_node_that_is_started_by_itself_needs_no_home(stranger):
    script = (
        "from zapp_ros.process.run import run_node; run_node('probe', lambda name: exit(print('started')))"
    )
    assert (
        stranger.python(script, through=("unshare", "-n"), ROS_AUTOMATIC_DISCOVERY_RANGE="OFF") == "started"
    )
