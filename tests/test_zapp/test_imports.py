"""What the default stack loads. pyproject.toml has the rules on which package may import which."""

import subprocess
import sys

SCRIPT = """
import sys
from zapp import Navigator, Track
from zapp_core.config.loading import load_settings
from zapp_planner.control.controller import Controller
nav = Navigator.from_config("hallway")
nav.set_goal((40, 0))
nav.step(0.0, (0, 0, 0), (2, 0, 0), [Track("a", (5, 0))])
Controller(load_settings("paper")).command(0.0)
print(*sys.modules)
"""


def test_the_default_stack_and_so_the_controller_runs_without_torch_ipopt_or_ros():
    loaded = set(subprocess.check_output([sys.executable, "-P", "-c", SCRIPT], text=True).split())
    assert {"zapp_planner", "zapp_predictor"} <= loaded
    assert not loaded & {"torch", "cyipopt", "rclpy", "zapp_ros", "zapp_msgs"}
